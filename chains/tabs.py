"""A chain's pages, grouped by the work that they serve. Apps further up register theirs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from chains.calc import Chain
from chains.models import ChainVersion
from shimwright.accounts.access import link_for
from shimwright.core.messages import tr, tr_noop

DESIGN, SHIMS, PROCESS = GROUPS = tr_noop("Design"), tr_noop("Shims"), tr_noop("Process")


@dataclass(frozen=True)
class Tab:
    name: str
    label: str
    route: str
    applies_to: Callable[[Chain], object] = lambda _: True


class TabLink(NamedTuple):
    label: str
    address: str
    is_open: bool


def is_shimmed(chain: Chain) -> bool:
    return bool(chain.compensator)


def is_drawn_and_shimmed(chain: Chain) -> bool:
    return is_shimmed(chain) and chain.is_drawn


def _can_be_simulated(chain: Chain) -> bool:
    return bool(chain.links) and not chain.unknown


def _can_be_allocated(chain: Chain) -> bool:
    return _can_be_simulated(chain) and chain.gap is not None and chain.gap.is_two_sided


_TABS: dict[str, dict[int, Tab]] = {SHIMS: {}, PROCESS: {}}
_TABS[DESIGN] = {
    1: Tab("analysis", tr_noop("Analysis"), "chains:chain"),
    2: Tab("edit", tr_noop("Edit"), "chains:edit"),
    3: Tab("solve", tr_noop("Solve"), "chains:solve", lambda chain: chain.unknown),
    4: Tab("allocate", tr_noop("Allocate"), "chains:allocate", _can_be_allocated),
    5: Tab("simulations", tr_noop("Monte Carlo"), "chains:simulations", _can_be_simulated),
}


def register(group: str, order: int, tab: Tab) -> None:
    _TABS[group][order] = tab


def rows(user: object, version: ChainVersion, name: str) -> tuple[list[TabLink], list[TabLink]]:
    """The groups, and the tabs of the open one. Only what this user can use on this chain."""
    groups, beneath = [], []
    for group in GROUPS:
        tabs = [tab for _, tab in sorted(_TABS[group].items())]
        entries = [
            TabLink(tr(tab.label), version.url_of(tab.route), tab.name == name)
            for tab in tabs
            if tab.applies_to(version.drawn) and link_for(user, tab.route, version.chain_id)
        ]
        is_open = any(tab.name == name for tab in tabs)
        if entries:
            groups.append(TabLink(tr(group), entries[0].address, is_open))
        if is_open:
            beneath = entries
    return groups, beneath
