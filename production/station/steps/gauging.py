"""The screens that wait for the gauge."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal

from compensators.calc import Reseat
from compensators.calc.parts import size_shown
from production.assembly.history import shims_text, value_text
from production.assembly.services.readings import GaugeReading, record_check, record_reading
from production.station.bench import key_of, saying
from production.station.commands import Command
from production.station.state import NOTED_GAP, NOTED_VERSION, OverOld, Screen, State, Tone
from production.station.steps.base import Act, Step
from production.station.steps.stepping import Stepping, require_not_serial
from production.station.wording import (
    sentences,
)
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import ZERO, plain


class _FromGauge(Step):
    @property
    def doubts_a_repeat(self) -> bool:
        return len(self.bench.status.positions) > 1


class _Gauged(_FromGauge):
    """One value for each of the gap's points. Each is questioned as it comes."""

    def doubt(self, value: Decimal) -> str:
        raise NotImplementedError

    def record(self, values: list[Decimal]) -> State:
        raise NotImplementedError

    def at_point(self, prompt: str) -> str:
        points, done = self.bench.position.seat.gap.points, len(self.state.values)
        if not points:
            return prompt
        return tr(
            "{prompt} at point {point} ({number} of {count})",
            prompt=prompt,
            point=points[done],
            number=done + 1,
            count=len(points),
        )

    def enter(self, text: str) -> State:
        require_not_serial(text, self.state)
        value = self.bench.position.groups.measuring.typed(text)
        doubt = self.doubt(value)
        if not doubt and plain(value) == self.state.last_value:
            doubt = tr("{value:plain} is the last position's final gap again.", value=value)
        if doubt:
            return replace(self.question(plain(value), doubt), must_check=True)
        return self._taken(plain(value))

    def gauge_commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {}
        if self.questioned:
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
            again = self.stay(values=[], doubted="", must_check=True)
            return saying(again, Tone.REFUSED, refusal.message)
        return self.record(sizes)


class _Reading(_FromGauge, Stepping):
    def save(self, values: list[Decimal], fitted: Decimal, seen: int | None) -> State:
        state, status = self.state, self.bench.status
        measured = GaugeReading(
            status.unit.serial,
            state.chain,
            values,
            state.position,
            fitted=fitted,
            confirmed=True,
            seen=seen,
            reuse=len(status.positions) > 1 and not state.only_new,
        )
        _, offer = record_reading(status.unit.order, measured, self.bench.stamp)
        noted = {k: each for k, each in state.noted.items() if k != key_of(self.bench.position)}
        return self.measured(offer, noted=noted)


class Measure(_Gauged, _Reading, screen=Screen.MEASURE):
    @property
    def prompt(self) -> str:
        return self.at_point(self._what_to_send)

    @property
    def _what_to_send(self) -> str:
        seat, fitted = self.bench.position.seat, self._fitted
        if self._is_noted:
            return tr("Send the gap over the old shim")
        if not fitted:
            return tr("Send the reading")
        size = size_shown(fitted, seat.compensator.unit)
        if fitted != seat.master:
            return tr("Send the gap over the {size} shim", size=size)
        rows = [row for row in seat.chain.compensators for _ in range(row.set_size)]
        if len(rows) == 1:
            return tr("Send the gap over the {size} master", size=size)
        masters = []
        for row, count in Counter(rows).items():
            if row.master:
                size = f"{count} × " * (count > 1) + size_shown(row.master, row.unit)
                masters.append(tr("{size} for {shim}", size=size, shim=row.name))
        return tr("Send the gap over the masters, {masters:and}", masters=masters)

    @property
    def hint(self) -> str:
        unit = tr("Measure in {unit}.", unit=self.bench.position.seat.gap.unit)
        if self._is_noted:
            later = tr("It is saved when its shim has been measured, after all the gaps.")
            return sentences(unit, later)
        return unit if self._fitted else sentences(tr("With no shim in place."), unit)

    def enter(self, text: str) -> State:
        return self.other_scan(text) or super().enter(text)

    def doubt(self, value: Decimal) -> str:
        measuring = self.bench.position.groups.measuring
        return "" if self._is_noted else measuring.doubt([value], self._fitted)

    def record(self, values: list[Decimal]) -> State:
        if not self._is_noted:
            return self.save(values, self._fitted or ZERO, self.state.version)
        key = key_of(self.bench.position)
        gap = {NOTED_GAP: " ".join(map(plain, values)), NOTED_VERSION: str(self.state.version)}
        onward = self.bench.but(noted=self.state.noted | {key: gap}).onward()
        return replace(onward, last=key)

    def commands(self) -> dict[Command, Act]:
        commands = self.stepping_commands() | {Command.OLD: self.detour(Screen.OLD_SHIM)}
        if self.state.values:
            commands.pop(Command.LAST, None)
        return self.in_unit(commands | self.gauge_commands())

    @property
    def _fitted(self) -> Decimal | None:
        return Decimal(self.state.fitted) if self.state.fitted else None

    @property
    def _is_noted(self) -> bool:
        """The gap waits for the thickness of the shim that it is taken over."""
        is_first = self.state.over_old == OverOld.GAPS_FIRST
        return is_first and not self._fitted and self.bench.is_over_old(self.bench.position)


class MeasureOldShim(_Reading, screen=Screen.OLD_SHIM):
    """Its marked size will not do: the guarantee has no room for a second shim's tolerance."""

    @property
    def prompt(self) -> str:
        if self._gap:
            return tr("Measure the old shim")
        return tr("Measure the shim that will be in place")

    @property
    def hint(self) -> str:
        if self._gap:
            gap = localized(self._gap[NOTED_GAP])
            return tr("Send its thickness. The gap over it was {gap}.", gap=gap)
        if self.bench.position.seat.compensator.set_size > 1:
            return tr("Send the total of the set. For none, type 0.")
        return tr("Send its thickness. For none, type 0.")

    def enter(self, text: str) -> State:
        measuring = self.bench.position.groups.measuring
        thickness = measuring.typed(text, measuring.seat.compensator.unit)
        measuring.check_fitted(thickness)
        if doubt := self._doubt(thickness):
            return self.question(plain(thickness), doubt)
        return self._taken(thickness)

    def _doubt(self, thickness: Decimal) -> str:
        """A gap and a thickness that are swapped have the right sum, so each is judged alone."""
        position = self.bench.position
        shim, sizes = position.seat.compensator, [each.size for each in position.assembly.shims]
        thinnest, thickest = min(sizes), max(sizes) * shim.most_pieces
        is_near = thinnest / 2 <= thickness <= thickest * 3 / 2
        if not (is_near or thickness in (0, position.seat.master)):
            return tr(
                "{size:plain} {unit} is far from any shim of this chain.",
                size=thickness,
                unit=shim.unit,
            )
        doubt = self._gap and position.groups.measuring.doubt(self._values, thickness)
        clash = tr("A shim of {size:plain} does not go with the gap that was sent.", size=thickness)
        return sentences(clash, doubt) if doubt else ""

    def _taken(self, thickness: Decimal) -> State:
        position, state = self.bench.position, self.state
        if gap := self._gap:
            return self.save(self._values, thickness, int(gap[NOTED_VERSION]))
        is_old = thickness not in (0, position.seat.master) and self._may_step
        return self.bench.to(
            Screen.MEASURE,
            fitted=plain(thickness) if thickness else "",
            values=[],
            doubted="",
            over_old=OverOld.EACH if is_old or state.over_old else "",
        )

    def commands(self) -> dict[Command, Act]:
        bench, doubted = self.bench, self.questioned
        commands: dict[Command, Act] = {}
        if doubted:
            commands[Command.KEEP] = lambda: self._taken(Decimal(doubted))
        if self._gap:
            commands[Command.AGAIN] = lambda: bench.measure_again(bench.position)
            return self.in_unit(commands)
        if self.state.back:
            commands[Command.BACK] = bench.back
        else:  # it came by itself, and Back ends that
            commands |= self.stepping_commands()
            commands[Command.BACK] = lambda: bench.but(over_old="").measure(bench.position)
        if self._may_step:
            first = bench.but(over_old=OverOld.GAPS_FIRST)
            commands[Command.GAPS] = lambda: first.measure(bench.position)
        return commands

    @property
    def _may_step(self) -> bool:
        bench = self.bench
        is_stepping = len(bench.status.positions) > 1 and not self.state.one_by_one
        return is_stepping and bench.but(over_old=OverOld.EACH).is_over_old(bench.position)

    @property
    def _gap(self) -> dict[str, str] | None:
        position = self.bench.position
        return self.state.noted[key_of(position)] if self.bench.has_gap_noted(position) else None

    @property
    def _values(self) -> list[Decimal]:
        return [Decimal(value) for value in (self._gap or {})[NOTED_GAP].split()]


class MeasureFinalGap(_Gauged, screen=Screen.CHECK):
    @property
    def prompt(self) -> str:
        if missing := [each for each in self.bench.position.bearing if not each.is_filled]:
            return tr("Shim {position} before this gap is checked", position=missing[0])
        return self.at_point(tr("Send the final gap"))

    @property
    def hint(self) -> str:
        position, status = self.bench.position, self.bench.status
        if position.fit is None or not position.own:
            return ""
        shims = shims_text(status, position.fit, lots=False)
        fit = position.fit
        hint = tr("{who} fitted {shims} {when}.", who=fit.who, shims=shims, when=fit.when)
        if status.unit.scrapped_at:
            return sentences(hint, tr("The unit is scrapped, so no gap is taken."))
        return sentences(hint, status.holds and tr("The unit is held, so no gap is taken."))

    def doubt(self, value: Decimal) -> str:
        return self.bench.position.groups.measuring.doubt_of_gap([value])

    def record(self, values: list[Decimal]) -> State:
        bench = self.bench
        check = record_check(
            bench.fit, values, bench.stamp, confirmed=True, seen=self.state.version
        )
        value = value_text(check.value, bench.position.seat)
        gap = tr("The final gap of {gap} is within its limits.", gap=value)
        if not check.passed:
            gap = tr("The final gap of {gap} is outside its limits.", gap=value)
        if len(bench.status.positions) > 1:
            gap = f"{bench.position}: {gap}"
        onward = bench.after().past_check()
        if onward.screen != Screen.CHECK:  # where the next gap may well be the same
            onward = replace(onward, last_value=plain(values[-1]))
        return saying(onward, Tone.SAVED if check.passed else Tone.QUESTION, gap)

    def commands(self) -> dict[Command, Act]:
        has_shim = bool(self.bench.position.own)
        others = {Command.OTHER: self.detour(Screen.OTHER)} if has_shim else {}
        if not self.state.must_check:  # or the worst gaps would leave no trace
            others[Command.SKIP] = self.bench.past_check
        if self.bench.may_go_on and has_shim:
            others[Command.REWORK] = lambda: self.bench.to(
                Screen.TAKE_OUT, back=Screen.CHECK, values=[]
            )
        return self.in_unit(self.gauge_commands() | others)
