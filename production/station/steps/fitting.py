"""From the answer to the fit."""

from collections.abc import Sequence
from typing import Any

from compensators.calc import Pack, special_shim
from compensators.models import Part
from compensators.selectors import part_scanned
from production.assembly.history import shims_text
from production.assembly.models import Unit
from production.assembly.offers import numbers_of
from production.assembly.services import Fitting, bin_is_empty, record_fit
from production.assembly.services.pieces import require_usable
from production.assembly.services.readings import awaiting_its_shim
from production.assembly.services.units import require_open, require_workable
from production.station.answers import Answer, answer_for
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.arriving import Serial
from production.station.steps.base import Act, Step, is_reading
from production.stock.bins import Bins, bins_at, next_lot
from production.stock.models import NAME_LENGTH
from production.stock.selectors import levels_of
from shimwright.accounts.models import User
from shimwright.errors import Refusal
from shimwright.text import listed, quoted


class _Answered(Step):
    def answer(self) -> Answer | None:
        bench = self.bench
        pack = Pack.of(*(part.shim for part in bench.parts(self.state.pack)))
        return answer_for(bench.place, bench.reading, pack, self.state)

    def answer_commands(self) -> dict[Command, Act]:
        return {
            Command.AGAIN: lambda: self.bench.measure(self.bench.place),
            Command.DROP: lambda: self.bench.to(Screen.DROP, back=self.state.screen),
            Command.OTHER: self.detour(Screen.OTHER),
        }

    def is_empty(self, part: Part) -> State:
        bin_is_empty(self.bench.reading, part, self.bench.stamp)
        after = self.bench.after()
        return saying(after.at(after.place), Tone.SAVED, f"The bin of {part} is reported empty.")

    def require_current(self) -> None:
        """The last moment at which a refusal comes before the shim goes in."""
        standing = self.bench.standing
        require_workable(standing)
        require_open(standing.unit.order)
        awaiting_its_shim(standing, self.state.reading)

    def wrong_bin(self, scanned: Part, right: Sequence[Part]) -> Refusal:
        wanted = (f"{p.shim.size_text} from {f'bin {p.bin}' if p.bin else p}" for p in right)
        return Refusal(
            f"Wrong bin: that one holds {scanned}. Take {listed(dict.fromkeys(wanted))}, and scan "
            "that bin."
        )


class Bin(_Answered):
    @property
    def prompt(self) -> str:
        part = self._due[0]
        return f"Scan bin {part.bin}" if part.bin else f"Scan the bin of {part}"

    @property
    def hint(self) -> str:
        return "Or put the unit aside, and scan the next serial." if self._is_parked else ""

    def enter(self, text: str) -> State:
        if is_reading(text) and not part_scanned(text):
            raise Refusal(f"{self.prompt}. To measure again, first press {Command.AGAIN.key}.")
        if self._is_parked and text and not (part_scanned(text) or self._is_its_lot(text)):
            return Serial(Bench(self.bench.login, self.state.of_the_shift())).enter(text)
        part, state = self.part(text), self.state
        self.require_current()
        if part.number in state.pack:
            return self._with(state.pack, part)
        first = numbers_of(self.bench.place.groups.selector.pick(self.bench.reading.value).pack)
        if part.number in first and not state.scanned:
            # The rule's own choice is in the hand after all, whatever the book says.
            return self._with(first, part, stock_note="")
        raise self.wrong_bin(part, self._due)

    def commands(self) -> dict[Command, Act]:
        empty: dict[Command, Act] = {Command.EMPTY: lambda: self.is_empty(self._due[0])}
        return self.in_unit(empty | self.answer_commands())

    @property
    def _is_parked(self) -> bool:
        return self.bench.place.is_parked and bool(self.state.stock_note) and not self.state.scanned

    def _is_its_lot(self, text: str) -> bool:
        return any(part.lots.filter(number=text).exists() for part in self._due)

    @property
    def _due(self) -> list[Part]:
        return self.bench.parts([n for n in self.state.pack if n not in self.state.scanned])

    def _with(self, pack: list[str], part: Part, **changes: str) -> State:
        bench = self.bench.after(pack=pack, scanned=[*self.state.scanned, part.number], **changes)
        return _to_confirm(bench) if set(pack) <= set(bench.state.scanned) else bench.state


class Lot(_Answered):
    """A lot that is on hold is within reach, so the book cannot be left to choose."""

    prompt = "Scan your shim's lot"

    @property
    def hint(self) -> str:
        held = [lot for lots in _held_lots(self.bench).values() for lot in lots]
        return f"Do not use lot {listed(held, 'or')}: it is on hold." if held else ""

    def enter(self, text: str) -> State:
        parts = self.bench.parts(self.state.pack)
        if lots := [lot for part in set(parts) for lot in part.lots.filter(number=text)]:
            for lot in lots:
                require_usable(lot)
            return self._of_lot(text, [lot.part for lot in lots])
        if part := part_scanned(text):
            if part not in parts:
                raise self.wrong_bin(part, parts)
            return self.stay()
        if not (self._unbooked and _may_be_a_lot(text)):
            raise Refusal(f"{quoted(text)} is no lot of this shim. {self.prompt}.")
        return self.question(text, f"Lot {quoted(text)} is not on record.", "Scan the lot again")

    def commands(self) -> dict[Command, Act]:
        commands = self.answer_commands()
        if self.state.doubted:
            commands[Command.KEEP] = lambda: self._of_lot(self.state.doubted, self._unbooked)
        elif self.state.screen == Screen.LOT:
            commands[Command.EMPTY] = lambda: self.is_empty(
                next(iter(_held_lots(self.bench)), self.bench.parts(self.state.pack)[0])
            )
        return self.in_unit(commands)

    @property
    def _unbooked(self) -> list[Part]:
        """Their lot may be one whose receipt is not booked yet."""
        levels = levels_of(parts := self.bench.parts(self.state.pack))
        return [part for part in parts if levels[part.pk].usable <= 0]

    def _of_lot(self, lot: str, parts: Sequence[Part]) -> State:
        lots = self.state.lots | {part.number: lot for part in parts}
        return _to_confirm(self.bench.after(lots=lots, doubted=""))


class Confirm(Lot):
    prompt = "Fit it, then press Enter"

    @property
    def hint(self) -> str:
        if lots := (self.state.booked_lots | self.state.lots).values():
            return f"Lot {listed(dict.fromkeys(lots))}. If yours is another, scan that."
        return "If its lot has a label, scan that first."

    def commands(self) -> dict[Command, Act]:
        return {Command.OK: self._fit} | super().commands()

    def _fit(self) -> State:
        """The shim is in by now. A lot that has since been put on hold holds the unit."""
        pack, shown = self.state.pack, self.state.booked_lots
        parts = self.bench.parts(pack)
        held = {
            part.number: lot.number
            for part in parts
            for lot in part.lots.filter(number=shown.get(part.number))
            if not lot.is_usable
        }
        return fitted(self.bench, parts, lots=held | self.state.lots, recommended=pack)


class Special(Step):
    prompt = "Measure the special shim"
    hint = "Send its thickness. If that is right, it is booked as fitted."

    def answer(self) -> Answer | None:
        place = self.bench.place
        if place.special is None:
            return None
        pack = Pack.of(special_shim(place.groups.selector, place.special))
        return answer_for(place, self.bench.reading, pack, self.state, is_special=True)

    def enter(self, text: str) -> State:
        groups = self.bench.place.groups
        return fitted(
            self.bench, [], special=groups.measuring.typed(text, groups.seat.compensator.unit)
        )

    def commands(self) -> dict[Command, Act]:
        return self.in_unit({Command.OTHER: self.detour(Screen.OTHER)})


def fitted(bench: Bench, parts: Sequence[Part], **how: Any) -> State:
    state, order = bench.state, bench.standing.unit.order
    place = (state.serial, state.chain, bench.reading, parts, state.position)
    fitting = Fitting(*place, already_fitted=True, **how)
    fit = record_fit(order, fitting, bench.stamp)
    return after_fit(bench, shims_text(fit, bench.place.seat))


def after_fit(bench: Bench, shims: str) -> State:
    after = bench.after()
    state = after.onward() if after.standing.holds else after.at(after.place)
    return saying(state, Tone.SAVED, f"{after.standing.unit} has {shims}.")


def _to_confirm(bench: Bench) -> State:
    if _held_lots(bench):
        return bench.to(Screen.LOT)
    booked = {p.number: next_lot(p, bench.line, bench.stamp) for p in bench.parts(bench.state.pack)}
    return bench.to(Screen.CONFIRM, booked_lots={n: lot.number for n, lot in booked.items() if lot})


def _held_lots(bench: Bench) -> dict[Part, list[str]]:
    """Of the pieces whose lot has not been scanned."""
    parts = bench.parts([n for n in bench.state.pack if n not in bench.state.lots])
    bins = bins_at(bench.line.pk, [part.pk for part in parts]) if parts else Bins()
    return {part: lots for part in parts if (lots := bins.held_within_reach(part.pk))}


def _may_be_a_lot(text: str) -> bool:
    is_known = Unit.objects.filter(serial=text).exists() or User.objects.filter(badge=text).exists()
    return 0 < len(text) <= NAME_LENGTH and not (is_reading(text) or is_known)
