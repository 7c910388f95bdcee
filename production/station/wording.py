"""Sizes, entries and lots as the screen shows them. What a step keeps is never written so."""

from collections.abc import Mapping, Sequence

from chains.calc import Chain
from compensators.calc import Shim
from compensators.models import Part
from production.assembly.history import lot_text
from production.assembly.shared_links import entry_shown
from production.stock.models import Movement
from shimwright.core.messages import tr

_MOST_LOTS = 5


def pieces_text(count: int, shim: Shim) -> str:
    return f"{count} × {shim.size_shown}"


def entries_text(chain: Chain, entries: Mapping[str, str]) -> str:
    links = [link for link in chain.measured_links if link.name in entries]
    return " · ".join(f"{link.name} {entry_shown(link, entries[link.name])}" for link in links)


def lot_of_part(lot: str, part: object) -> str:
    return tr("{lot} of {part}", lot=lot, part=part)


def do_not_use(lots: Sequence[str]) -> str:
    if len(lots) > _MOST_LOTS:
        lots = [*lots[:_MOST_LOTS], tr("{count:,} more", count=len(lots) - _MOST_LOTS)]
    return tr("Do not use lot {lots:or}: it is on hold.", lots=lots) if lots else ""


def scrapped_text(scrap: Movement) -> str:
    lot = lot_text(scrap.holding.lot.number)
    return tr("One {part} is scrapped, from lot {lot}.", part=scrap.part, lot=lot)


def scan_bin_text(part: Part) -> str:
    if part.bin:
        return tr("Scan bin {bin}", bin=part.bin)
    return tr("Scan the bin of {part}", part=part)


def sentences(*texts: object) -> str:
    return " ".join(str(text) for text in texts if text)
