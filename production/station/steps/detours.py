"""When something has gone wrong with a shim."""

from functools import partial

from production.assembly.history import shims_text
from production.assembly.models import Fate
from production.assembly.services import correct_fit, remove_fit
from production.station.bench import saying
from production.station.commands import Command
from production.station.state import State, Tone
from production.station.steps.base import Act, Step
from production.station.steps.fitting import after_fit, fitted
from production.stock.bins import drop
from shimwright import limits
from shimwright.errors import Refusal


class TakeOut(Step):
    prompt = "Take the shim out"

    @property
    def hint(self) -> str:
        place = self.bench.place
        shims = shims_text(place.fit, place.seat) if place.fit else "Nothing"
        later = [str(other) for other in self.bench.standing.after(place) if other.reading]
        again = f" Then {', '.join(later)} must be measured again too." if later else ""
        return f"In the unit: {shims}.{again}"

    def enter(self, text: str) -> State:
        raise Refusal("Take the shim out, then say where it goes with one of the keys below.")

    def commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {Command.SCRAP: partial(self._remove, Fate.SCRAP)}
        if (fit := self.bench.place.fit) and fit.special is None:
            commands[Command.STOCK] = partial(self._remove, Fate.STOCK)
        if self.state.back:
            return commands | {Command.BACK: lambda: self.bench.to(self.state.back, back="")}
        return self.in_unit(commands)

    def _remove(self, fate: Fate) -> State:
        remove_fit(self.bench.fit, fate, self.bench.stamp)
        return saying(self.bench.onward(), Tone.SAVED, f"The shim is {fate.label}.")


class OtherShim(Step):
    @property
    def prompt(self) -> str:
        if self.state.scanned:
            return f"Press Enter if {' + '.join(self.state.scanned)} is in"
        return "Scan the bin of the shim that is in"

    @property
    def hint(self) -> str:
        if lots := self.state.lots.values():
            return f"Lot {', '.join(lots)}."
        return "Scan once for each piece. " * self._is_pack + "Then scan its lot, if you know it."

    def enter(self, text: str) -> State:
        parts = self.bench.parts(self.state.scanned)
        if owners := [part.number for part in parts if part.lots.filter(number=text).exists()]:
            return self.stay(lots=self.state.lots | dict.fromkeys(owners, text))
        before = self.state.scanned if self._is_pack else []
        return self.stay(scanned=[*before, self.part(text).number][-limits.PACK_PIECES :])

    def commands(self) -> dict[Command, Act]:
        back: dict[Command, Act] = {Command.BACK: lambda: self.bench.at(self.bench.place)}
        return {Command.OK: self._record} | back if self.state.scanned else back

    @property
    def _is_pack(self) -> bool:
        return self.bench.place.seat.compensator.pieces > 1

    def _record(self) -> State:
        bench, parts = self.bench, self.bench.parts(self.state.scanned)
        if self.state.reading:
            return fitted(bench, parts, lots=self.state.lots, recommended=self.state.pack)
        fit = correct_fit(bench.fit, parts, bench.stamp, lots=self.state.lots)
        return after_fit(bench, shims_text(fit, bench.place.seat))


class Drop(Step):
    prompt = "Scan the bin of the dropped shim"
    hint = "One is booked as scrap. The unit is not touched."

    def enter(self, text: str) -> State:
        part = self.part(text)
        drop(part, self.bench.line, self.bench.stamp)
        return saying(self._back(), Tone.SAVED, f"One {part} is scrapped.")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self._back}

    def _back(self) -> State:
        return self.bench.to(self.state.back, back="")
