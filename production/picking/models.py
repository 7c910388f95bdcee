"""Pick lists. Their tables, app label and migrations are planning's."""

from django.db import models
from django.db.models import Case, F, OuterRef, Q, Subquery, When
from django.db.models.functions import Coalesce, Greatest, Least
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from compensators.models import Part
from production.orders.models import Order
from production.picking.basis import basis_text, products_text, unplanned_text
from production.plant.models import REASON_LENGTH, Location
from production.stock.models import Holding, Movement
from shimwright.core.language import date_text
from shimwright.core.messages import Message, tr
from shimwright.db.stored_text import restored


class PickState(models.TextChoices):
    OPEN = "open", pgettext_lazy("state", "Open")
    CONFIRMED = "confirmed", gettext_lazy("Confirmed")
    SUPERSEDED = "superseded", gettext_lazy("Superseded")
    VOID = "void", pgettext_lazy("state", "Void")


class PickListQuerySet(models.QuerySet["PickList"]):
    def open(self) -> "PickListQuerySet":
        return self.filter(state=PickState.OPEN)

    def lock_open(self) -> None:
        """Before any of them is changed. Two writers then never wait for each other."""
        list(self.open().order_by("pk").select_for_update(no_key=True).values("pk"))


class PickList(models.Model):
    """What to carry to a line: for one order, or for a day or a shift."""

    line = models.ForeignKey(Location, models.PROTECT, related_name="+")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="pick_lists")
    day = models.DateField(null=True)
    shift = models.PositiveSmallIntegerField(null=True)
    covers = models.ManyToManyField(Order, related_name="covering_lists")
    products = models.CharField(max_length=300, help_text="With their revisions, as they were.")
    basis = models.TextField(blank=True, help_text="What its quantities rest on.")
    unplanned = models.TextField(blank=True, default="", help_text="What it leaves out, and why.")
    state = models.CharField(
        max_length=12, choices=PickState, default=PickState.OPEN, db_index=True
    )
    superseded_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    ended_at = models.DateTimeField(null=True)
    reason = models.CharField(
        max_length=REASON_LENGTH, blank=True, help_text="Why it was ended or last corrected."
    )
    reason_message = models.JSONField(null=True, help_text="The reason, if no person gave it.")
    figures = models.JSONField(null=True, help_text="Behind its products, basis and unplanned.")
    needs = models.JSONField(
        default=dict, help_text="By the part's id: what the line lacked, and the most to bring."
    )
    last_movement = models.PositiveBigIntegerField(default=0, help_text="When it was made.")

    objects = PickListQuerySet.as_manager()

    class Meta:
        app_label = "planning"
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(order__isnull=False, day=None, shift=None)
                | Q(order=None, day__isnull=False),
                name="for_an_order_or_a_day",
            )
        ]

    def __str__(self) -> str:
        return f"PL-{self.pk:05}"

    def get_absolute_url(self) -> str:
        return reverse("picking:pick-list", args=[self.pk])

    @property
    def scope(self) -> str:
        if self.order:
            return tr("Order {order}, {line}", order=self.order, line=self.line)
        if self.shift:
            return tr(
                "{line}, {day}, shift {shift}", line=self.line, day=self.day, shift=self.shift
            )
        return f"{self.line}, {date_text(self.day)}" if self.day else str(self.line)

    # The columns are in English. An older list has nothing else.
    @property
    def products_shown(self) -> str:
        return products_text(self.figures) if self.figures else self.products

    @property
    def basis_shown(self) -> str:
        return basis_text(self.figures) if self.figures else self.basis

    @property
    def unplanned_shown(self) -> str:
        return unplanned_text(self.figures) if self.figures else self.unplanned

    @property
    def reason_shown(self) -> str:
        return str(restored(self.reason_message, self.reason))

    @property
    def warning(self) -> Message | str:
        """Why it is not to be picked. Empty while it is open."""
        if self.state == PickState.CONFIRMED:
            return Message("Already picked. Do not pick it again.", code="list_picked")
        if self.state == PickState.VOID:
            return Message("Void. Do not pick it.", code="list_void")
        if newer := self.superseded_by:
            return Message("Superseded by {by}. Do not pick it.", code="list_replaced", by=newer)
        if self.state == PickState.SUPERSEDED:
            return Message("Superseded. Do not pick it.", code="list_superseded")
        return ""

    @property
    def can_be_made_again(self) -> bool:
        """Whether nothing has taken its place, though there is still time for that."""
        if self.superseded_by_id or self.state in (PickState.OPEN, PickState.CONFIRMED):
            return False
        if self.order:
            return self.order.is_open
        return self.day is not None and self.day >= timezone.localdate()


LABEL_COLUMNS = ("part__number", "holding__lot__number", "holding__location__name")


def label_of(part: object, lot: object, store: object) -> str:
    return tr("{part}, lot {lot} from {store}", part=part, lot=lot, store=store)


def left_to_pick() -> Least:
    """Stations may fit straight from the store, so an open list brings what is left at most."""
    last = Movement.objects.filter(holding=OuterRef("holding")).order_by("-sequence")
    left = Greatest(Coalesce(Subquery(last.values("balance")[:1]), 0), 0)
    return Least(F("quantity"), left, output_field=models.BigIntegerField())


class PickLineQuerySet(models.QuerySet["PickLine"]):
    def with_stock(self) -> "PickLineQuerySet":
        to_pick = Case(
            When(pick_list__state=PickState.OPEN, then=left_to_pick()),
            default=F("quantity"),
            output_field=models.BigIntegerField(),
        )
        return self.annotate(**{"to_pick": to_pick})  # as a keyword, mypy would see it twice

    def in_full(self) -> "PickLineQuerySet":
        return self.with_stock().select_related("part__family", "holding__lot", "holding__location")


class PickLine(models.Model):
    pick_list = models.ForeignKey(PickList, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, related_name="+")
    holding = models.ForeignKey(Holding, models.PROTECT, null=True, related_name="+")
    quantity = models.PositiveBigIntegerField()
    shortage = models.PositiveBigIntegerField(default=0)
    picked = models.PositiveBigIntegerField(null=True)

    objects = PickLineQuerySet.as_manager()
    to_pick: int

    class Meta:
        app_label = "planning"
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.quantity} of {self.part}"  # English

    @property
    def label(self) -> str:
        if self.holding is None:
            return str(self.part)
        return label_of(self.part, self.holding.lot, self.holding.location)
