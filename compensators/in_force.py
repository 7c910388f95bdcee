"""The released groups that stations work by, at the cost of one plain query.

The query's rows are the key to all that is derived from them, so nothing kept can be out of date.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from chains.models import ChainVersion
from compensators.calc import Measuring, Pack, Seat, Selector, Shim
from compensators.models import GroupSet, GroupSize, cached_selector
from shimwright.db import Rows, compiled_once

_OF_SET = (
    *("group_set", "group_set__version", "group_set__chain_version__revision__number"),
    *("group_set__chain_version__chain", "group_set__chain_version", "group_set__inputs_hash"),
)
_OF_PART = ("number", "size", "upper", "lower", "family__unit", "family__number", "marking", "bin")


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
    return _sizes(_newest(Subquery(released.values("pk")[:1])))


@compiled_once
def _rows_of_revision(revision: int) -> QuerySet:
    versions = ChainVersion.objects.filter(revision=revision)
    return _sizes(versions.annotate(newest=Subquery(_newest(OuterRef("pk")))).values("newest"))


def _newest(version: Any) -> QuerySet:
    released = GroupSet.objects.filter(chain_version=version, released_at__isnull=False)
    return released.order_by("-version").values("pk")[:1]


def _sizes(group_sets: QuerySet) -> QuerySet:
    sizes = GroupSize.objects.filter(group_set__in=group_sets)
    ordered = sizes.order_by("group_set__chain_version__position", "pk")
    return ordered.values_list(*_OF_SET, "part", *(f"part__{name}" for name in _OF_PART))


@lru_cache(maxsize=1024)
def _loaded(rows: Rows) -> tuple[Groups, ...]:
    found = []
    for key, own in groupby(rows, key=lambda row: row[: len(_OF_SET)]):
        *ids, version, _ = key
        parts = {
            Shim(number, Decimal(size), Decimal(upper), Decimal(lower), *labels): part
            for part, number, size, upper, lower, *labels in (row[len(key) :] for row in own)
        }
        drawn = ChainVersion.objects.get(pk=version).drawn
        selector = cached_selector(drawn, tuple(sorted(parts, key=lambda shim: shim.size)))
        part_ids = {shim.number: part for shim, part in parts.items()}
        group_set, number, revision, chain = ids
        found.append(Groups(group_set, number, revision, chain, Measuring(selector), part_ids))
    return tuple(found)
