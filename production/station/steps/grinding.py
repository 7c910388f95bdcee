"""A shim that is ground for its position: to size from a blank, or by an engineer's order."""

from dataclasses import replace
from decimal import Decimal

from chains.calc.tied_chains import TiedShim
from production.assembly.guards import position_changed, require_unchanged
from production.assembly.judging import badly_ground, beside
from production.assembly.packs import lots_scanned
from production.station.answers import shown_thicknesses
from production.station.bench import grinding_texts, saying
from production.station.commands import Command
from production.station.lots import lots_text
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, is_reading, part_in
from production.station.steps.fitting import ScanLot, fitted
from production.station.wording import (
    scrapped_text,
    sentences,
)
from production.stock.services.bins import drop
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits, plain


class MeasureGround(ScanLot, screen=Screen.SPECIAL):
    """The position is booked with the last thickness, if that is right."""

    @property
    def prompt(self) -> str:
        shim, position = self._shim, self.bench.position
        if shim is None or position.is_special(shim):
            return tr("Measure the special shim")
        if len(position.own) > 1:
            return tr("Grind {shim}, then send its thickness", shim=shim.row.name)
        return tr("Grind it, then send its thickness")

    @property
    def hint(self) -> str:
        booked = tr("If that is right, it is booked as fitted.")
        if lots := lots_text(self.state.shown_lots):
            return sentences(booked, lots, tr("If yours is another, scan that first."))
        return sentences(tr("Send its thickness."), booked)

    @property
    def doubts_a_repeat(self) -> bool:
        return len(self.state.grind) > 1

    def enter(self, text: str) -> State:
        parts, position = self.bench.parts(self.state.pack), self.bench.position
        if parts and not is_reading(text) and (lots_scanned(parts, text) or part_in(text)):
            return super().enter(text)
        shim = self._current_shim()
        reached = position.groups.measuring.typed(text, shim.row.unit)
        if not position.is_special(shim):
            limits = Limits(*map(Decimal, self.state.grind[shim.key][1:]))
            if reached > limits.max:
                raise badly_ground(reached, limits, shim.row.unit)
            if reached < limits.min:
                doubt = tr(
                    "{size:plain} is too thin for {limits}, so that blank is scrap.",
                    size=reached,
                    limits=limits,
                )
                return self.question(plain(reached), doubt)
        return self._reached(shim, reached)

    def commands(self) -> dict[Command, Act]:
        if not self.state.pack:
            return self.in_unit({Command.OTHER: self.detour(Screen.OTHER)})
        return super().commands() | ({Command.KEEP: self._scrap} if self.questioned else {})

    @property
    def _shim(self) -> TiedShim | None:
        position, state = self.bench.position, self.state
        ground = (s for s in position.own if s.key in state.grind or position.is_special(s))
        return next((shim for shim in ground if shim.key not in state.ground), None)

    def _current_shim(self) -> TiedShim:
        """Its thickness may be sent for a shim that is in, so a hold does not stop it."""
        position = self.bench.position
        require_unchanged(self.bench.status, position, self.state.version)
        if self._shim is None:
            raise position_changed(position)
        return self._shim

    def _reached(self, shim: TiedShim, thickness: Decimal) -> State:
        state, position = self.state, self.bench.position
        bench = self.bench.but(ground=state.ground | {shim.key: plain(thickness)})
        if MeasureGround(bench)._shim is None:
            parts = bench.parts(state.pack)
            return fitted(bench, parts, lots=state.shown_lots, recommended=state.pack)
        # The next is ground to suit the thickness that this one reached.
        left = {s.key for s in position.own if s.key in state.grind and not position.is_special(s)}
        left -= bench.state.ground.keys()
        known = {key: each for key, each in shown_thicknesses(bench).items() if key not in left}
        rest = beside(position, bench.reading, known)
        grind = {key: (rest.packs[key].size, rest.grind[key]) for key in left & rest.grind.keys()}
        return replace(bench.state, grind=state.grind | grinding_texts(grind))

    def _scrap(self) -> State:
        bench, shim, state = self.bench, self._current_shim(), self.state
        (blank,) = bench.parts([bench.position.assembly.sizes_of(shim)[0].number])
        why = f"Ground too thin, to {state.doubted} {shim.row.unit}."  # English: it is stored
        stamp = replace(bench.stamp, reason=why, reference=bench.status.unit.reference)
        scrap = drop(blank, bench.line, stamp, state.shown_lots[blank.number][0])
        after = bench.after()
        notice = sentences(scrapped_text(scrap), tr("Take another."))
        return saying(after.at(after.position), Tone.SAVED, notice)
