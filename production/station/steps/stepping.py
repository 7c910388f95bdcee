"""What the screens that measure a position share: the way on to the next one."""

from dataclasses import replace
from typing import Any

from production.assembly.offers import Offer
from production.assembly.scans import folded
from production.assembly.serials import serial_in
from production.station.bench import Bench, key_of, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Step, is_reading, part_in
from production.station.steps.fitting import ScanBin
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr


class Stepping(Step):
    asks_for_work = True

    def measured(self, offer: Offer, count: int = 1, **changes: Any) -> State:
        """The readings of `count` positions are saved, and this is the last one's offer."""
        after = self.bench.after(**changes)
        position = after.position
        if len(after.status.positions) == 1 or (self.state.one_by_one and count == 1):
            return after.showing(position, offer) if position.is_due else after.onward()
        state = after.onward()
        if state.screen == Screen.CHECK and position.is_due:  # reworked, and parked
            return after.showing(position, offer)
        if state.screen == Screen.KIT:
            return replace(state, last=key_of(position))
        if state.screen not in (Screen.MEASURE, Screen.OLD_SHIM, Screen.LINKS):
            return state
        if count > 1:
            return saying(state, Tone.SAVED, tr("{count} positions are measured.", count=count))
        pack, notice = offer.pack, tr("{position} is measured.", position=position)
        if pack and offer.in_stock and not offer.grind:
            bins = f", {tr('bin {bin}', bin=pack.bin)}" if pack.bin else ""
            notice = f"{position}: {pack.size_shown} {pack.unit}{bins}."
        return saying(replace(state, last=key_of(position)), Tone.SAVED, notice)

    def other_scan(self, text: str) -> State | None:
        """A bin in place of the next value: the position just measured is fitted at once."""
        require_not_serial(text, self.state)
        last = self.bench.position_at(self.state.last)
        if last is None or not last.is_due or is_reading(text) or not part_in(text):
            return None
        shown = self.bench.but(one_by_one=True).at(last)
        return (
            ScanBin(Bench(self.bench.login, shown)).enter(text)
            if shown.screen == Screen.BIN
            else None
        )

    def stepping_commands(self) -> dict[Command, Act]:
        bench, positions = self.bench, self.bench.status.positions
        if len(positions) == 1:
            return {}
        if self.state.one_by_one:
            return {Command.ALL: lambda: bench.but(one_by_one=False).onward()}
        commands: dict[Command, Act] = {
            Command.ONE: lambda: bench.but(one_by_one=True, over_old="").onward()
        }
        if any(each.is_due for each in positions):
            commands[Command.KIT] = bench.to_fitting
        if last := bench.position_at(self.state.last):
            commands[Command.LAST] = lambda: bench.measure_again(last)
        return commands


def require_not_serial(text: str, state: State) -> None:
    if folded(serial_in(text)) == folded(state.serial):
        raise Refusal(
            "That is the serial again. Send the value from the gauge.", code="serial_sent_again"
        )
