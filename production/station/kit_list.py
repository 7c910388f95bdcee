"""The kit on the screen: by bin while it is fetched, and by position while it is fitted."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from compensators.calc import Shim
from compensators.calc.parts import size_text
from production.assembly.kit import walking_order
from production.assembly.models import Reading
from production.assembly.status import Position
from production.station.bench import Bench
from production.station.lots import counted_lots
from production.station.state import KitEntry
from shimwright.core.text import listed


@dataclass(frozen=True)
class KitBin:
    shim: Shim
    count: int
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
    notes = []
    for later in dict.fromkeys(entry["later"] for entry in state.kit if entry["later"]):
        entries = [entry for entry in state.kit if entry["later"] == later]
        notes.append(f"{later} {positions_text(bench, entries)}.")
    if by_position:
        lots = {part: iter(own * len(state.pack)) for part, own in state.shown_lots.items()}
        rows = [_position(bench, e, [(shims[n], next(lots[n])) for n in e["pack"]]) for e in now]
        changing = _positions(bench, [e for e in now if e["old"] != e["reading"]])
        if changing := [each for each in changing if each.reading and each.reading.fitted]:
            which = f"old shims of {_named(changing)}. Leave the others in"
            if not any(row.stays for row in rows):
                which = "shims that you measured over"
            notes.insert(0, f"First take out the {which}.")
        return KitList([], rows, notes)
    if old := [entry for entry in now if entry["old"]]:
        notes.insert(0, f"Old shims serve {positions_text(bench, old)}.")
    bins = [
        KitBin(
            shims[number],
            state.pack.count(number),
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
        size = size_text(reading.fitted, source.seat.compensator.unit)
        if source is position:
            return KitPosition(name, size, "Its old shim stays", stays=True)
        return KitPosition(name, size, f"Old shim from {_named([source])}")
    if len(position.own) > 1 and not position.others:
        name += f" ({listed(shim.row.name for shim in position.own)})"
    lots = defaultdict(list)
    for shim, lot in pieces:
        lots[shim].append(lot)
    details = (
        " · ".join(
            filter(None, (shim.marking, shim.bin or shim.number, f"lot {counted_lots(own)}"))
        )
        for shim, own in lots.items()
    )
    counts = Counter(shim for shim, _ in pieces).items()
    sizes = " + ".join(f"{n} × {shim.size_text}" if n > 1 else shim.size_text for shim, n in counts)
    return KitPosition(name, sizes, "; ".join(details))
