"""From the answer to the fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from compensators.calc import Pack, special_shim
from compensators.models import Part
from production.assembly import guards
from production.assembly.history import shims_text
from production.assembly.models import Unit
from production.assembly.offers import numbers_of
from production.assembly.packs import lots_scanned
from production.assembly.scans import LOT, bare, meanings
from production.assembly.serials import named
from production.assembly.services.fits import Fitting, record_fit
from production.assembly.services.readings import bin_is_empty
from production.plant.models import NAME_LENGTH
from production.station.answers import Answer, answer_for, do_not_use
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.arriving import ScanSerial
from production.station.steps.base import Act, Step, WrongEntry, is_reading, part_in
from production.stock.bins import Bins, bins_at
from production.stock.models import UNKNOWN_LOT
from production.stock.selectors import levels_of, lot_named
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.core.text import listed, quoted


class _Answered(Step):
    def answer(self) -> Answer | None:
        bench = self.bench
        pack = bench.position.seat.pack_of(part.shim for part in bench.parts(self.state.pack))
        return answer_for(bench.position, bench.reading, pack, self.state)

    def answer_commands(self) -> dict[Command, Act]:
        return {
            Command.AGAIN: self._measure_again,
            Command.DROP: lambda: self.bench.to(Screen.DROP, back=self.state.screen),
            Command.OTHER: self.detour(Screen.OTHER),
        }

    def _measure_again(self) -> State:
        self.require_current()
        return self.bench.measure(self.bench.position)

    def report_empty(self, part: Part) -> State:
        bench, store_too = self.bench, part.number in self.state.from_store
        bin_is_empty(bench.reading, part, bench.stamp, store_too=store_too)
        after = bench.after()
        return saying(after.at(after.position), Tone.SAVED, f"The bin of {part} is reported empty.")

    def require_current(self) -> None:
        """The last moment at which a refusal comes before the shim goes in."""
        status = self.bench.status
        guards.require_workable(status)
        guards.require_open(status.unit.order)
        guards.awaiting_its_shim(status, self.state.reading)

    def wrong_bin(self, scanned: Part, right: Sequence[Part]) -> Refusal:
        return Refusal(
            "Wrong bin: that one holds {scanned}. Take {shims:and}, and scan that bin.",
            code="wrong_bin",
            scanned=scanned,
            shims=map(_where_to_take, dict.fromkeys(right)),
        )


class ScanBin(_Answered, screen=Screen.BIN):
    asks_for_work = shows_stock = True

    @property
    def prompt(self) -> str:
        part = self._due[0]
        return f"Scan bin {part.bin}" if part.bin else f"Scan the bin of {part}"

    @property
    def hint(self) -> str:
        return "Or put the unit aside, and scan the next serial." if self._is_parked else ""

    def enter(self, text: str) -> State:
        if is_reading(text) and not part_in(text):
            advice = f"{self.prompt}. To measure again, first press {Command.AGAIN.key}."
            return saying(self.state, Tone.REFUSED, advice)
        if self._is_parked and text and not (part_in(text) or lots_scanned(self._due, text)):
            return ScanSerial(Bench(self.bench.login, self.state.of_the_shift())).enter(text)
        part, state = self.part(text), self.state
        self.require_current()
        if part.number in state.pack:
            return self._with(state.pack, part)
        first = numbers_of(self.bench.position.groups.selector.pick(self.bench.reading.value).pack)
        if part.number in first and not state.scanned:
            # The rule's own choice is in the hand after all, whatever the book says.
            return self._with(first, part)
        raise self.wrong_bin(part, self._due)

    def commands(self) -> dict[Command, Act]:
        commands = self.answer_commands()
        commands[Command.EMPTY] = lambda: self.report_empty(self._due[0])
        return self.in_unit(commands)

    @property
    def _is_parked(self) -> bool:
        return self.state.is_short and self.bench.position.is_parked and not self.state.scanned

    @property
    def _due(self) -> list[Part]:
        return self.bench.parts([n for n in self.state.pack if n not in self.state.scanned])

    def _with(self, pack: list[str], part: Part) -> State:
        bench = self.bench.on(self.stay(pack=pack, scanned=[*self.state.scanned, part.number]))
        return to_confirm(bench) if set(pack) <= set(bench.state.scanned) else bench.state


class ScanLot(_Answered, screen=Screen.LOT):
    """A lot that is on hold is within reach, so the book cannot be left to choose."""

    asks_for_work = shows_stock = True
    prompt = "Scan your shim's lot"

    @property
    def hint(self) -> str:
        return do_not_use(_held_lots(self.bench))

    def enter(self, text: str) -> State:
        parts = self.bench.parts(self.state.pack)
        asked = [part for part in parts if self.state.lot_of in ("", part.number)]
        if lots := lots_scanned(asked, text):
            for lot in lots.values():
                lot.require_usable()
            return self._of_lots({part: lot.number for part, lot in lots.items()})
        if part := part_in(text):
            if part not in parts:
                raise self.wrong_bin(part, parts)
            if len(set(parts)) == 1:
                return self.stay()
            notice = f"The next lot that you scan is taken for {part} alone."
            return saying(self.stay(lot_of=part.number), Tone.NOTE, notice)
        if not (self._unbooked and _may_be_a_lot(text)):
            raise WrongEntry("{text:quoted} is no lot of this shim.", code="no_such_lot", text=text)
        new = meanings(text, LOT)[0]
        return self.question(new, f"Lot {quoted(new)} is not on record.", "Scan the lot again")

    def commands(self) -> dict[Command, Act]:
        commands = self.answer_commands()
        if lot := self.state.doubted:
            unbooked = {part.number: lot for part in self._unbooked}
            commands[Command.KEEP] = lambda: self._of_lots(unbooked)
        elif len(set(self.state.pack)) > 1:
            commands[Command.EMPTY] = partial(
                self.bench.to, Screen.EMPTY, back=self.state.screen, stock_note=""
            )
        else:
            commands[Command.EMPTY] = lambda: self.report_empty(
                self.bench.parts(self.state.pack)[0]
            )
        return self.in_unit(commands)

    @property
    def _unbooked(self) -> list[Part]:
        """Their lot may be one whose receipt is not booked yet."""
        asked = [self.state.lot_of] if self.state.lot_of else self.state.pack
        parts = self.bench.parts(asked)
        levels = levels_of(parts)
        return [part for part in parts if levels[part.pk].usable <= 0]

    def _of_lots(self, lots: dict[str, str]) -> State:
        if not lots:
            raise Refusal(
                "Stock of this shim has just been booked. Scan its lot again.", code="stock_booked"
            )
        return to_confirm(self.bench.on(self.stay(lots=self.state.lots | lots, lot_of="")))


class ConfirmFit(ScanLot, screen=Screen.CONFIRM):
    asks_for_work = False  # the shim may be in already
    prompt = "Fit it, then press Enter"

    @property
    def hint(self) -> str:
        bench, shown = self.bench, self.state.shown_lots
        if not bench.may_go_on:
            return f"{lots_text(shown)} Work on this unit is stopped: confirm only if it is in."
        lots = (lot_named(part, shown[part.number]) for part in bench.parts(list(shown)))
        if held := [lot.number for lot in lots if lot and not lot.is_usable]:
            return f"{lots_text(shown)} {do_not_use(held)} Take another shim, and scan its lot."
        if set(shown.values()) <= {UNKNOWN_LOT}:
            return f"{lots_text(shown)} If its lot has a label, scan that first."
        return f"{lots_text(shown)} If yours is another, scan that."

    def commands(self) -> dict[Command, Act]:
        return {Command.OK: self._fit} | super().commands()

    def _fit(self) -> State:
        """The shim is in by now. A lot that has since been put on hold holds the unit."""
        pack, lots = self.state.pack, self.state.shown_lots
        return fitted(self.bench, self.bench.parts(pack), lots=lots, recommended=pack)


class ScanEmptyBin(_Answered, screen=Screen.EMPTY):
    """The pack is of several sizes."""

    prompt = "Scan the bin that is empty"

    def enter(self, text: str) -> State:
        part = self.part(text)
        if part.number not in self.state.pack:
            raise WrongEntry(
                "That bin holds {part}, which is not in this pack.", code="not_in_pack", part=part
            )
        return self.report_empty(part)

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back}


class MeasureSpecial(Step, screen=Screen.SPECIAL):
    asks_for_work = True
    prompt = "Measure the special shim"
    hint = "Send its thickness. If that is right, it is booked as fitted."

    def answer(self) -> Answer | None:
        position = self.bench.position
        if position.special is None:
            return None
        pack = Pack.of(special_shim(position.groups.selector, position.special))
        return answer_for(position, self.bench.reading, pack, self.state, is_special=True)

    def enter(self, text: str) -> State:
        groups = self.bench.position.groups
        thickness = groups.measuring.typed(text, groups.seat.compensator.unit)
        return fitted(self.bench, [], special=thickness)

    def commands(self) -> dict[Command, Act]:
        return self.in_unit({Command.OTHER: self.detour(Screen.OTHER)})


def fitted(bench: Bench, parts: Sequence[Part], **how: Any) -> State:
    state, unit = bench.state, bench.status.unit
    fitting = Fitting(
        unit.serial, state.chain, bench.reading, parts, state.position, already_fitted=True, **how
    )
    fit = record_fit(unit.order, fitting, bench.stamp)
    return after_fit(bench, shims_text(fit, bench.position.seat))


def after_fit(bench: Bench, shims: str) -> State:
    after = bench.after()
    state = after.onward() if after.status.holds else after.at(after.position)
    return saying(state, Tone.SAVED, f"{after.status.unit} has {shims}.")


def to_confirm(bench: Bench) -> State:
    """A lot that is on the screen stays there, since its shim may be in the hand."""
    state = bench.state
    if _held_lots(bench):
        return bench.to(Screen.LOT, booked_lots={})
    unnamed = bench.parts([n for n in dict.fromkeys(state.pack) if n not in state.shown_lots])
    booked = {part.number: bench.next_lot(part) for part in unnamed}
    return bench.to(Screen.CONFIRM, booked_lots=state.booked_lots | booked)


def lots_text(lots: dict[str, str]) -> str:
    if len(set(lots.values())) > 1:
        return f"Lot {listed(f'{lot} of {part}' for part, lot in lots.items())}."
    return "".join(f"Lot {lot}." for lot in set(lots.values()))


def _where_to_take(part: Part) -> Message:
    size = part.shim.size_text
    if part.bin:
        return Message("{size} from bin {bin}", code="size_from_bin", size=size, bin=part.bin)
    return Message("{size} from {part}", code="size_from_part", size=size, part=part)


def _held_lots(bench: Bench) -> list[str]:
    """Of the pieces whose lot has not been scanned."""
    parts = bench.parts([n for n in bench.state.pack if n not in bench.state.lots])
    bins = bins_at(bench.line.pk, [part.pk for part in parts]) if parts else Bins()
    return [lot for part in dict.fromkeys(parts) for lot in bins.held_within_reach(part.pk)]


def _may_be_a_lot(scan: str) -> bool:
    text = meanings(scan, LOT)[0]
    if not 0 < len(text) <= NAME_LENGTH or not text.isprintable() or is_reading(text):
        return False
    is_badge = User.objects.filter(badge__iexact=bare(scan)).exists()
    return not (is_badge or Unit.objects.filter(named(scan)).exists())
