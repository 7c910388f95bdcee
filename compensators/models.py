"""Families and their parts, and the sets of sizes that chains are shimmed with."""

from dataclasses import replace
from functools import cached_property, lru_cache

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from chains.models import ChainVersion
from compensators import calc
from compensators.calc.assembly import assembly_of
from compensators.calc.cover import parse_cover
from compensators.calc.parts import in_order, sizes_text
from shimwright.core import limits
from shimwright.core.messages import tr
from shimwright.db import SizeField, erp_number_field


class Family(models.Model):
    """Shims that differ only in thickness. Several chains may share a family."""

    number = models.CharField(max_length=limits.PART_NUMBER_LENGTH, unique=True)
    unit = models.CharField(max_length=16)

    class Meta:
        ordering = ["number"]
        verbose_name_plural = "families"

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("compensators:family", args=[self.pk])


class ShimSize(models.Model):
    number = models.CharField(max_length=limits.PART_NUMBER_LENGTH)
    size = SizeField()
    upper = SizeField()
    lower = SizeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.number


class Part(ShimSize):
    """What stock is kept of. Once anything uses it, its size and its tolerance never change."""

    family = models.ForeignKey(Family, models.PROTECT, related_name="parts")
    marking = models.CharField(max_length=40, blank=True)
    bin = models.CharField(max_length=40, blank=True)
    erp_number = erp_number_field()
    withdrawn_at = models.DateTimeField(null=True, help_text="No new groups take it after this.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["number"], name="part_number_once"),
            models.UniqueConstraint(
                fields=["erp_number"], condition=~Q(erp_number=""), name="erp_number_of_one_part"
            ),
            models.UniqueConstraint(
                fields=["family", "size"],
                condition=Q(withdrawn_at=None),
                name="size_once_per_family",
            ),
        ]

    def get_absolute_url(self) -> str:
        return reverse("compensators:part", args=[self.pk])

    @property
    def is_withdrawn(self) -> bool:
        return self.withdrawn_at is not None

    @property
    def shim(self) -> calc.Shim:
        return calc.Shim(
            number=self.number,
            size=self.size,
            upper=self.upper,
            lower=self.lower,
            unit=self.family.unit,
            family=self.family.number,
            marking=self.marking,
            bin=self.bin,
        )


class GroupSet(models.Model):
    """The sizes that a chain is shimmed with. Released, it never changes; a new version may.

    Bands are not stored: the selection rule derives them from the chain and these sizes.
    """

    chain_version = models.ForeignKey(ChainVersion, models.CASCADE, related_name="group_sets")
    version = models.PositiveIntegerField()
    family = models.CharField(max_length=limits.PART_NUMBER_LENGTH)
    unit = models.CharField(max_length=16)
    cover = models.CharField(max_length=20, help_text="A share, or worst-case.")
    is_typed = models.BooleanField(default=False, help_text="An engineer gave the sizes.")
    inputs_hash = models.CharField(max_length=64, help_text="The chain that it was sized for.")
    created_at = models.DateTimeField(auto_now_add=True)
    released_at = models.DateTimeField(null=True)
    released_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(fields=["chain_version", "version"], name="set_version_once"),
            models.UniqueConstraint(
                fields=["chain_version"], condition=Q(released_at=None), name="one_draft_group_set"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.chain_version}, groups version {self.version}"  # English: events store it

    @property
    def is_released(self) -> bool:
        return self.released_at is not None

    @property
    def is_stale(self) -> bool:
        """The chain has changed since it was sized, or one of its parts, which clears the hash."""
        return self.inputs_hash != self.chain_version.fingerprint

    @property
    def asked_cover(self) -> calc.Cover:
        return parse_cover(self.cover)

    @property
    def sizes_text(self) -> str:
        return sizes_text(self.shims)

    @property
    def summary(self) -> str:
        parts = {shim.number: shim for shim in self.shims}
        families = dict.fromkeys(shim.family for shim in parts.values())
        return tr("{count:size/sizes} of {families:and}", count=len(parts), families=families)

    @cached_property
    def shims(self) -> tuple[calc.Shim, ...]:
        """Of a tied chain, the sizes of all the shims that are chosen together."""
        return in_order(size.shim for size in self.sizes.all())

    @property
    def assembly(self) -> calc.Assembly:
        return assembly_of(self.chain_version.drawn, self.shims)

    @property
    def selector(self) -> calc.Selector:
        return self.assembly.selector

    @property
    def grouping_as_drawn(self) -> calc.Grouping:
        """With the drawing's shares. `in_force.grouping_in_force` gives those that count."""
        return cached_grouping(self.chain_version.drawn, self.shims)


class GroupSizeManager(models.Manager["GroupSize"]):
    def get_queryset(self) -> models.QuerySet["GroupSize"]:
        return super().get_queryset().select_related("part__family")


class GroupSize(ShimSize):
    """One size of a set. It gets its part on release, so that trials leave no parts behind."""

    group_set = models.ForeignKey(GroupSet, models.CASCADE, related_name="sizes")
    part = models.ForeignKey(Part, models.PROTECT, null=True, related_name="uses")
    compensator = models.CharField(
        max_length=250, blank=True, default="", help_text="Among tied shims, which one it is for."
    )
    family = models.CharField(
        max_length=limits.PART_NUMBER_LENGTH, blank=True, default="", help_text="Or the set's."
    )
    unit = models.CharField(max_length=16, blank=True, default="", help_text="Or the set's.")

    objects = GroupSizeManager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["group_set", "compensator", "size"], name="size_once_per_shim"
            )
        ]

    @property
    def shim(self) -> calc.Shim:
        if self.part:
            return replace(self.part.shim, compensator=self.compensator)
        unit, family = self.unit or self.group_set.unit, self.family or self.group_set.family
        drawing = (self.size, self.upper, self.lower)
        return calc.Shim(self.number, *drawing, unit, family, compensator=self.compensator)


# Keyed by content, so an entry can never be out of date.
cached_grouping = lru_cache(maxsize=64)(calc.groups_for)
