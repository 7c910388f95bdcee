"""Products, their revisions, and each revision's chains."""

import hashlib
import json
from collections import defaultdict
from functools import cached_property, lru_cache

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.urls import reverse

from chains import calc
from chains.calc.changes import measured_in
from chains.calc.tied_chains import chains_with, shared_marks, tie
from chains.table.columns import RowRole
from chains.table.reading import parse_rows
from chains.table.writing import mark_in, rows_of
from shimwright.core import limits
from shimwright.core.clusters import linked
from shimwright.core.messages import tr
from shimwright.jobs.models import Job

CODE_LENGTH = 40


class Product(models.Model):
    code = models.CharField(max_length=CODE_LENGTH)
    name = models.CharField(max_length=limits.NAME_LENGTH, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(Lower("code"), name="product_code_in_any_case")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("chains:product", args=[self.pk])

    @property
    def released(self) -> "Revision | None":
        """The newest released revision: the one that new orders are pinned to."""
        return next((revision for revision in self.revisions.all() if revision.is_released), None)

    @property
    def draft(self) -> "Revision | None":
        return next((r for r in self.revisions.all() if not r.is_released), None)


class Revision(models.Model):
    """One state of a product's drawings. Once released, it never changes."""

    product = models.ForeignKey(Product, models.PROTECT, related_name="revisions")
    number = models.PositiveIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    released_at = models.DateTimeField(null=True)
    released_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["product", "number"], name="revision_number_once"),
            models.UniqueConstraint(
                fields=["product"], condition=Q(released_at=None), name="one_draft_per_product"
            ),
        ]

    def __str__(self) -> str:
        code, number = self.product.code, self.number
        if self.is_released:
            return tr("{product}, revision {number}", product=code, number=number)
        return tr("{product}, revision {number} (draft)", product=code, number=number)

    def get_absolute_url(self) -> str:
        return f"{self.product.get_absolute_url()}?revision={self.number}"

    @property
    def is_released(self) -> bool:
        return self.released_at is not None


class Chain(models.Model):
    """A chain's identity, which it keeps across revisions."""

    product = models.ForeignKey(Product, models.PROTECT, related_name="chains")
    name = models.CharField(max_length=limits.NAME_LENGTH)

    class Meta:
        constraints = [models.UniqueConstraint("product", Lower("name"), name="chain_name_once")]

    def __str__(self) -> str:
        return self.name


class ChainVersionQuerySet(models.QuerySet["ChainVersion"]):
    def of_chain(self, chain_id: int) -> "ChainVersionQuerySet":
        """The newest released version first, and the draft last."""
        versions = self.filter(chain_id=chain_id).select_related("revision__product")
        return versions.order_by(F("revision__released_at").desc(nulls_last=True), "-revision_id")


class ChainVersion(models.Model):
    """A chain as one revision draws it."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="versions")
    chain = models.ForeignKey(Chain, models.PROTECT, related_name="versions")
    name = models.CharField(max_length=limits.NAME_LENGTH)
    position = models.PositiveSmallIntegerField()
    fingerprint = models.CharField(max_length=64, help_text="A hash of its name and its links.")

    objects = ChainVersionQuerySet.as_manager()

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["revision", "chain"], name="chain_once_per_revision")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.url_of("chains:chain")

    def url_of(self, route: str) -> str:
        return f"{reverse(route, args=[self.chain_id])}?revision={self.revision.number}"

    @cached_property
    def drawn(self) -> calc.Chain:
        """The chain as the mathematics takes it."""
        alone = self._drawn_alone()
        if not shared_marks(alone):
            return alone
        chains = tie([each._drawn_alone() for each in self.tied_versions()])
        return next(chain for chain in chains if chain.name == self.name)

    def tied_versions(self) -> list["ChainVersion"]:
        """Itself and the chains that its shims tie it to, in the revision's order."""
        shims = Link.objects.filter(
            version__revision=self.revision_id,
            role=RowRole.COMPENSATOR.value,
            cells__has_key="shared",
        )
        marks = defaultdict(set)
        for version, cells in shims.values_list("version", "cells"):
            marks[version].add(mark_in(cells).casefold())
        ids = next((each for each in linked(marks.items()) if self.pk in each), [self.pk])
        return list(ChainVersion.objects.filter(pk__in=ids).prefetch_related("links"))

    def _drawn_alone(self) -> calc.Chain:
        return parsed(self.name, json.dumps([link.cells for link in self.links.all()]))


class Link(models.Model):
    """One row of a chain's table, the gap and the compensator included.

    The cells are kept as the table's exact text, so one reader defines what a chain means, whether
    it comes from a file, from the editor or from here.
    """

    version = models.ForeignKey(ChainVersion, models.CASCADE, related_name="links")
    position = models.PositiveSmallIntegerField()
    role = models.CharField(max_length=20, choices=[(role.value, role.value) for role in RowRole])
    cells = models.JSONField()

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["version", "position"], name="link_position_once"),
            models.UniqueConstraint(
                fields=["version", "role"],
                condition=Q(role__in=[RowRole.GAP.value, RowRole.UNKNOWN.value]),
                name="one_gap_and_one_unknown",
            ),
        ]

    def __str__(self) -> str:
        return str(self.cells["name"])


class AboutSubject(models.Model):
    """A record about a chain's stack, or about one of its links.

    It is tied to no revision: it holds for each one that draws its subject the same.
    """

    chain = models.ForeignKey(Chain, models.PROTECT, related_name="+")
    link = models.CharField(max_length=limits.NAME_LENGTH, blank=True, help_text="Or the stack.")
    basis = models.CharField(max_length=32, help_text="A hash of the subject as it was drawn.")
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        abstract = True


class Adoption(AboutSubject):
    """An engineer's choice of a measured distribution over the drawing's.

    The distribution is kept as it was then, so that later measurements move no figure unseen.
    """

    count = models.PositiveIntegerField(help_text="The values that it rests on.")
    scores = models.JSONField()
    sizes = models.JSONField()

    class Meta:
        app_label = "process"  # whose migrations hold its table
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["chain", "basis"], condition=Q(withdrawn_at=None), name="adopted_once"
            )
        ]

    def __str__(self) -> str:
        return tr("{subject}, as measured", subject=self.link or self.chain)

    @property
    def measured(self) -> calc.Measured:
        return calc.Measured(tuple(self.scores), tuple(self.sizes), self.count)


class Simulation(models.Model):
    """Ties a job to the chain that it simulates. The figures are the job's result."""

    version = models.ForeignKey(ChainVersion, models.CASCADE, related_name="simulations")
    fingerprint = models.CharField(max_length=64, help_text="The chain as it was then.")
    job = models.OneToOneField(Job, models.CASCADE, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.job)


def measured_json(chain: calc.Chain) -> dict[str, list[object]]:
    return {
        name: [list(m.scores), list(m.sizes), m.count] for name, m in measured_in(chain).items()
    }


def fingerprint_of(chain: calc.Chain) -> str:
    """A chain's groups rest on the chains that it is tied to as well."""
    tied = [[each.name, rows_of(each)] for each in chains_with(chain)] if chain.tied else []
    content = json.dumps([chain.name, rows_of(chain), *tied], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()


@lru_cache(maxsize=2 * limits.CHAINS)  # the longest chain takes 0.4 MB
def parsed(name: str, rows: str) -> calc.Chain:
    return parse_rows(name, json.loads(rows))
