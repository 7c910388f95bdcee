"""The released groups that stations work by, at the cost of one plain query.

The query's rows are the key to all that is derived from them, so nothing kept can be out of date.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from chains.models import ChainVersion
from compensators.calc import Measuring, Pack, Seat, Selector
from compensators.models import GroupSet, GroupSize, Part, cached_selector
from shimwright.db import Rows, compiled_once


@dataclass(frozen=True, eq=False)
class Groups:
    """One chain's."""

    group_set: int
    version: int
    revision: int  # its number
    chain: int
    measuring: Measuring
    part_ids: Mapping[str, int]

    @property
    def selector(self) -> Selector:
        return self.measuring.selector

    @property
    def seat(self) -> Seat:
        return self.selector.seat

    def pack_of(self, numbers: list[str]) -> Pack | None:
        """None if a number is not, or no longer, one of these sizes."""
        shims = {shim.number: shim for shim in self.selector.shims}
        is_known = numbers and shims.keys() >= set(numbers)
        return Pack.of(*(shims[number] for number in numbers)) if is_known else None


def groups_of_chain(chain: int) -> Groups | None:
    """In the newest released revision that has the chain."""
    return next(iter(_loaded(_rows_of_chain(chain))), None)


def groups_of_revision(revision: int) -> tuple[Groups, ...]:
    """In the order of the revision's chains."""
    return _loaded(_rows_of_revision(revision))


@compiled_once
def _rows_of_chain(chain: int) -> QuerySet:
    released = ChainVersion.objects.of_chain(chain).filter(revision__released_at__isnull=False)
    return _labels(group_set=Subquery(_newest(Subquery(released.values("pk")[:1]))))


@compiled_once
def _rows_of_revision(revision: int) -> QuerySet:
    versions = ChainVersion.objects.filter(revision=revision)
    return _labels(group_set__in=versions.values(newest=Subquery(_newest(OuterRef("pk")))))


def _newest(version: Any) -> QuerySet:
    released = GroupSet.objects.filter(chain_version=version, released_at__isnull=False)
    return released.order_by("-version").values("pk")[:1]


def _labels(**group_sets: Any) -> QuerySet:
    """In a released set, only the labels change. Its time tells it apart after a restore."""
    sizes = GroupSize.objects.filter(**group_sets).order_by("pk")
    return sizes.values_list(
        "group_set", "group_set__released_at", "part", "part__marking", "part__bin"
    )


@lru_cache(maxsize=1024)
def _loaded(rows: Rows) -> tuple[Groups, ...]:
    labels = {part: {"marking": marking, "bin": bin} for *_, part, marking, bin in rows}
    sets = GroupSet.objects.filter(pk__in={row[0] for row in rows})
    in_order = sets.select_related("chain_version__revision").order_by("chain_version__position")
    return tuple(_groups(group_set, labels) for group_set in in_order)


def _groups(group_set: GroupSet, labels: Mapping[int, Any]) -> Groups:
    parts = Part.objects.filter(uses__group_set=group_set).select_related("family")
    shims = sorted((replace(part.shim, **labels[part.pk]) for part in parts), key=lambda s: s.size)
    version = group_set.chain_version
    return Groups(
        *(group_set.pk, group_set.version, version.revision.number, version.chain_id),
        Measuring(cached_selector(version.drawn, tuple(shims))),
        {part.number: part.pk for part in parts},
    )
