"""Reads: the version of a chain that a request means, and the distribution in force for it."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from chains import calc
from chains.calc.changes import with_measured
from chains.calc.tied_chains import tie
from chains.models import (
    Adoption,
    Chain,
    ChainVersion,
    Link,
    Product,
    Revision,
    Simulation,
    measured_json,
)
from chains.table.columns import RowRole
from chains.table.hashes import link_basis, stack_basis
from chains.table.writing import Cells
from shimwright.core.messages import tr
from shimwright.core.text import listed


def revision_asked(request: HttpRequest) -> int | None:
    asked = request.GET.get("revision", "")
    if asked and not (asked.isascii() and asked.isdigit() and len(asked) < 10):
        raise Http404
    return int(asked) if asked else None


def version_or_404(request: HttpRequest, chain_id: int) -> ChainVersion:
    """The revision asked for; otherwise the released one, or the draft if there is none."""
    versions = ChainVersion.objects.of_chain(chain_id)
    if (number := revision_asked(request)) is not None:
        versions = versions.filter(revision__number=number)
    if version := versions.first():
        return version
    raise Http404


def newest_revision(product: Product) -> Revision:
    """The one that an edit starts from: the draft, if there is one."""
    return product.revisions.latest("number")


def editable_version(chain_id: int) -> ChainVersion:
    """In the product's newest revision. If that lacks the chain, an unsaved one."""
    chain = get_object_or_404(Chain.objects.select_related("product"), pk=chain_id)
    revision = newest_revision(chain.product)
    if version := revision.versions.filter(chain=chain).first():
        return version
    last = ChainVersion.objects.of_chain(chain_id).first()
    version = ChainVersion(revision=revision, chain=chain, name=last.name if last else chain.name)
    bare = calc.Chain(chain.name, gap=calc.Gap("Gap"))  # English
    version.drawn = last.drawn if last else bare
    return version


def state_of(revision: Revision | None) -> str:
    """A hash that changes with any of its chains, and with its release."""
    if revision is None:
        return ""
    fingerprints = list(revision.versions.values_list("fingerprint", flat=True))
    content = json.dumps([revision.pk, revision.is_released, fingerprints])
    return hashlib.sha256(content.encode()).hexdigest()


def gaps_beside(version: ChainVersion) -> dict[str, Cells]:
    """The gap row of each other chain of the revision, by the chain's name. It may be empty."""
    others = version.revision.versions.exclude(chain=version.chain_id)
    links = Link.objects.filter(version__in=others, role=RowRole.GAP.value)
    gaps = dict(links.values_list("version", "cells"))
    return {other.name: gaps.get(other.pk, {}) for other in others}


def rows_by_version(versions: Iterable[ChainVersion]) -> defaultdict[int, list[Cells]]:
    rows = defaultdict(list)
    for version, cells in Link.objects.filter(version__in=versions).values_list("version", "cells"):
        rows[version].append(cells)
    return rows


def released_version(chain_id: int) -> ChainVersion | None:
    versions = ChainVersion.objects.of_chain(chain_id)
    return versions.filter(revision__released_at__isnull=False).first()


def simulations_of(version: ChainVersion, kind: str) -> QuerySet[Simulation]:
    return version.simulations.filter(job__kind=kind).select_related("job")


@dataclass(frozen=True)
class Outline:
    """What a product's page lists of a chain."""

    version: ChainVersion
    links: int
    gap: calc.Gap | None
    compensator: str
    change: str  # in a draft, against the released revision

    @property
    def remarks(self) -> Iterator[str]:
        if (gap := self.gap) is None:
            return
        if gap.positions > 1:
            yield tr("{count:position/positions}", count=gap.positions)
        if gap.points:
            yield tr("{count:point/points}", count=len(gap.points))
        if gap.after:
            yield tr("after {chain}", chain=gap.after)


def outlines_of(revision: Revision) -> list[Outline]:
    others = Link.objects.filter(version__revision=revision).exclude(role=RowRole.LINK.value)
    rows = defaultdict(list)
    for pk, cells in others.values_list("version", "cells"):
        rows[pk, cells["role"]].append(cells)
    released = None if revision.is_released else revision.product.released
    before = dict(released.versions.values_list("chain", "fingerprint")) if released else {}
    links = Link.objects.filter(version__revision=revision, role=RowRole.LINK.value)
    counts = dict(links.order_by().values_list("version").annotate(Count("pk")))
    outlines = []
    for version in revision.versions.all():
        change = ""
        if released and before.get(version.chain_id) != version.fingerprint:
            change = (
                tr("changed", context="chain")
                if version.chain_id in before
                else tr("new", context="chain")
            )
        gap = next(iter(rows[version.pk, RowRole.GAP]), None)
        shim = listed(cells["name"] for cells in rows[version.pk, RowRole.COMPENSATOR])
        count = counts.get(version.pk, 0)
        outlines.append(Outline(version, count, _gap_of(gap) if gap else None, shim, change))
    return outlines


def _gap_of(cells: Cells) -> calc.Gap:
    """Stored cells are in their plainest form, and so need no reader."""
    low, high = (Decimal(cells[end]) if end in cells else None for end in ("min", "max"))
    return calc.Gap(
        cells["name"],
        low,
        high,
        cells["unit"],
        positions=int(cells.get("positions", 1)),
        after=cells.get("after", ""),
        points=tuple(filter(None, cells.get("points", "").split("; "))),
    )


def chain_in_force(version: ChainVersion) -> calc.Chain:
    """As drawn, but for the measured distributions that an engineer has adopted."""
    chain = _with_adopted(version)
    if not chain.tied or version.pk is None:
        return chain
    together = tie([_with_adopted(each) for each in version.tied_versions()])
    return next(each for each in together if each.name == chain.name)


def _with_adopted(version: ChainVersion) -> calc.Chain:
    adopted = {name: adoption.measured for name, adoption in adoptions_of(version).items()}
    return with_measured(version.drawn, adopted)


def in_force_for(chain_id: int | None, drawn: calc.Chain) -> calc.Chain:
    """A drawing that is not stored yet, with the measured distributions that hold for it."""
    if chain_id is None:
        return drawn
    unsaved = ChainVersion(chain_id=chain_id)
    unsaved.drawn = drawn
    return chain_in_force(unsaved)


def adoptions_of(version: ChainVersion) -> dict[str, Adoption]:
    """Those in force for this revision, by the link's name. The stack's has none."""
    live = Adoption.objects.filter(chain=version.chain_id, withdrawn_at=None)
    if not (by_basis := {adoption.basis: adoption for adoption in live}):
        return {}
    chain = version.drawn
    names = Counter(link.name for link in chain.links)
    bases = {link.name: link_basis(link) for link in chain.links if names[link.name] == 1}
    bases[""] = stack_basis(chain)
    return {name: by_basis[basis] for name, basis in bases.items() if basis in by_basis}


def is_superseded(simulation: Simulation, chain: calc.Chain) -> bool:
    """Whether it ran on another drawing or distribution than those of `chain`, the one in force."""
    is_as_drawn = simulation.fingerprint == simulation.version.fingerprint
    return not is_as_drawn or simulation.job.arguments.get("measured", {}) != measured_json(chain)


def drawing_notes(version: ChainVersion) -> list[str]:
    """For a result that goes by the tolerances, whatever was measured."""
    if not chain_in_force(version).measured_note:
        return []
    return [tr("This uses the drawing, not the measured distributions that the analysis uses.")]
