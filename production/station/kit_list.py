"""The kit on the screen: by bin while it is fetched, and by position while it is fitted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from compensators.calc import Shim
from compensators.calc.parts import size_shown
from production.assembly.kit import walking_order
from production.assembly.models import Reading
from production.assembly.status import Position
from production.station.bench import Bench
from production.station.lots import counted_lots
from production.station.state import KitEntry, Later
from production.station.wording import pieces_text
from shimwright.core.messages import tr
from shimwright.core.text import listed


@dataclass(frozen=True)
class KitBin:
    shim: Shim
    pieces: str
    positions: str
    lots: str  # once it is scanned
    is_scanned: bool


@dataclass(frozen=True)
class KitPosition:
    name: str
    shims: str
    detail: str
    stays: bool = False  # its own old shim


@dataclass(frozen=True)
class KitList:
    bins: list[KitBin]
    positions: list[KitPosition]
    notes: list[str]

    @property
    def next_bin(self) -> KitBin | None:
        return next((each for each in self.bins if not each.is_scanned), None)


def kit_list(bench: Bench, *, by_position: bool) -> KitList:
    state = bench.state
    numbers = list({number for entry in state.kit for number in entry["pack"]})
    shims = {part.number: part.shim for part in bench.parts(numbers)}
    now = [entry for entry in state.kit if not entry["later"]]
    notes = _left_for_later(bench, shims)
    if by_position:
        lots = {part: iter(own * len(state.pack)) for part, own in state.shown_lots.items()}
        rows = [_position(bench, e, [(shims[n], next(lots[n])) for n in e["pack"]]) for e in now]
        changing = _positions(bench, [e for e in now if e["old"] != e["reading"]])
        if changing := [each for each in changing if each.reading and each.reading.fitted]:
            first = tr("First take out the shims that you measured over.")
            if any(row.stays for row in rows):
                first = tr(
                    "First take out the old shims of {positions}. Leave the others in.",
                    positions=_named(changing),
                )
            notes.insert(0, first)
        return KitList([], rows, notes)
    if old := [entry for entry in now if entry["old"]]:
        served = positions_text(bench, old)
        notes.insert(0, tr("Old shims are used again for {positions}.", positions=served))
    bins = [
        KitBin(
            shims[number],
            pieces_text(state.pack.count(number), shims[number]),
            takers_text(bench, number),
            counted_lots(state.shown_lots.get(number, [])),
            number in state.scanned,
        )
        for number in sorted(set(state.pack), key=lambda number: walking_order(shims[number]))
    ]
    return KitList(bins, [], notes)


def positions_text(bench: Bench, entries: Sequence[KitEntry]) -> str:
    return _named(_positions(bench, entries))


def takers_text(bench: Bench, part: str) -> str:
    kit = bench.state.kit
    return positions_text(bench, [e for e in kit if part in e["pack"] and not e["later"]])


def _left_for_later(bench: Bench, shims: Mapping[str, Shim]) -> list[str]:
    alike = defaultdict[tuple[str, str], list[KitEntry]](list)
    for entry in bench.state.kit:
        if later := entry["later"]:
            blanks = [shims[number] for number in entry["pack"] if later == Later.GRIND]
            alike[later, listed(dict.fromkeys(map(_source, blanks)))].append(entry)
    return [_why_later(*why, positions_text(bench, entries)) for why, entries in alike.items()]


def _source(shim: Shim) -> str:
    return tr("bin {bin}", bin=shim.bin) if shim.bin else shim.number


def _why_later(later: str, bins: str, positions: str) -> str:
    match later:
        case Later.SHORT:
            return tr("Nothing that suits is in stock for {positions}.", positions=positions)
        case Later.GRIND:
            return tr(
                "Fetch from {bins} too, to grind afterwards for {positions}.",
                bins=bins,
                positions=positions,
            )
        case Later.SPECIAL:
            return tr("A special shim comes afterwards for {positions}.", positions=positions)
    return f"{later} {positions}."


def _named(positions: Sequence[Position]) -> str:
    """Intake 1, 4 and 7; Exhaust 2. A tied shim is named too, since it sets several gaps."""
    numbers = defaultdict[str, list[str]](list)
    for position in positions:
        name = position.seat.chain.name
        if position.others:
            name += f" ({listed(shim.row.name for shim in position.own)})"
        numbers[name] += [] if position.seat.gap.positions == 1 else [str(position.number)]
    return "; ".join(f"{name} {listed(own)}".strip() for name, own in numbers.items())


def _positions(bench: Bench, entries: Sequence[KitEntry]) -> list[Position]:
    return list(filter(None, (bench.position_at(entry["at"]) for entry in entries)))


def _position(bench: Bench, entry: KitEntry, pieces: list[tuple[Shim, str]]) -> KitPosition:
    (position,), name = _positions(bench, [entry]), positions_text(bench, [entry])
    if entry["old"]:
        reading = Reading.objects.get(pk=entry["old"])
        source = bench.status.position_of(reading)
        assert reading.fitted is not None
        size = size_shown(reading.fitted, source.seat.compensator.unit)
        if source is position:
            return KitPosition(name, size, tr("Its old shim stays"), stays=True)
        return KitPosition(name, size, tr("Old shim from {position}", position=_named([source])))
    if len(position.own) > 1 and not position.others:
        name += f" ({listed(shim.row.name for shim in position.own)})"
    lots = defaultdict(list)
    for shim, lot in pieces:
        lots[shim].append(lot)
    details, sizes = [], []
    for shim, own in lots.items():
        lot = tr("lot {lot}", lot=counted_lots(own))
        details.append(" · ".join(filter(None, (shim.marking, shim.bin or shim.number, lot))))
        sizes.append(pieces_text(len(own), shim) if len(own) > 1 else shim.size_shown)
    return KitPosition(name, " + ".join(sizes), "; ".join(details))
