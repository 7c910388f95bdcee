"""What the screen shows: the large answer, and how far each position has come."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from chains.calc.tied_chains import TiedShim
from chains.report.analysis import span
from compensators.calc import Shim
from compensators.calc.parts import size_text
from production.assembly.fitting import Fitting
from production.assembly.history import gap_text, reading_text, shims_text
from production.assembly.judging import beside
from production.assembly.models import Reading
from production.assembly.rulings import special_shim
from production.assembly.shims import FittedShim, Shims, thicknesses
from production.assembly.status import NextStep, Position, Verdict
from production.station.bench import Bench, key_of
from shimwright.core.sizes import Limits, plain
from shimwright.core.text import listed

_MOST_LOTS = 5


@dataclass(frozen=True)
class AnswerRow:
    """One size of one shim."""

    group: str  # on the shim's first row
    size: str
    detail: str  # its marking, or what it may be ground to
    shim: Shim | None = None  # to take from a bin
    count: int = 1
    spans: int = 1
    is_ground: bool = False
    is_named: bool = False  # the shim's name stands for its group


@dataclass(frozen=True)
class Answer:
    headings: list[str]
    rows: list[AnswerRow]
    gap: str
    required: str
    reading: str
    notes: list[str]


def answer_for(bench: Bench) -> Answer:
    position, reading, seat = bench.position, bench.reading, bench.position.seat
    shims = _shown_shims(bench)
    rows = [row for shim in position.own for row in _rows(bench, shim, shims[shim.key])]
    gaps = beside(position, reading, shown_thicknesses(bench, shims)).gaps
    notes = [f"Ground from {position.blank}." if position.blank else "", bench.state.stock_note]
    if reading.fitted and position.special is None:
        notes.append("First take out the shim that you measured over.")
    headings = ["Shim" if rows[0].is_named else "Group", f"Thickness ({seat.compensator.unit})"]
    if not any(row.shim for row in rows):
        headings.append("Tolerance")
    else:
        headings += ["Will do" if all(row.is_ground for row in rows) else "Marking", "Bin"]
    return Answer(
        headings,
        rows,
        gap_text(gaps[position.assembly.number], seat),
        span(seat.required, seat.gap.unit, 6),
        reading_text(reading, seat),
        [note for note in notes if note],
    )


def shown_thicknesses(bench: Bench, shims: Shims | None = None) -> dict[str, Limits]:
    """A shim that is still to be ground has its tolerance about its aim."""
    position = bench.position
    found = thicknesses(position, shims or _shown_shims(bench))
    for shim in position.own:
        if shim.key in bench.state.ground:
            continue
        if position.special is not None and position.is_special(shim):
            found[shim.key] = special_shim(position, position.special).limits
        elif shim.row.is_ground:
            found[shim.key] += Limits(shim.row.lower, shim.row.upper)
    return found


def progress_of(bench: Bench, position: Position) -> tuple[str, str]:
    """A sign, and the same in words."""
    status, noted = bench.status, bench.state.noted.get(key_of(position))
    if position.fit is None:
        if noted:
            entries = (f"{name} {text}" for name, text in noted.items() if name)
            return "◔", f"{' · '.join(entries)}, not saved yet"
        if position.reading is None:
            return "○", "To be measured"
        entered = _entered(position, position.reading)
        return ("!", f"Waits for a shim. {entered}") if position.is_parked else ("◐", entered)
    shims = f"{shims_text(status, position.fit, lots=False)} by {position.fit.by or 'someone'}"
    if position.step is NextStep.TAKE_OUT:
        return "!", f"Must come out: {shims}"
    sign = {Verdict.PASSED: "✓", Verdict.FAILED: "✕"}.get(position.verdict, "●")
    return sign, f"{shims}, {position.verdict}" if position.own else position.verdict.capitalize()


def _entered(position: Position, reading: Reading) -> str:
    """As it was sent, so that a slip can be seen."""
    seat, entries = position.seat, reading.entries
    if links := [link.name for link in seat.chain.measured_links if link.name in entries]:
        return " · ".join(f"{name} {entries[name]}" for name in links)
    values = " · ".join(plain(Decimal(each)) for each in reading.points or [reading.value])
    if reading.fitted:
        return f"Gap {values} over {size_text(reading.fitted, seat.compensator.unit)}"
    return f"Reading {values}"


def do_not_use(lots: list[str]) -> str:
    if len(lots) > _MOST_LOTS:
        lots = [*lots[:_MOST_LOTS], f"{len(lots) - _MOST_LOTS:,} more"]
    return f"Do not use lot {listed(lots, 'or')}: it is on hold." if lots else ""


def _shown_shims(bench: Bench) -> Shims:
    state, position = bench.state, bench.position
    sizes = {key: aim for key, (aim, *_) in state.grind.items()} | state.ground
    ground = {s.row.name: Decimal(sizes[s.key]) for s in position.own if s.key in sizes}
    special = None if position.own[-1].key in sizes else position.special
    pieces = bench.parts(state.pack)
    return Fitting("", 0, None, [], pieces=pieces, special=special, ground=ground).shims(position)


def _rows(bench: Bench, own: TiedShim, shim: FittedShim) -> list[AnswerRow]:
    position, assembly = bench.position, bench.position.assembly
    name = own.row.name if assembly.chain.is_tied else ""
    if position.special is not None and position.is_special(own):
        special = special_shim(position, position.special)
        label = f"{name}, special" if name else "Special"
        return [AnswerRow(label, special.size_text, special.tolerance_text, is_named=bool(name))]
    if shim.ground is not None:
        _, low, high = bench.state.grind[own.key]
        size, limits = size_text(shim.ground, own.row.unit), f"{low} to {high}"
        blank = shim.parts[0].shim
        return [AnswerRow(name or "Grind to", size, limits, blank, is_ground=True, is_named=True)]
    pack = assembly.seat_of(own).pack_of(part.shim for part in shim.parts)
    group, pieces = name or str(assembly.group_of(pack) or "—"), Counter(pack.pieces)
    return [
        AnswerRow(
            "" if row else group,
            piece.size_text,
            piece.marking,
            piece,
            count,
            len(pieces),
            is_named=bool(name),
        )
        for row, (piece, count) in enumerate(pieces.items())
    ]
