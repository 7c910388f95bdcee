"""Units and their records. The records are only appended, and so is what undoes one."""

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from chains.models import Chain, Product, Revision
from compensators.calc import Stack
from compensators.models import GroupSet, Part
from production.formats.model import SERIAL_LENGTH
from production.orders.models import Order
from production.plant.models import REASON_LENGTH
from production.stock.models import Movement
from shimwright.core.messages import Message
from shimwright.db import SizeField
from shimwright.db.append_only import AppendOnly
from shimwright.db.stored_text import restored


class Unit(models.Model):
    """One serial. It stays with the revision that it was begun to, even if its order moves on."""

    product = models.ForeignKey(Product, models.PROTECT, related_name="+")
    serial = models.CharField(max_length=SERIAL_LENGTH)
    folded_serial = models.TextField(  # noqa: DJ001
        null=True, help_text="To find it in any case. Empty if an older unit has the same."
    )
    order = models.ForeignKey(Order, models.PROTECT, related_name="begun_units")
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+")
    begun_at = models.DateTimeField()
    built_at = models.DateTimeField(null=True, help_text="Every position filled, and no hold.")
    scrapped_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["order", "built_at"]),
            models.Index(fields=["serial"]),
            models.Index(
                fields=["order"], condition=Q(built_at=None, scrapped_at=None), name="units_in_hand"
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["product", "serial"], name="serial_once"),
            models.UniqueConstraint(fields=["folded_serial", "product"], name="serial_in_any_case"),
            models.CheckConstraint(
                condition=Q(built_at=None) | Q(scrapped_at=None), name="built_or_scrapped"
            ),
        ]

    def __str__(self) -> str:
        return self.serial

    def get_absolute_url(self) -> str:
        return reverse("assembly:unit", args=[self.pk])

    @property
    def reference(self) -> str:
        """How the ledger names it."""
        return f"{self.order} / {self}"


class SignedRecord(AppendOnly):
    """Who, where and when."""

    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    station = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        abstract = True

    @property
    def who(self) -> Message | str:
        return str(self.by) if self.by else Message("Someone", code="someone")

    @property
    def when(self) -> Message:
        """With the station, if that is not who did it."""
        when = Message("on {at:%Y-%m-%d %H:%M}", code="on_date", at=timezone.localtime(self.at))
        if self.station in (None, self.by):
            return when
        return Message("at {station} {when}", code="at_station", station=self.station, when=when)


class AtPosition(SignedRecord):
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="%(class)ss")
    chain = models.ForeignKey(Chain, models.PROTECT, related_name="+")
    position = models.PositiveSmallIntegerField()

    class Meta:
        abstract = True


class Reading(AtPosition):
    """The stack of one position, as measured. It is pinned to the groups then in force."""

    group_set = models.ForeignKey(GroupSet, models.PROTECT, related_name="readings")
    value = SizeField()
    points = models.JSONField(
        default=list, help_text="What the gauge sent, unless it is the value."
    )
    fitted = SizeField(null=True, help_text="The master or old shim that was in place.")  # English
    is_implausible = models.BooleanField(default=False, help_text="Questioned, and confirmed.")
    recommended = models.JSONField(default=list, help_text="The part numbers that were named.")
    entries = models.JSONField(default=dict, help_text="Each measured link's value or mark.")
    uncertainty = SizeField(  # English
        null=True, help_text="Of the value, where it is not the gauge's."
    )
    may_reuse = models.BooleanField(default=False, help_text="The old shim may go in again.")

    class Meta:
        indexes = [
            models.Index(fields=["chain", "id"]),
            models.Index(fields=["unit", "chain", "position"]),
            models.Index(fields=["at"]),
        ]

    def __str__(self) -> str:
        return f"{self.unit}: {self.value}"

    @property
    def stack(self) -> Stack:
        return Stack(self.value, self.uncertainty)


class Voiding(SignedRecord):
    """The reading no longer describes the unit. A shim that was chosen by it must come out."""

    reading = models.OneToOneField(Reading, models.PROTECT, related_name="voiding")
    reason = models.CharField(max_length=REASON_LENGTH)
    message = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.reading} is void"

    @property
    def why(self) -> Message | str:
        return restored(self.message, self.reason)


class Parking(SignedRecord):
    """No shim that suits the reading was to be had. The wait ends with the fit."""

    reading = models.OneToOneField(Reading, models.PROTECT, related_name="parking")
    wanted = models.JSONField(help_text="The part numbers.")

    def __str__(self) -> str:
        return f"{self.reading.unit}: {' + '.join(self.wanted)}"


class Fit(AtPosition):
    """The shims that went into one position. Each piece has its line in the ledger.

    A tied chain with no shim of its own gets an empty one when the others are in, for its check.
    """

    attempt = models.PositiveIntegerField(default=1, help_text="One more than were taken out.")
    reading = models.ForeignKey(Reading, models.PROTECT, related_name="fits")
    recommended = models.JSONField(help_text="The part numbers that were named.")
    special = SizeField(  # English
        null=True, help_text="The thickness of a shim ground for this unit."
    )
    shims = models.JSONField(
        default=list, help_text="If several, or ground to size: each one's pieces, aim and ground."
    )
    old_shim = models.ForeignKey(
        Reading,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        help_text="In place of a part: the reading that was taken over the shim.",
    )
    keeps_guarantee = models.BooleanField()
    movements = models.ManyToManyField(Movement, related_name="fits")

    class Meta:
        indexes = [models.Index(fields=["at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["unit", "chain", "position", "attempt"], name="attempt_filled_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.unit}: {self.chain}"


class Fate(models.TextChoices):
    SCRAP = "scrap", pgettext_lazy("shim", "scrapped")
    STOCK = "stock", gettext_lazy("put back in its lot")
    NEVER_FITTED = "never fitted", gettext_lazy("never fitted")


class Removal(SignedRecord):
    fit = models.OneToOneField(Fit, models.PROTECT, related_name="removal")
    fate = models.CharField(max_length=12, choices=Fate)
    reason = models.CharField(max_length=REASON_LENGTH, blank=True)
    movements = models.ManyToManyField(Movement, related_name="removals")

    def __str__(self) -> str:
        return f"{self.fit}: {self.get_fate_display()}"


class Check(AtPosition):
    """The gap as measured with its shim in."""

    fit = models.ForeignKey(Fit, models.PROTECT, related_name="checks")
    value = SizeField()
    points = models.JSONField(
        default=list, help_text="What the gauge sent, unless it is the value."
    )
    passed = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["chain", "id"]), models.Index(fields=["at"])]

    def __str__(self) -> str:
        return f"{self.unit}: {self.value}"


class Cause(models.TextChoices):
    NO_FIT = "no fit", gettext_lazy("No fit")
    FAILED_CHECK = "failed check", gettext_lazy("Failed check")
    WRONG_SHIM = "wrong shim", gettext_lazy("Wrong shim")
    SUSPECT = "suspect", gettext_lazy("Held by an engineer")


class Hold(AtPosition):
    """Until it has its decision, no station works on the unit."""

    cause = models.CharField(max_length=12, choices=Cause)
    detail = models.TextField()
    message = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.unit}: {self.get_cause_display().lower()}"

    def get_absolute_url(self) -> str:
        return reverse("assembly:hold", args=[self.pk])

    @property
    def why(self) -> Message | str:
        """Its detail, in the reader's language."""
        return restored(self.message, self.detail)


class Remedy(models.TextChoices):
    SHIM_AGAIN = "shim again", gettext_lazy("Shim again")
    GRIND = "grind", gettext_lazy("Grind a special shim")
    REPLACE = "replace", gettext_lazy("Replace a part")
    CONCESSION = "concession", gettext_lazy("Accept by concession")
    SCRAP = "scrap", gettext_lazy("Scrap the unit")
    RELEASE = "release", gettext_lazy("Release the unit")


class Decision(SignedRecord):
    hold = models.OneToOneField(Hold, models.PROTECT, related_name="decision")
    remedy = models.CharField(max_length=12, choices=Remedy)
    reason = models.CharField(max_length=REASON_LENGTH)
    reading = models.ForeignKey(
        Reading, models.PROTECT, null=True, related_name="+", help_text="The one that it rests on."
    )
    size = SizeField(null=True, help_text="Of a special shim.")  # English
    blank = models.ForeignKey(Part, models.PROTECT, null=True, related_name="+")
    parts = models.JSONField(default=list, help_text="To be fitted by concession.")
    replaced = models.CharField(max_length=REASON_LENGTH, blank=True)
    packs = models.JSONField(default=dict, help_text="All that are conceded, by the shim's key.")
    tied_readings = models.JSONField(default=list, help_text="The others that it rests on.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(remedy=Remedy.GRIND, size__isnull=False, reading__isnull=False)
                | ~Q(remedy=Remedy.GRIND) & Q(size=None, blank=None),
                name="only_grinding_has_a_size",
            )
        ]

    def __str__(self) -> str:
        return f"{self.hold.unit}: {self.get_remedy_display().lower()}"

    @property
    def conceded(self) -> dict[str, dict[str, Any]]:
        """Each shim's `parts`, and a ground one's `aim`. An older decision has only `parts`."""
        return self.packs or ({"": {"parts": self.parts}} if self.parts else {})
