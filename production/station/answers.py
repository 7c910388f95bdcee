"""What the screen shows: the large answer, and how far each position has come."""

from collections import Counter
from dataclasses import dataclass

from chains.report.analysis import span
from compensators.calc import Pack, Shim
from production.assembly.history import gap_text, shims_text, value_text
from production.assembly.models import Reading
from production.assembly.status import NextStep, Position, Verdict
from production.station.state import State
from shimwright.core.text import listed

_MOST_LOTS = 5


@dataclass(frozen=True)
class Answer:
    group: str
    unit: str
    pieces: dict[Shim, int]  # how many of each
    tolerance: str
    gap: str
    required: str
    reading: str
    notes: list[str]


def answer_for(
    position: Position, reading: Reading, pack: Pack, state: State, *, is_special: bool = False
) -> Answer:
    seat = position.seat
    group = "Special" if is_special else str(position.groups.selector.numbers.get(pack, "—"))
    notes = [f"Ground from {position.blank}." if position.blank else state.stock_note]
    if reading.fitted and not is_special:
        notes.append("First take out the shim that you measured over.")
    return Answer(
        group,
        pack.unit,
        dict(Counter(pack.pieces)),
        pack.tolerance_text if is_special else "",
        gap_text(seat.gap_with(pack.limits, reading.value), seat),
        span(seat.required, seat.gap.unit, 6),
        value_text(reading.value, seat),
        [note for note in notes if note],
    )


def progress_of(position: Position) -> tuple[str, str]:
    """A sign, and the same in words."""
    if position.fit is None:
        if position.reading is None:
            return "○", "To be measured"
        return ("!", "Waits for a shim") if position.is_parked else ("◐", "Measured")
    shims = (
        f"{shims_text(position.fit, position.seat, lots=False)} by {position.fit.by or 'someone'}"
    )
    if position.step is NextStep.TAKE_OUT:
        return "!", f"Must come out: {shims}"
    sign = {Verdict.PASSED: "✓", Verdict.FAILED: "✕"}.get(position.verdict, "●")
    return sign, f"{shims}, {position.verdict}"


def do_not_use(lots: list[str]) -> str:
    if len(lots) > _MOST_LOTS:
        lots = [*lots[:_MOST_LOTS], f"{len(lots) - _MOST_LOTS:,} more"]
    return f"Do not use lot {listed(lots, 'or')}: it is on hold." if lots else ""
