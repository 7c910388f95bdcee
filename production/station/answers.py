"""What the screen shows: the large answer, and how far each position has come."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from chains.calc.tied_chains import TiedShim
from chains.report.analysis import span
from compensators.calc import Shim
from compensators.calc.parts import size_shown
from production.assembly.fitting import Fitting
from production.assembly.history import gap_text, reading_text, shims_text
from production.assembly.judging import beside
from production.assembly.models import Reading
from production.assembly.rulings import special_shim
from production.assembly.shims import FittedShim, Shims, thicknesses
from production.assembly.status import NextStep, Position, Verdict
from production.station.bench import Bench, key_of
from production.station.state import NOTED_GAP
from production.station.wording import entries_text, pieces_text
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits, plain

_LONGEST_BIN = 6  # characters. A longer name is drawn smaller, and may wrap


@dataclass(frozen=True)
class AnswerRow:
    """One size of one shim."""

    group: str  # on the shim's first row
    size: str  # with the count, if there are several pieces
    detail: str  # its marking, or what it may be ground to
    shim: Shim | None = None  # to take from a bin
    spans: int = 1
    is_ground: bool = False
    is_named: bool = False  # the shim's name stands for its group

    @property
    def detail_heading(self) -> str:
        if self.is_ground:
            return tr("Allowed")
        return tr("Marking") if self.shim else tr("Tolerance")

    @property
    def source(self) -> str:
        return (self.shim.bin or self.shim.number or "—") if self.shim else ""

    @property
    def has_long_source(self) -> bool:
        return len(self.source) > _LONGEST_BIN


@dataclass(frozen=True)
class Answer:
    unit: str
    rows: list[AnswerRow]
    gap: str
    required: str
    reading: str
    notes: list[str]

    @property
    def has_bins(self) -> bool:
        return any(row.shim for row in self.rows)

    @property
    def width(self) -> int:
        """In large characters, which are then drawn as large as the screen allows."""
        group = max(0 if row.is_named else max(len(row.group), 2) for row in self.rows)
        source = max(min(len(row.source), _LONGEST_BIN) for row in self.rows)
        return group + max(len(row.size) for row in self.rows) + source


def answer_for(bench: Bench) -> Answer:
    position, reading, seat = bench.position, bench.reading, bench.position.seat
    shims = _shown_shims(bench)
    rows = [row for shim in position.own for row in _rows(bench, shim, shims[shim.key])]
    gaps = beside(position, reading, shown_thicknesses(bench, shims)).gaps
    blank = tr("Ground from {blank}.", blank=position.blank) if position.blank else ""
    notes = [blank, bench.state.stock_note]
    if reading.fitted and position.special is None:
        notes.append(tr("First take out the shim that you measured over."))
    return Answer(
        seat.compensator.unit,
        rows,
        gap_text(gaps[position.assembly.number], seat),
        span(seat.required, seat.gap.unit, 6),
        _reading_shown(position, reading),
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
            entries = entries_text(position.seat.chain, noted)
            entries = entries or tr("Gap {values}", values=_values(noted[NOTED_GAP].split()))
            return "◔", tr("{entries}, not saved yet", entries=entries)
        if position.reading is None:
            return "○", tr("To be measured")
        entered = _entered(position, position.reading)
        if position.is_parked:
            return "!", f"{tr('Waits for a shim.')} {entered}"
        return "◐", entered
    shims = shims_text(status, position.fit, lots=False)
    if position.fit.by:
        shims = tr("{shims} by {person}", shims=shims, person=position.fit.by)
    if position.step is NextStep.TAKE_OUT:
        return "!", tr("Must come out: {shims}", shims=shims)
    sign = {Verdict.PASSED: "✓", Verdict.FAILED: "✕"}.get(position.verdict, "●")
    verdict = position.verdict.label
    if not position.own:
        return sign, tr("Final check: {verdict}", verdict=verdict)
    return sign, f"{shims} · {verdict}"


def _reading_shown(position: Position, reading: Reading) -> str:
    """Over a shim, the reading that is worked out is not the figure on the gauge."""
    if reading.fitted:
        return _entered(position, reading)
    return tr("Reading {values}", values=reading_text(reading, position.seat))


def _entered(position: Position, reading: Reading) -> str:
    """As it was sent, so that a slip can be seen."""
    if entries := entries_text(position.seat.chain, reading.entries):
        return entries
    values = _values(reading.points or [plain(reading.value)])
    if reading.fitted:
        size = size_shown(reading.fitted, position.seat.compensator.unit)
        return tr("Gap {values} over {size}", values=values, size=size)
    return tr("Reading {values}", values=values)


def _values(values: list[str]) -> str:
    return localized(" · ".join(values))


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
        label = tr("{shim}, special", shim=name) if name else tr("Special", context="shim")
        size, tolerance = special.size_shown, special.tolerance_shown
        return [AnswerRow(label, size, tolerance, is_named=True)]
    if shim.ground is not None:
        limits = Limits(*map(Decimal, bench.state.grind[own.key][1:]))
        label, size = name or tr("Grind to"), size_shown(shim.ground, own.row.unit)
        blank = shim.parts[0].shim
        return [AnswerRow(label, size, str(limits), blank, is_ground=True, is_named=True)]
    pack = assembly.seat_of(own).pack_of(part.shim for part in shim.parts)
    group, pieces = name or str(assembly.group_of(pack) or "—"), Counter(pack.pieces)
    return [
        AnswerRow(
            "" if row else group,
            pieces_text(count, piece) if count > 1 else piece.size_shown,
            piece.marking,
            piece,
            len(pieces),
            is_named=bool(name),
        )
        for row, (piece, count) in enumerate(pieces.items())
    ]
