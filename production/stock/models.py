"""Lots, their holdings in each location, the ledger of movements, and how parts are supplied."""

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy, pgettext_lazy

from compensators.models import Part
from production.calc import Sourcing
from production.plant.models import NAME_LENGTH, REASON_LENGTH, Location
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.db.append_only import AppendOnly
from shimwright.events.models import Event

UNKNOWN_LOT = "unknown"  # of pieces that were fitted or counted with no lot on record

# The reasons that no person typed. They are stored in English.
DROPPED = tr_noop("Dropped at the station.")
ALREADY_COUNTED = tr_noop("The line before was entered late, and is already in this count.")
AS_OPENED = tr_noop("As in the opening stock.")


class LotStatus(models.TextChoices):
    USABLE = "usable", gettext_lazy("Usable")
    INSPECTION = "inspection", gettext_lazy("Awaiting inspection")
    QUARANTINE = "quarantine", gettext_lazy("Quarantined")

    @property
    def in_words(self) -> Message:
        """After “the lot is”."""
        if self == LotStatus.INSPECTION:
            return Message("awaiting inspection", code="lot_inspection")
        if self == LotStatus.QUARANTINE:
            return Message("quarantined", code="lot_quarantine")
        return Message("usable", code="lot_usable")


class FoldedNumberField(models.TextField):
    """The record's `number` in one case, for an index. It fills itself, in bulk too."""

    def pre_save(self, model_instance: Any, add: bool) -> str:
        folded: str = model_instance.number.casefold()
        setattr(model_instance, self.attname, folded)
        return folded


class LotQuerySet(models.QuerySet["Lot"]):
    def numbered(self, *numbers: str) -> "LotQuerySet":
        """Those with one of the numbers, in any case."""
        return self.filter(folded_number__in={number.casefold() for number in numbers})


class Lot(models.Model):
    part = models.ForeignKey(Part, models.PROTECT, related_name="lots")
    number = models.CharField(max_length=NAME_LENGTH)
    # Not unique: a stored part may have lots that differ in nothing but case.
    folded_number = FoldedNumberField(default="", editable=False)
    status = models.CharField(
        max_length=12, choices=LotStatus, default=LotStatus.USABLE, db_index=True
    )

    objects = LotQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["folded_number", "part"], name="lot_in_any_case")]
        constraints = [models.UniqueConstraint(fields=["part", "number"], name="lot_once_per_part")]

    def __str__(self) -> str:
        return self.number

    @property
    def is_usable(self) -> bool:
        return self.status == LotStatus.USABLE

    def require_usable(self) -> None:
        if not self.is_usable:
            raise Conflict(
                "Lot {lot:quoted} of {part} is {status}. Use another lot.",
                code="lot_on_hold",
                lot=self,
                part=self.part,
                status=LotStatus(self.status).in_words,
                field="lot",
            )


class Entry(AppendOnly):
    at = models.DateTimeField(help_text="When it happened.")
    recorded_at = models.DateTimeField(auto_now_add=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    reason = models.CharField(max_length=REASON_LENGTH, blank=True)

    class Meta:
        abstract = True

    @property
    def reason_shown(self) -> str:
        is_ours = self.reason in (DROPPED, ALREADY_COUNTED, AS_OPENED)
        return tr(self.reason) if is_ours else self.reason


class LotDecision(Entry):
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="decisions")
    status = models.CharField(max_length=12, choices=LotStatus)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.lot}: {self.get_status_display()}"


class HoldingQuerySet(models.QuerySet["Holding"]):
    def with_balance(self) -> "HoldingQuerySet":
        last = Movement.objects.filter(holding=OuterRef("pk")).order_by("-sequence")
        balance = {"balance": Coalesce(Subquery(last.values("balance")[:1]), 0)}
        return self.annotate(**balance)

    def unspent(self) -> "HoldingQuerySet":
        """With their balances. Years of used-up lots are left out."""
        return self.filter(is_spent=False).with_balance()

    def with_pieces(self) -> "HoldingQuerySet":
        """The oldest lot first."""
        return self.unspent().filter(Q(balance__gt=0)).order_by("lot_id", "location_id")

    def to_take(self, part: Part, lot: Lot | None) -> "HoldingQuerySet":
        """Those of the lot, or with none of the part's usable lots."""
        return self.filter(Q(lot=lot) if lot else Q(part=part, lot__status=LotStatus.USABLE))


class PartOfLotField(models.ForeignKey):
    """The part of the record's `lot`, for an index. It fills itself, in bulk too."""

    def pre_save(self, model_instance: Any, add: bool) -> int:
        part: int = model_instance.part_id or model_instance.lot.part_id
        model_instance.part_id = part
        return part


class Holding(models.Model):
    """One lot in one location. It keeps no total: its last movement carries the balance."""

    part = PartOfLotField(Part, models.PROTECT, related_name="+", db_index=False, editable=False)
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="holdings", db_index=False)
    # With an index, SQLite would go through all of a store to find one part's oldest lot.
    location = models.ForeignKey(Location, models.PROTECT, related_name="holdings", db_index=False)
    is_spent = models.BooleanField(
        default=False, help_text="Its balance came to 0, so a search for stock may skip it."
    )

    objects = HoldingQuerySet.as_manager()
    balance: int
    part_id: int

    class Meta:
        indexes = [
            models.Index(
                fields=["part", "lot", "location"], condition=Q(is_spent=False), name="in_stock"
            )
        ]
        constraints = [models.UniqueConstraint(fields=["lot", "location"], name="one_holding")]

    def __str__(self) -> str:
        return f"lot {self.lot} of {self.lot.part} in {self.location}"  # English


class MovementKind(models.TextChoices):
    OPENING = "opening", gettext_lazy("Opening stock")
    RECEIPT = "receipt", gettext_lazy("Receipt")
    ISSUE = "issue", gettext_lazy("Issue to the line")
    RETURN = "return", pgettext_lazy("movement", "Return")
    FIT = "fit", pgettext_lazy("movement", "Fit")
    SCRAP = "scrap", pgettext_lazy("movement", "Scrap")
    COUNT = "count", pgettext_lazy("movement", "Count")
    REVERSAL = "reversal", gettext_lazy("Reversal")


class Movement(Entry):
    """One line of the ledger. A move between locations is two, which add up to nothing."""

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="movements", db_index=False)
    part = models.ForeignKey(Part, models.PROTECT, related_name="+", db_index=False)
    sequence = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=MovementKind)
    quantity = models.BigIntegerField()
    balance = models.BigIntegerField(help_text="Of its holding, with this line.")
    reference = models.CharField(max_length=200, blank=True)
    # Null only within the migration that gives the earlier lines theirs.
    event = models.ForeignKey(
        Event, models.PROTECT, null=True, related_name="+", help_text="That brings it to the feed."
    )

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["part", "id"])]
        constraints = [
            # Two writers that built on the same balance cannot both commit.
            models.UniqueConstraint(fields=["holding", "sequence"], name="ledger_has_no_forks"),
            models.CheckConstraint(
                condition=Q(kind__in=[MovementKind.OPENING, MovementKind.RECEIPT], quantity__gt=0)
                | Q(kind__in=[MovementKind.FIT, MovementKind.SCRAP], quantity__lt=0)
                | Q(
                    kind__in=[
                        MovementKind.ISSUE,
                        MovementKind.RETURN,
                        MovementKind.COUNT,
                        MovementKind.REVERSAL,
                    ]
                ),
                name="movement_has_its_sign",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.quantity:+}"  # English

    @property
    def is_reversible(self) -> bool:
        return self.kind in (MovementKind.RECEIPT, MovementKind.SCRAP)


class Reversal(AppendOnly):
    """Ties a line that was booked by mistake to the line that takes it back."""

    movement = models.OneToOneField(Movement, models.PROTECT, related_name="reversal")
    undone_by = models.OneToOneField(Movement, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.movement}, reversed"


class Count(Entry):
    """What was found in a location. Whatever happened before it is already in this figure."""

    part = models.ForeignKey(Part, models.PROTECT, related_name="+")
    lot = models.ForeignKey(Lot, models.PROTECT, null=True, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    counted = models.PositiveBigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["part", "location", "at"])]

    def __str__(self) -> str:
        return f"{self.counted} of {self.part} in {self.location}"  # English


class EmptyBin(models.Model):
    """An assembler's word against the book. A delivery, a count or a fit ends it."""

    part = models.ForeignKey(Part, models.CASCADE, related_name="+")
    line = models.ForeignKey(Location, models.CASCADE, related_name="+")
    store_too = models.BooleanField(default=False, help_text="The store's bin was empty as well.")
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["at"]
        constraints = [models.UniqueConstraint(fields=["part", "line"], name="bin_empty_once")]

    def __str__(self) -> str:
        return f"{self.part} at {self.line}"  # English


class Supply(models.Model):
    """How a part is made or bought. A part with no row has these defaults."""

    part = models.OneToOneField(Part, models.CASCADE, related_name="supply")
    is_bought = models.BooleanField("bought", default=False)
    supplier = models.CharField(max_length=120, blank=True)
    lead_days = models.PositiveSmallIntegerField("lead time (working days)", default=5)
    scrap_rate = models.FloatField(default=0)
    minimum_batch = models.PositiveIntegerField(default=1)
    batch_multiple = models.PositiveIntegerField(default=1)
    needs_inspection = models.BooleanField("received lots wait for inspection", default=False)

    class Meta:
        verbose_name_plural = "supplies"
        constraints = [
            models.CheckConstraint(
                condition=Q(
                    scrap_rate__range=(0, 0.5), minimum_batch__gte=1, batch_multiple__gte=1
                ),
                name="supply_is_possible",
            ),
            models.CheckConstraint(
                condition=Q(is_bought=False) | ~Q(supplier=""), name="bought_from_someone"
            ),
        ]

    def __str__(self) -> str:
        return (
            tr("Bought from {supplier}", supplier=self.supplier)
            if self.is_bought
            else tr("Made here")
        )

    @property
    def sourcing(self) -> Sourcing:
        batch = (self.minimum_batch, self.batch_multiple)
        return Sourcing(self.lead_days, self.scrap_rate, *batch, is_made=not self.is_bought)


def supply_of(part: Part) -> Supply:
    found: Supply | None = getattr(part, "supply", None)
    return found or Supply()
