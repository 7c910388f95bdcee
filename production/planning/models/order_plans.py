"""The stored versions of an order's gross need."""

from dataclasses import replace

import msgspec
from django.db import models

from compensators.models import GroupSet
from production import calc
from production.calc.encoding import decode_process
from production.orders.models import Order
from shimwright.jobs.models import Job

LARGE_COLUMNS = ("streams", "figures", "page", "workbook")


class OrderPlan(models.Model):
    """One order's gross need. It keeps its inputs, and planning again makes a new version."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="plans")
    version = models.PositiveIntegerField()
    units = models.PositiveIntegerField()
    service_level = models.FloatField()
    group_sets = models.ManyToManyField(GroupSet, related_name="+")
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")

    planned_at = models.DateTimeField(null=True)
    streams = models.JSONField(null=True, help_text="What was known of each chain's process.")
    pieces = models.PositiveBigIntegerField(null=True)
    unplanned = models.JSONField(default=list, help_text="The chains that it leaves out, by name.")
    figures = models.JSONField(null=True, help_text="As the `plan` command prints them.")
    page = models.JSONField(null=True, help_text="As the order's page shows them.")
    workbook = models.BinaryField(null=True)

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(fields=["order", "version"], name="plan_version_once")
        ]

    def __str__(self) -> str:  # English, for events
        return f"Order {self.order.number}, plan {self.version}"

    @property
    def is_ready(self) -> bool:
        return self.planned_at is not None

    @property
    def is_empty(self) -> bool:
        """It only marks the one before as void, and has not been started."""
        return not self.units

    def sets(self) -> list[GroupSet]:
        sets = self.group_sets.select_related("chain_version").order_by("chain_version__position")
        return list(sets)

    def restored(self) -> calc.GrossNeed:
        """The finished plan, from its stored quantities."""
        figures = self.figures
        assert figures is not None
        stock = calc.Stock(
            {part["part"]: part["quantity"] for part in figures["parts"]},
            figures["service_level"],
            figures["service_level_is_exact"],
        )
        groupings = [group_set.grouping_as_drawn for group_set in self.sets()]
        processes = [decode_process(stored) for stored in self.streams or ()]
        plan = calc.plan_with(groupings, self.units, self.service_level, stock, processes)
        return replace(plan, drift_risk=msgspec.convert(figures["exposure"], calc.DriftRisk | None))
