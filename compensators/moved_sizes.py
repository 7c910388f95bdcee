"""Sizes that an engineer chose, and whether they still serve once the chain is drawn anew."""

from collections.abc import Sequence
from dataclasses import replace

from chains.calc import Chain
from chains.in_force import chain_in_force
from compensators.calc import DEFAULT_COVER, WORST_CASE, Grouping, Shim, groups_for, size_groups
from compensators.calc.parts import shims_sized
from compensators.drafts import sizes_text
from compensators.models import GroupSet
from compensators.selectors import shims_of
from shimwright.core.faults import Refusal
from shimwright.core.text import quoted, shortened

_SLACK = 1e-6  # in the share with no fit


def were_moved(group_set: GroupSet) -> bool:
    """Whether its sizes are other than those that an upload of its chain would get."""
    if group_set.version > 1:
        return True
    if group_set.is_stale:
        return False
    chain, family = group_set.chain_version.drawn, group_set.family
    if chain.compensator and chain.compensator.from_family:
        return False  # the family may have grown since
    try:
        afresh = size_groups(chain, family=family, existing=shims_of([family]))
    except Refusal:
        return True
    return sizes_text(afresh.shims) != group_set.sizes_text


def carried_over(group_set: GroupSet, chain: Chain) -> Grouping | None:
    """The chain's groups with the set's sizes, if those were moved and serve as well as before."""
    row, before = chain.compensator, chain_in_force(group_set.chain_version)
    if row is None or before.compensator is None or row.from_family:
        return None
    is_same_shim = replace(row, name="") == replace(before.compensator, name="")
    if not (is_same_shim and not group_set.is_stale and were_moved(group_set)):
        return None
    sizes, family = [shim.size for shim in group_set.shims], group_set.family
    try:
        old = groups_for(before, group_set.shims)
        new = groups_for(chain, shims_sized(row, family, sizes, shims_of([family])))
    except Refusal:
        return None
    if old.no_fit_share is None or new.no_fit_share is None or group_set.cover == WORST_CASE:
        return new if len(new.uncovered) <= len(old.uncovered) else None
    return new if new.no_fit_share <= max(old.no_fit_share, 1 - DEFAULT_COVER) + _SLACK else None


def dropped(group_set: GroupSet, chain: Chain, shims: Sequence[Shim]) -> list[str]:
    """One sentence, if the chain gets these shims in place of sizes that were moved."""
    old, new = ({shim.size for shim in each} for each in (group_set.shims, shims))
    has_grown = old <= new and chain.compensator and chain.compensator.from_family
    if old == new or has_grown or not were_moved(group_set):
        return []
    was, now = (shortened(sizes_text(each), 200) for each in (group_set.shims, shims))
    return [
        f"The sizes that were chosen for {quoted(chain.name)}, {was}, do not carry over to its "
        f"new drawing. It gets {now or 'none'}."
    ]
