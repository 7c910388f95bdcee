"""When something has gone wrong with a shim."""

from dataclasses import replace
from functools import partial

from compensators.models import Part
from production.assembly.history import shims_text
from production.assembly.models import Fate
from production.assembly.packs import lots_scanned
from production.assembly.services.fits import correct_fit, remove_fit
from production.station.bench import saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Step
from production.station.steps.fitting import after_fit, fitted, lots_text, to_confirm
from production.stock.bins import bins_at
from production.stock.services.bins import drop
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.text import listed


class TakeOut(Step, screen=Screen.TAKE_OUT):
    asks_for_work = True
    prompt = "Take the shim out"

    @property
    def hint(self) -> str:
        position = self.bench.position
        shims = shims_text(position.fit, position.seat) if position.fit else "Nothing"
        later = [str(other) for other in self.bench.status.after(position) if other.reading]
        again = f" Then {', '.join(later)} must be measured again too." if later else ""
        return f"In the unit: {shims}.{again}"

    def enter(self, text: str) -> State:
        raise Refusal(
            "Take the shim out, then say where it goes with one of the keys below.", code="use_key"
        )

    def commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {Command.SCRAP: partial(self._remove, Fate.SCRAP)}
        fit = self.bench.position.fit
        if fit and fit.special is None:
            commands[Command.STOCK] = partial(self._remove, Fate.STOCK)
        if self.state.back:
            return commands | {Command.BACK: self.bench.back}
        return self.in_unit(commands)

    def _remove(self, fate: Fate) -> State:
        remove_fit(self.bench.fit, fate, self.bench.stamp)
        return saying(self.bench.after().onward(), Tone.SAVED, f"The shim is {fate.label}.")


class NameOtherShim(Step, screen=Screen.OTHER):
    @property
    def prompt(self) -> str:
        if self.state.scanned:
            return f"Press Enter if {' + '.join(self.state.scanned)} is in"
        return "Scan the bin of the shim that is in"

    @property
    def hint(self) -> str:
        each = "Scan once for each piece. " if self._is_pack else ""
        if self.state.scanned:
            return f"{each}{lots_text(self._lots)} If its lot is another, scan that."
        return f"{each}Then scan its lot, if you know it."

    def enter(self, text: str) -> State:
        state, parts = self.state, self.bench.parts(self.state.scanned)
        if lots := {part: lot.number for part, lot in lots_scanned(parts, text).items()}:
            unnamed = {part: lot for part, lot in lots.items() if part not in state.lots}
            return self.stay(lots=state.lots | (unnamed or lots))
        part = self.part(text)
        scanned = [*(state.scanned if self._is_pack else []), part.number][-limits.PACK_PIECES :]
        likeliest = {part.number: self._likeliest_lot(part)}
        return self.stay(scanned=scanned, booked_lots=likeliest | state.booked_lots)

    def commands(self) -> dict[Command, Act]:
        back: dict[Command, Act] = {Command.BACK: lambda: self.bench.at(self.bench.position)}
        return {Command.OK: self._record} | back if self.state.scanned else back

    @property
    def _is_pack(self) -> bool:
        return self.bench.position.seat.compensator.pieces > 1

    @property
    def _lots(self) -> dict[str, str]:
        shown = self.state.shown_lots
        return {part: shown[part] for part in self.state.scanned if part in shown}

    def _likeliest_lot(self, part: Part) -> str:
        bench, position = self.bench, self.bench.position
        booked = position.fit and position.fit.movements.filter(part=part).first()
        if booked:
            return str(booked.holding.lot)
        # In doubt, a recall of the lot on hold must find this unit.
        if held := bins_at(bench.line.pk, [part.pk]).held_within_reach(part.pk):
            return held[0]
        went_in = position.filled_at if position.fit else None
        return bench.next_lot(part, replace(bench.stamp, at=went_in) if went_in else None)

    def _record(self) -> State:
        bench, parts = self.bench, self.bench.parts(self.state.scanned)
        if self.state.reading:
            return fitted(bench, parts, lots=self._lots, recommended=self.state.pack)
        fit = correct_fit(bench.fit, parts, bench.stamp, lots=self._lots)
        return after_fit(bench, shims_text(fit, bench.position.seat))


class ScanDropped(Step, screen=Screen.DROP):
    prompt = "Scan the bin of the dropped shim"

    @property
    def hint(self) -> str:
        shown = [f"lot {lot} of {part}" for part, lot in self.state.shown_lots.items()]
        source = f", from {listed(shown, 'or')}" if shown else ""
        return f"One is booked as scrap{source}. The unit is not touched."

    def enter(self, text: str) -> State:
        bench, part = self.bench, self.part(text)
        shown = self.state.shown_lots.get(part.number, "")
        scrap = drop(part, bench.line, bench.stamp, shown)
        notice = f"One {part} is scrapped, from lot {scrap.holding.lot}."
        if not shown or scrap.balance != 0:
            return saying(bench.back(), Tone.SAVED, notice)
        # That was the lot's last piece there, so the next may be of another.
        lots = {each: lot for each, lot in self.state.lots.items() if each != part.number}
        booked = {each: lot for each, lot in self.state.booked_lots.items() if each != part.number}
        after = to_confirm(bench.on(self.stay(lots=lots, booked_lots=booked, back="")))
        return saying(after, Tone.SAVED, notice)

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back}
