"""A measured link that stands in several chains is one size of one part, and is entered once."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from chains.calc import Link
from compensators.calc.entries import entry_for, gauge_error
from production.assembly.status import Position, UnitStatus
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits


def entries_on_record(status: UnitStatus, position: Position) -> dict[str, str]:
    """Those of its links that other chains' readings have given."""
    return {link.name: entry for link, _, entry in _given(status, position)}


def contradicted(
    status: UnitStatus, position: Position, entries: Mapping[str, str]
) -> dict[Position, str]:
    """The positions whose readings cannot be true if these entries are, each with its doubt."""
    doubts = {}
    for link, other, entry in _given(status, position):
        if link.name in entries:
            new, old = (_known(position, link, text) for text in (entries[link.name], entry))
            # Neighbouring classes share an end, and values may differ by the gauge's error.
            if new != old and (new.min >= old.max or new.max <= old.min):
                doubts[other] = tr(
                    "{link:quoted} was given as {entry} for {position}, which would have to "
                    "be measured again.",
                    link=link.name,
                    entry=entry_shown(link, entry),
                    position=other.name,
                )
    return doubts


def entry_shown(link: Link, entry: str) -> str:
    """A size follows the reader's language. A mark is as it is stamped."""
    return entry if any(each.mark == entry for each in link.classes) else localized(entry)


def _given(status: UnitStatus, position: Position) -> Iterator[tuple[Link, Position, str]]:
    """Like positions go together. If a chain with one position has it, the unit has one such."""
    for link in position.seat.chain.measured_links:
        names = {
            each: other.name
            for each in (status.positions if link.shared else ())
            for other in each.seat.chain.measured_links
            if other.shared.casefold() == link.shared.casefold()
        }
        is_one = any(each.seat.gap.positions == 1 for each in names)
        for each, name in names.items():
            is_alike = (each.number, each.seat.gap.positions) == (
                position.number,
                position.seat.gap.positions,
            )
            entries = each.reading.entries if each.reading and each is not position else {}
            if name in entries and (is_one or is_alike):
                yield link, each, entries[name]


def _known(position: Position, link: Link, text: str) -> Limits:
    entry = entry_for(link, text)
    if isinstance(entry, Decimal):
        return Limits(entry, entry).widened(gauge_error(position.seat.chain, link))
    return entry.limits
