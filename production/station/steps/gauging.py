"""The screens that wait for the gauge."""

from dataclasses import replace
from decimal import Decimal

from compensators.calc import Reseat
from compensators.calc.parts import size_text
from production.assembly.history import shims_text, value_text
from production.assembly.scans import folded
from production.assembly.serials import serial_in
from production.assembly.services.readings import GaugeReading, record_check, record_reading
from production.station.bench import saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Step
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ZERO, plain


class _Gauged(Step):
    """One value for each of the gap's points. Each is questioned as it comes."""

    def doubt(self, value: Decimal) -> str:
        raise NotImplementedError

    def record(self, values: list[Decimal]) -> State:
        raise NotImplementedError

    @property
    def point(self) -> str:
        points, done = self.bench.position.seat.gap.points, len(self.state.values)
        return f" at point {points[done]} ({done + 1} of {len(points)})" if points else ""

    def enter(self, text: str) -> State:
        if folded(serial_in(text)) == folded(self.state.serial):
            raise Refusal(
                "That is the serial again. Send the value from the gauge.", code="serial_sent_again"
            )
        value = self.bench.position.groups.measuring.typed(text)
        doubt = self.doubt(value)
        if not doubt and plain(value) == self.state.last_value:
            doubt = f"{plain(value)} is the last position's final gap again."
        if doubt:
            return replace(self.question(plain(value), doubt, "Measure again"), must_check=True)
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
        if len(values) < len(self.bench.position.seat.gap.points):
            return self.stay(values=values, doubted="", last_value="")
        sizes = [Decimal(each) for each in values]
        try:
            self.bench.position.groups.measuring.combined(sizes)
        except Reseat as refusal:
            return saying(self.stay(values=[], doubted=""), Tone.REFUSED, refusal.message)
        return self.record(sizes)


class Measure(_Gauged, screen=Screen.MEASURE):
    asks_for_work = True

    @property
    def prompt(self) -> str:
        shim, fitted = self.bench.position.seat.compensator, self._fitted
        if not fitted:
            return f"Send the reading{self.point}"
        which = "master" if fitted == shim.master else "shim"
        return f"Send the gap over the {size_text(fitted, shim.unit)} {which}{self.point}"

    @property
    def hint(self) -> str:
        unit = f"Unit: {self.bench.position.seat.gap.unit}."
        return unit if self._fitted else f"With no shim in place. {unit}"

    def doubt(self, value: Decimal) -> str:
        return self.bench.position.groups.measuring.doubt([value], self._fitted)

    def record(self, values: list[Decimal]) -> State:
        state, unit = self.state, self.bench.status.unit
        measured = GaugeReading(
            unit.serial,
            state.chain,
            values,
            state.position,
            fitted=self._fitted or ZERO,
            confirmed=True,
            seen=state.version,
        )
        reading, offer = record_reading(unit.order, measured, self.bench.stamp)
        after = self.bench.after()
        return after.showing(after.position, reading.pk, offer)

    def commands(self) -> dict[Command, Act]:
        return self.in_unit(self.gauge_commands() | {Command.OLD: self.detour(Screen.OLD_SHIM)})

    @property
    def _fitted(self) -> Decimal | None:
        return Decimal(self.state.fitted) if self.state.fitted else None


class MeasureOldShim(Step, screen=Screen.OLD_SHIM):
    """Its marked size will not do: the guarantee has no room for a second shim's tolerance."""

    books = False
    asks_for_work = True
    prompt = "Measure the shim that will be in place"
    hint = "Send its thickness. For none, type 0."

    def enter(self, text: str) -> State:
        measuring = self.bench.position.groups.measuring
        thickness = measuring.typed(text, measuring.seat.compensator.unit)
        measuring.check_fitted(thickness)
        fitted = plain(thickness) if thickness else ""
        return self.bench.to(Screen.MEASURE, fitted=fitted, values=[], doubted="")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: lambda: self.bench.to(Screen.MEASURE)}


class MeasureFinalGap(_Gauged, screen=Screen.CHECK):
    @property
    def prompt(self) -> str:
        return f"Send the final gap{self.point}"

    @property
    def hint(self) -> str:
        position, status = self.bench.position, self.bench.status
        if position.fit is None:
            return ""
        shims = shims_text(position.fit, position.seat, lots=False)
        hint = f"{position.fit.who} fitted {shims} {position.fit.when}."
        if status.holds or status.unit.scrapped_at:
            hint += f" The unit is {status.state}, so no gap is taken."
        return hint

    def doubt(self, value: Decimal) -> str:
        return self.bench.position.groups.measuring.doubt_of_gap([value])

    def record(self, values: list[Decimal]) -> State:
        bench = self.bench
        check = record_check(
            bench.fit, values, bench.stamp, confirmed=True, seen=self.state.version
        )
        result = "within its limits" if check.passed else "outside its limits"
        gap = f"The final gap of {value_text(check.value, bench.position.seat)} is {result}."
        onward = replace(bench.after().onward(), last_value=plain(values[-1]))
        return saying(onward, Tone.SAVED if check.passed else Tone.QUESTION, gap)

    def commands(self) -> dict[Command, Act]:
        others = {Command.OTHER: self.detour(Screen.OTHER)}
        if not self.state.must_check:  # or the worst gaps would leave no trace
            others[Command.SKIP] = self.bench.onward
        if self.bench.may_go_on:
            others[Command.REWORK] = lambda: self.bench.to(
                Screen.TAKE_OUT, back=Screen.CHECK, values=[]
            )
        return self.in_unit(self.gauge_commands() | others)
