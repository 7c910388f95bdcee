"""From the answer to the fit."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from compensators.models import Part
from production.assembly import guards
from production.assembly.history import shims_text
from production.assembly.models import Fit, Unit
from production.assembly.offers import Choosing, numbers_of
from production.assembly.packs import lots_scanned
from production.assembly.scans import LOT, meanings
from production.assembly.serials import named
from production.assembly.services.fits import Fitting, record_fit
from production.assembly.services.readings import bin_is_empty
from production.plant.models import NAME_LENGTH
from production.station.answers import Answer, answer_for
from production.station.bench import Bench, key_of, saying
from production.station.commands import Command
from production.station.lots import held_lots, lots_text, with_next_lots, with_scanned
from production.station.state import Screen, State, Tone
from production.station.steps.arriving import ScanSerial
from production.station.steps.base import Act, Step, WrongEntry, is_badge, is_reading, part_in
from production.station.wording import (
    do_not_use,
    scan_bin_text,
    sentences,
)
from production.stock.models import UNKNOWN_LOT
from production.stock.selectors import levels_of, lot_named
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr, tr_noop


class _Answered(Step):
    def answer(self) -> Answer | None:
        return answer_for(self.bench)

    def answer_commands(self) -> dict[Command, Act]:
        return {
            Command.AGAIN: self._measure_again,
            Command.DROP: lambda: self.bench.to(Screen.DROP, back=self.state.screen),
            Command.OTHER: self.detour(Screen.OTHER),
        }

    def _measure_again(self) -> State:
        self.require_current()
        guards.require_measurable(self.bench.status, self.bench.position)
        return self.bench.measure_again(self.bench.position)

    def report_empty(self, part: Part) -> State:
        bench, store_too = self.bench, part.number in self.state.from_store
        bin_is_empty(bench.reading, part, bench.stamp, store_too=store_too)
        after = bench.after()
        notice = tr("The bin of {part} is reported empty.", part=part)
        return saying(after.at(after.position), Tone.SAVED, notice)

    def require_current(self) -> None:
        """The last moment at which a refusal comes before the shim goes in."""
        status = self.bench.status
        guards.require_workable(status)
        guards.require_open(status.unit.order)
        guards.require_due(guards.awaiting_its_shim(status, self.state.reading)[0])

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
        return scan_bin_text(self._due[0])

    @property
    def hint(self) -> str:
        return tr("Or put the unit aside, and scan the next serial.") if self._is_parked else ""

    def enter(self, text: str) -> State:
        if is_reading(text) and not part_in(text):
            advice = tr("To measure again, first press {key}.", key=Command.AGAIN.key)
            return saying(self.state, Tone.REFUSED, f"{self.prompt}. {advice}")
        if self._is_parked and text and not (part_in(text) or lots_scanned(self._due, text)):
            return ScanSerial(Bench(self.bench.login, self.state.of_the_shift())).enter(text)
        part, state = self.part(text), self.state
        self.require_current()
        if part.number in state.pack:
            return self._with(state.pack, part)
        first = numbers_of(Choosing.of(self.bench.position).first_pack)
        if part.number in first and not (state.scanned or state.grind):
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
        bench = self.bench.but(pack=pack, scanned=[*self.state.scanned, part.number])
        return to_confirm(bench) if set(pack) <= set(bench.state.scanned) else bench.state


class ScanLot(_Answered, screen=Screen.LOT):
    """A lot that is on hold is within reach, so the book cannot be left to choose."""

    asks_for_work = shows_stock = True

    @property
    def prompt(self) -> str:
        return tr("Scan your shim's lot")

    @property
    def hint(self) -> str:
        return do_not_use(held_lots(self.bench, self.state.pack))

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
            notice = tr("The next lot that you scan is taken for {part} alone.", part=part)
            return saying(self.stay(lot_of=part.number), Tone.NOTE, notice)
        if not (self._unbooked and _may_be_a_lot(text)):
            raise WrongEntry("{text:quoted} is no lot of this shim.", code="no_such_lot", text=text)
        new = meanings(text, LOT)[0]
        advice = tr_noop("Scan the lot again, or press {key} if it is right.")
        return self.question(new, tr("Lot {lot:quoted} is not on record.", lot=new), advice)

    def commands(self) -> dict[Command, Act]:
        commands = self.answer_commands()
        if lot := self.questioned:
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
        scanned = with_scanned(self.state.lots, lots, self.state.pack)
        return to_confirm(self.bench.but(lots=scanned, lot_of=""))


class ConfirmFit(ScanLot, screen=Screen.CONFIRM):
    asks_for_work = False  # the shim may be in already

    @property
    def prompt(self) -> str:
        return tr("Fit it, then press Enter")

    @property
    def hint(self) -> str:
        return sentences(lots_text(self.state.shown_lots), self._advice)

    @property
    def _advice(self) -> str:
        bench, shown = self.bench, self.state.shown_lots
        if not bench.may_go_on:
            return tr("Work on this unit is stopped: confirm only if it is in.")
        lots = (lot_named(p, lot) for p in bench.parts(list(shown)) for lot in set(shown[p.number]))
        if held := [lot.number for lot in lots if lot and not lot.is_usable]:
            return sentences(do_not_use(held), tr("Take another shim, and scan its lot."))
        if {lot for own in shown.values() for lot in own} <= {UNKNOWN_LOT}:
            return tr("If its lot has a label, scan that first.")
        return tr("If yours is another, scan that.")

    def commands(self) -> dict[Command, Act]:
        return {Command.OK: self._fit} | super().commands()

    def _fit(self) -> State:
        """The shim is in by now. A lot that has since been put on hold holds the unit."""
        pack, lots = self.state.pack, self.state.shown_lots
        return fitted(self.bench, self.bench.parts(pack), lots=lots, recommended=pack)


class ScanEmptyBin(_Answered, screen=Screen.EMPTY):
    """The pack is of several sizes."""

    @property
    def prompt(self) -> str:
        return tr("Scan the bin that is empty")

    def enter(self, text: str) -> State:
        part = self.part(text)
        if part.number not in self.state.pack:
            raise WrongEntry(
                "That bin holds {part}, which is not in this pack.", code="not_in_pack", part=part
            )
        return self.report_empty(part)

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back}


def fitted(bench: Bench, parts: Sequence[Part], **how: Any) -> State:
    state, unit = bench.state, bench.status.unit
    fitting = Fitting(
        unit.serial,
        state.chain,
        bench.reading,
        [],
        state.position,
        already_fitted=True,
        pieces=parts,
        ground=ground_by_name(bench),
        aims={key: Decimal(aim) for key, (aim, *_) in state.grind.items()},
        **how,
    )
    return after_fit(bench, record_fit(unit.order, fitting, bench.stamp))


def ground_by_name(bench: Bench) -> dict[str, Decimal]:
    ground = bench.state.ground
    return {s.row.name: Decimal(ground[s.key]) for s in bench.position.own if s.key in ground}


def after_fit(bench: Bench, fit: Fit) -> State:
    after = bench.after()
    notice = tr("{unit} has {shims}.", unit=after.status.unit, shims=shims_text(after.status, fit))
    return saying(after.to_checks([key_of(bench.position)]), Tone.SAVED, notice)


def to_confirm(bench: Bench) -> State:
    """A lot that is on the screen stays there, since its shim may be in the hand."""
    state = bench.state
    if held_lots(bench, state.pack):
        return bench.to(Screen.LOT, booked_lots={})
    screen = Screen.SPECIAL if state.grind else Screen.CONFIRM
    return bench.to(screen, booked_lots=with_next_lots(bench, state.pack))


def _where_to_take(part: Part) -> Message:
    size = part.shim.size_shown
    if part.bin:
        return Message("{size} from bin {bin}", code="size_from_bin", size=size, bin=part.bin)
    return Message("{size} from {part}", code="size_from_part", size=size, part=part)


def _may_be_a_lot(scan: str) -> bool:
    text = meanings(scan, LOT)[0]
    if not 0 < len(text) <= NAME_LENGTH or not text.isprintable() or is_reading(text):
        return False
    return not (is_badge(scan) or Unit.objects.filter(named(scan)).exists())
