"""The supply plan, its lines, the changes that it has not seen, and its workbooks."""

from django.db import models
from django.urls import reverse

from compensators.models import Part
from production.calc.demand.safety import Causes
from production.stock.models import supply_of
from shimwright.core.messages import tr
from shimwright.events.models import Event
from shimwright.jobs.models import Job


class Plan(models.Model):
    """The supply plan over all open orders. It keeps its inputs, so it can be repeated."""

    version = models.PositiveIntegerField(null=True, unique=True, help_text="None for a what-if.")
    trial = models.JSONField(null=True, help_text="The extra order of a what-if.")
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    planned_at = models.DateTimeField(null=True)
    compared_with = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    inputs = models.JSONField(null=True)
    inputs_hash = models.CharField(max_length=64, blank=True)
    last_movement = models.BigIntegerField(
        default=0, help_text="The ledger's last line, as it was read."
    )
    measurements_mark = models.CharField(max_length=120, blank=True)
    is_per_review = models.BooleanField(default=False, help_text="What its levels hold for.")
    bases = models.JSONField(default=list, help_text="By chain: the drawing, or its readings.")
    exposure = models.JSONField(null=True, help_text="What drift would do, where none is allowed.")
    shortfalls = models.JSONField(default=list, help_text="The sizes that a shift will empty.")
    levels = models.JSONField(default=dict, help_text="By order: the level asked for, and reached.")
    overloads = models.JSONField(default=dict, help_text="By day: the pieces, where over capacity.")
    surplus = models.JSONField(default=list, help_text="The open batches that no order needs.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:  # English, for events
        return "What-if" if self.trial else f"Plan {self.version}" if self.version else "New plan"

    def get_absolute_url(self) -> str:
        return reverse("planning:plan", args=[self.pk])

    @property
    def name(self) -> str:
        if self.trial:
            return tr("What-if")
        return tr("Plan {version}", version=self.version) if self.version else tr("New plan")

    @property
    def title(self) -> str:
        if not self.trial:
            return self.name
        units, product = self.trial["units"], self.trial["product"]
        return tr("What-if: {units:,} more of {product}", units=units, product=product)


class PlanLine(models.Model):
    """to make = expected + safety − on hand − on order + allowance, where that is above zero."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, related_name="+")
    expected = models.FloatField()
    need = models.BigIntegerField()
    safety_by_cause = models.JSONField(
        null=True, help_text="Pieces for counting, drift, spread and the estimate."
    )
    on_hand = models.BigIntegerField()
    on_order = models.BigIntegerField()
    to_make = models.BigIntegerField()
    was_to_make = models.BigIntegerField(
        null=True, help_text="In the plan that it is compared with."
    )
    first_need = models.DateField(null=True)
    runs_out = models.DateField(null=True)
    batches = models.JSONField(default=list)
    wanted_sooner = models.JSONField(
        default=dict, help_text="By open batch: the day that it is needed."
    )
    needed_on = models.JSONField(default=dict, help_text="The same for every scheduled batch.")
    projection = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plan", "part"], name="part_once_per_plan")]

    def __str__(self) -> str:
        return str(self.part)

    @property
    def is_bought(self) -> bool:
        return supply_of(self.part).is_bought

    @property
    def safety(self) -> float:
        return self.need - self.expected

    @property
    def causes(self) -> Causes | None:
        return Causes(**self.safety_by_cause) if self.safety_by_cause else None

    @property
    def allowance(self) -> int:
        """For scrap, the minimum batch and the batch multiple."""
        return self.to_make - max(0, self.need - self.on_hand - self.on_order)

    @property
    def change(self) -> int | None:
        return None if self.was_to_make is None else self.to_make - self.was_to_make


class UnplannedEvent(models.Model):
    """A change that the live plan has not seen. The first plan to see it deletes this row."""

    event = models.OneToOneField(Event, models.CASCADE, primary_key=True, related_name="+")

    def __str__(self) -> str:
        return str(self.event)


class Export(models.Model):
    """A workbook that a job writes. It goes when its job is cleared away."""

    job = models.OneToOneField(Job, models.CASCADE, null=True, related_name="+")
    name = models.CharField(max_length=100)
    content = models.BinaryField(null=True)

    def __str__(self) -> str:
        return self.name
