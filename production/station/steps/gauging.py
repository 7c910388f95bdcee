"""The screens that wait for the gauge."""

from dataclasses import replace
from decimal import Decimal

from compensators.calc import Reseat
from compensators.calc.parts import size_text
from compensators.selectors import part_scanned
from production.assembly.history import measure, shims_text
from production.assembly.services import Measurement, record_check, record_reading
from production.assembly.services.units import who_and_when
from production.station.bench import saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Step
from shimwright.errors import Conflict, Refusal
from shimwright.sizes import plain
from shimwright.units import express


class _Gauged(Step):
    """One value for each of the gap's points. Each is questioned as it comes."""

    def doubt(self, value: Decimal) -> str:
        raise NotImplementedError

    def record(self, values: list[Decimal]) -> State:
        raise NotImplementedError

    @property
    def point(self) -> str:
        points, done = self.bench.place.seat.gap.points, len(self.state.values)
        return f" at point {points[done]} ({done + 1} of {len(points)})" if points else ""

    def enter(self, text: str) -> State:
        if text == self.state.serial:
            raise Refusal("That is the serial again. Send the value from the gauge.")
        value = self.bench.place.groups.measuring.typed(text)
        if doubt := self.doubt(value):
            advice = f"Measure again, or press {Command.KEEP.key} if it is true."
            return saying(self.stay(doubted=plain(value)), Tone.QUESTION, f"{doubt} {advice}")
        return self._taken(plain(value))

    def gauge_commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {}
        if self.state.doubted:
            commands[Command.KEEP] = lambda: self._taken(self.state.doubted)
        if self.state.values:
            commands[Command.AGAIN] = lambda: self.stay(values=[], doubted="")
        return commands

    def _taken(self, value: str) -> State:
        values = [*self.state.values, value]
        if len(values) < len(self.bench.place.seat.gap.points):
            return self.stay(values=values, doubted="")
        try:
            return self.record([Decimal(each) for each in values])
        except Reseat as refusal:
            return saying(self.stay(values=[], doubted=""), Tone.REFUSED, refusal.message)


class Measure(_Gauged):
    @property
    def prompt(self) -> str:
        return f"Send the reading{self.point}"

    @property
    def hint(self) -> str:
        seat, fitted = self.bench.place.seat, self._fitted
        if not fitted:
            return f"With no shim in place, in {seat.gap.unit}."
        which = "master" if fitted == seat.compensator.master else "shim"
        size = size_text(fitted, seat.compensator.unit)
        return f"The gap with the {size} {which} in place, in {seat.gap.unit}."

    def doubt(self, value: Decimal) -> str:
        return self.bench.place.groups.measuring.doubt([value], self._fitted)

    def record(self, values: list[Decimal]) -> State:
        state, order = self.state, self.bench.standing.unit.order
        measured = Measurement(
            state.serial, state.chain, values, state.position, self._fitted, True
        )
        reading, offer = record_reading(order, measured, self.bench.stamp)
        after = self.bench.after()
        return after.showing(after.place, reading.pk, offer)

    def commands(self) -> dict[Command, Act]:
        return self.in_unit(self.gauge_commands() | {Command.OLD: self.detour(Screen.OLD_SHIM)})

    @property
    def _fitted(self) -> Decimal | None:
        return Decimal(self.state.fitted) if self.state.fitted else None


class OldShim(Step):
    prompt = "Give the shim that is in place"
    hint = "Measure its thickness, or scan its bin. For none, type 0."

    def enter(self, text: str) -> State:
        groups = self.bench.place.groups
        unit, shims = groups.seat.compensator.unit, groups.selector.shims
        if part := part_scanned(text):
            thickness = express(part.shim.limits.middle, part.family.unit, unit)
        else:
            thickness = groups.measuring.typed(text, unit)
        most = max(
            2 * groups.seat.compensator.pieces * shims[-1].size, groups.seat.compensator.master or 0
        )
        if not 0 <= thickness <= most:
            raise Refusal(f"No shim for this place is {plain(thickness)} {unit} thick. {self.hint}")
        fitted = plain(thickness) if thickness else ""
        return self.bench.to(Screen.MEASURE, fitted=fitted, values=[], doubted="")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: lambda: self.bench.to(Screen.MEASURE)}


class FinalCheck(_Gauged):
    @property
    def prompt(self) -> str:
        return f"Send the final gap{self.point}"

    @property
    def hint(self) -> str:
        place = self.bench.place
        if place.fit is None:
            return ""
        return who_and_when(place.fit, f"fitted {shims_text(place.fit, place.seat, lots=False)}")

    def doubt(self, value: Decimal) -> str:
        return self.bench.place.groups.measuring.doubt_of_gap([value])

    def record(self, values: list[Decimal]) -> State:
        place = self.bench.place
        if place.fit is None:
            raise Conflict("That shim has been taken out.")
        check = record_check(place.fit, values, self.bench.stamp, confirmed=True)
        result = "within its limits" if check.passed else "outside its limits"
        gap = f"The final gap of {measure(check.value, place.seat)} is {result}."
        return saying(self.bench.onward(), Tone.SAVED if check.passed else Tone.QUESTION, gap)

    def commands(self) -> dict[Command, Act]:
        fresh = replace(self.state, values=[], doubted="")
        others = {
            Command.SKIP: self.bench.onward,
            Command.OTHER: self.detour(Screen.OTHER),
            Command.REWORK: lambda: replace(fresh, screen=Screen.TAKE_OUT, back=Screen.CHECK),
        }
        return self.in_unit(self.gauge_commands() | others)
