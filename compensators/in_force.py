"""Which groups are in force. `sets_in_force` is the rule, and all else here narrows it.

Stations ask at the cost of one plain query. Its rows are the key to all that is derived from them,
so nothing kept can be out of date.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from django.db.models import Exists, Expression, OuterRef, QuerySet, Subquery

from chains.calc import Substitutes
from chains.models import ChainVersion, Revision
from chains.selectors import chain_in_force
from compensators.calc import Assembly, Grouping, Measuring, Pack, Seat, Selector
from compensators.calc.assembly import assembly_of
from compensators.calc.measuring import measuring_of
from compensators.calc.parts import in_order
from compensators.models import GroupSet, GroupSize, cached_grouping
from shimwright.db.compiled import Rows, compiled_once

# In a released set, only the labels change. Its time tells it apart after a restore.
_KEY = ("group_set", "group_set__released_at", "part__marking", "part__bin", "part")


def sets_in_force() -> QuerySet[GroupSet]:
    """The newest released set of each chain, in every released revision."""
    released = GroupSet.objects.filter(released_at__isnull=False)
    newer = released.filter(
        chain_version=OuterRef("chain_version"), version__gt=OuterRef("version")
    )
    return released.filter(~Exists(newer))


def sets_by_revision(revisions: Collection[int]) -> defaultdict[int, list[GroupSet]]:
    """Those in force, by the revision's id, in the order of its chains."""
    sets = sets_in_force().filter(chain_version__revision__in=revisions)
    loaded = sets.select_related("chain_version").prefetch_related("chain_version__links")
    by_revision = defaultdict(list)
    for group_set in loaded.order_by("chain_version__position"):
        by_revision[group_set.chain_version.revision_id].append(group_set)
    return by_revision


def sets_in_production() -> QuerySet[GroupSet]:
    """Those in force in each product's newest released revision, which new orders get."""
    newer = Revision.objects.filter(
        product=OuterRef("chain_version__revision__product"),
        number__gt=OuterRef("chain_version__revision__number"),
        released_at__isnull=False,
    )
    sets = sets_in_force().filter(~Exists(newer)).select_related("chain_version__revision__product")
    return sets.order_by("chain_version__revision__product__code", "chain_version__position")


def grouping_in_force(group_set: GroupSet) -> Grouping:
    """The set's bands, with their shares under the distribution in force."""
    return cached_grouping(chain_in_force(group_set.chain_version), group_set.shims)


@dataclass(frozen=True, eq=False)
class Groups:
    """One chain's."""

    group_set: int
    version: int
    revision: int  # its number
    chain: int
    assembly: Assembly
    measuring: Measuring
    part_ids: Mapping[str, int]

    @property
    def selector(self) -> Selector:
        return self.assembly.selector

    @property
    def seat(self) -> Seat:
        return self.assembly.seat

    @property
    def balances(self) -> bool:
        """Whether the station chooses among the sizes that suit, so that the stock lasts."""
        return self.assembly.chain.substitutes is Substitutes.BALANCE

    def pack_of(self, numbers: list[str]) -> Pack | None:
        """None if a number is not, or no longer, one of these sizes."""
        shims = {shim.number: shim for shim in self.assembly.shims}
        is_known = numbers and shims.keys() >= set(numbers)
        return self.seat.pack_of(shims[number] for number in numbers) if is_known else None


def groups_of_chain(chain: int) -> Groups | None:
    """In the newest released revision that has the chain."""
    return groups_in(_rows_of_chain(chain))


def sizes_of_chain(chain: int, *columns: Expression) -> QuerySet:
    """For `groups_in`: a row for each size. It ends with its part's id, and any more columns."""
    released = ChainVersion.objects.of_chain(chain).filter(revision__released_at__isnull=False)
    newest = Subquery(released.values("pk")[:1])
    return _labels(sets_in_force().filter(chain_version=newest), *columns)


def groups_in(sizes: Rows) -> Groups | None:
    return next(iter(_loaded(tuple(row[: len(_KEY)] for row in sizes))), None)


def groups_of_revision(revision: int) -> tuple[Groups, ...]:
    """In the order of the revision's chains."""
    return _loaded(_rows_of_revision(revision))


_rows_of_chain = compiled_once(sizes_of_chain)


@compiled_once
def _rows_of_revision(revision: int) -> QuerySet:
    return _labels(sets_in_force().filter(chain_version__revision=revision))


def _labels(group_sets: QuerySet[GroupSet], *columns: Expression) -> QuerySet:
    sizes = GroupSize.objects.filter(group_set__in=group_sets).order_by("pk")
    return sizes.values_list(*_KEY, *columns)


@lru_cache(maxsize=1024)
def _loaded(rows: Rows) -> tuple[Groups, ...]:
    labels = {part: {"marking": marking, "bin": bin} for *_, marking, bin, part in rows}
    sets = GroupSet.objects.filter(pk__in={row[0] for row in rows})
    ordered = sets.select_related("chain_version__revision").order_by("chain_version__position")
    return tuple(_groups(group_set, labels) for group_set in ordered)


def _groups(group_set: GroupSet, labels: Mapping[int, Any]) -> Groups:
    sizes = [(size.shim, size.part_id) for size in group_set.sizes.all() if size.part_id]
    version = group_set.chain_version
    assembly = assembly_of(version.drawn, in_order(replace(s, **labels[pk]) for s, pk in sizes))
    return Groups(
        group_set=group_set.pk,
        version=group_set.version,
        revision=version.revision.number,
        chain=version.chain_id,
        assembly=assembly,
        measuring=measuring_of(assembly),
        part_ids={shim.number: pk for shim, pk in sizes},
    )
