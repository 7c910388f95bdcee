"""What the screen shows: the large answer, and how far each position has come."""

from collections import Counter
from dataclasses import dataclass

from chains.report.analysis import span
from compensators.calc import Pack, Shim
from production.assembly.history import gap_text, measure, shims_text
from production.assembly.models import Reading
from production.assembly.status import Position, Step, Verdict
from production.station.state import State


@dataclass(frozen=True)
class Piece:
    shim: Shim
    count: int
    is_scanned: bool


@dataclass(frozen=True)
class Answer:
    group: str
    unit: str
    pieces: list[Piece]
    tolerance: str
    gap: str
    required: str
    reading: str
    notes: list[str]


def answer_for(
    place: Position, reading: Reading, pack: Pack, state: State, *, is_special: bool = False
) -> Answer:
    seat = place.seat
    group = "Special" if is_special else str(place.groups.selector.numbers.get(pack, "—"))
    blank = place.decision.blank if place.decision else None
    notes = [f"Ground from {blank}." if is_special and blank else state.stock_note]
    if reading.fitted and not is_special:
        notes.append("First take out the shim that you measured over.")
    return Answer(
        group,
        pack.unit,
        [Piece(s, count, s.number in state.scanned) for s, count in Counter(pack.pieces).items()],
        pack.tolerance_text if is_special else "",
        gap_text(seat.gap_with(pack.limits, reading.value), seat),
        span(seat.required, seat.gap.unit, 6),
        measure(reading.value, seat),
        [note for note in notes if note],
    )


def progress_of(place: Position) -> tuple[str, str]:
    """A sign, and the same in words."""
    if place.fit is None:
        if place.reading is None:
            return "○", "To be measured"
        return ("!", "Waits for a shim") if place.is_parked else ("◐", "Measured")
    shims = f"{shims_text(place.fit, place.seat, lots=False)} by {place.fit.by or 'someone'}"
    if place.step is Step.TAKE_OUT:
        return "!", f"Must come out: {shims}"
    sign = {Verdict.PASSED: "✓", Verdict.FAILED: "✕"}.get(place.verdict, "●")
    return sign, f"{shims}, {place.verdict}"
