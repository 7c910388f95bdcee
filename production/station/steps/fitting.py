"""From the answer to the fit."""

from collections.abc import Sequence
from typing import Any

from compensators.calc import Pack, special_shim
from compensators.models import Part
from production.assembly.history import shims_text
from production.assembly.models import Unit
from production.assembly.offers import numbers_of
from production.assembly.scans import LOT, bare, meanings
from production.assembly.serials import named
from production.assembly.services import Fitting, bin_is_empty, record_fit
from production.assembly.services.pieces import lot_scanned, require_usable
from production.assembly.services.readings import awaiting_its_shim
from production.assembly.services.units import require_open, require_workable
from production.plant.models import NAME_LENGTH
from production.station.answers import Answer, answer_for
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.redraw import do_not_use
from production.station.state import Screen, State, Tone
from production.station.steps.arriving import Serial
from production.station.steps.base import Act, Step, is_reading, part_in
from production.stock.bins import Bins, bins_at
from production.stock.selectors import levels_of, lot_named
from production.stock.services import UNKNOWN_LOT
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.core.text import listed, quoted


class _Answered(Step):
    def answer(self) -> Answer | None:
        bench = self.bench
        pack = bench.place.seat.pack_of(part.shim for part in bench.parts(self.state.pack))
        return answer_for(bench.place, bench.reading, pack, self.state)

    def answer_commands(self) -> dict[Command, Act]:
        return {
            Command.AGAIN: self._measure_again,
            Command.DROP: lambda: self.bench.to(Screen.DROP, back=self.state.screen),
            Command.OTHER: self.detour(Screen.OTHER),
        }

    def _measure_again(self) -> State:
        self.require_current()
        return self.bench.measure(self.bench.place)

    def is_empty(self, part: Part) -> State:
        bench, store_too = self.bench, part.number in self.state.from_store
        bin_is_empty(bench.reading, part, bench.stamp, store_too=store_too)
        after = bench.after()
        return saying(after.at(after.place), Tone.SAVED, f"The bin of {part} is reported empty.")

    def require_current(self) -> None:
        """The last moment at which a refusal comes before the shim goes in."""
        status = self.bench.status
        require_workable(status)
        require_open(status.unit.order)
        awaiting_its_shim(status, self.state.reading)

    def wrong_bin(self, scanned: Part, right: Sequence[Part]) -> Refusal:
        wanted = (f"{p.shim.size_text} from {f'bin {p.bin}' if p.bin else p}" for p in right)
        return Refusal(
            "Wrong bin: that one holds {scanned}. Take {fromkeys:and}, and scan that bin.",
            code="wrong_bin",
            scanned=scanned,
            fromkeys=dict.fromkeys(wanted),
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
        if is_reading(text) and not part_in(text):
            raise Refusal(
                "{prompt}. To measure again, first press {key}.",
                code="measuring_again_needs_key",
                prompt=self.prompt,
                key=Command.AGAIN.key,
            )
        if self._is_parked and text and not (part_in(text) or self._is_its_lot(text)):
            return Serial(Bench(self.bench.login, self.state.of_the_shift())).enter(text)
        part, state = self.part(text), self.state
        self.require_current()
        if part.number in state.pack:
            return self._with(state.pack, part)
        first = numbers_of(self.bench.place.groups.selector.pick(self.bench.reading.value).pack)
        if part.number in first and not state.scanned:
            # The rule's own choice is in the hand after all, whatever the book says.
            return self._with(first, part)
        raise self.wrong_bin(part, self._due)

    def commands(self) -> dict[Command, Act]:
        empty: dict[Command, Act] = {Command.EMPTY: lambda: self.is_empty(self._due[0])}
        return self.in_unit(empty | self.answer_commands())

    @property
    def _is_parked(self) -> bool:
        return self.state.is_short and self.bench.place.is_parked and not self.state.scanned

    def _is_its_lot(self, text: str) -> bool:
        return any(lot_scanned(part, text) for part in self._due)

    @property
    def _due(self) -> list[Part]:
        return self.bench.parts([n for n in self.state.pack if n not in self.state.scanned])

    def _with(self, pack: list[str], part: Part) -> State:
        bench = self.bench.on(self.stay(pack=pack, scanned=[*self.state.scanned, part.number]))
        return to_confirm(bench) if set(pack) <= set(bench.state.scanned) else bench.state


class Lot(_Answered):
    """A lot that is on hold is within reach, so the book cannot be left to choose."""

    prompt = "Scan your shim's lot"

    @property
    def hint(self) -> str:
        return do_not_use([lot for lots in _held_lots(self.bench).values() for lot in lots])

    def enter(self, text: str) -> State:
        parts = self.bench.parts(self.state.pack)
        asked = [part for part in parts if self.state.lot_of in ("", part.number)]
        if lots := {p.number: lot for p in set(asked) if (lot := lot_scanned(p, text))}:
            for lot in lots.values():
                require_usable(lot)
            return self._of_lots({part: lot.number for part, lot in lots.items()})
        if part := part_in(text):
            if part not in parts:
                raise self.wrong_bin(part, parts)
            if len(set(parts)) == 1:
                return self.stay()
            notice = f"The next lot that you scan is taken for {part} alone."
            return saying(self.stay(lot_of=part.number), Tone.NOTE, notice)
        if not (self._unbooked and _may_be_a_lot(text)):
            raise Refusal(
                "{text:quoted} is no lot of this shim. {prompt}.",
                code="no_lot_of_this_shim",
                text=text,
                prompt=self.prompt,
            )
        number = meanings(text, LOT)[0]
        return self.question(
            number, f"Lot {quoted(number)} is not on record.", "Scan the lot again"
        )

    def commands(self) -> dict[Command, Act]:
        commands = self.answer_commands()
        if lot := self.state.doubted:
            unbooked = {part.number: lot for part in self._unbooked}
            commands[Command.KEEP] = lambda: self._of_lots(unbooked)
        elif len(set(self.state.pack)) > 1:
            commands[Command.EMPTY] = lambda: self.bench.to(Screen.EMPTY, back=self.state.screen)
        else:
            commands[Command.EMPTY] = lambda: self.is_empty(self.bench.parts(self.state.pack)[0])
        return self.in_unit(commands)

    @property
    def _unbooked(self) -> list[Part]:
        """Their lot may be one whose receipt is not booked yet."""
        asked = [self.state.lot_of] if self.state.lot_of else self.state.pack
        levels = levels_of(parts := self.bench.parts(asked))
        return [part for part in parts if levels[part.pk].usable <= 0]

    def _of_lots(self, lots: dict[str, str]) -> State:
        if not lots:
            raise Refusal(
                "Stock of this shim has just been booked. Scan its lot again.",
                code="stock_just_booked",
            )
        return to_confirm(self.bench.on(self.stay(lots=self.state.lots | lots, lot_of="")))


class Confirm(Lot):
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
        pack = self.state.pack
        return fitted(
            self.bench, self.bench.parts(pack), lots=self.state.shown_lots, recommended=pack
        )


class EmptyBin(_Answered):
    """The pack is of several sizes."""

    prompt = "Scan the bin that is empty"

    def enter(self, text: str) -> State:
        if (part := self.part(text)).number not in self.state.pack:
            raise Refusal(
                "That bin holds {part}, which is not in this pack. {prompt}.",
                code="bin_not_in_pack",
                part=part,
                prompt=self.prompt,
            )
        return self.is_empty(part)

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: lambda: self.bench.to(self.state.back, back="")}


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
    state, unit = bench.state, bench.status.unit
    fitting = Fitting(
        unit.serial, state.chain, bench.reading, parts, state.position, already_fitted=True, **how
    )
    fit = record_fit(unit.order, fitting, bench.stamp)
    return after_fit(bench, shims_text(fit, bench.place.seat))


def after_fit(bench: Bench, shims: str) -> State:
    after = bench.after()
    state = after.onward() if after.status.holds else after.at(after.place)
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


def _held_lots(bench: Bench) -> dict[Part, list[str]]:
    """Of the pieces whose lot has not been scanned."""
    parts = bench.parts([n for n in bench.state.pack if n not in bench.state.lots])
    bins = bins_at(bench.line.pk, [part.pk for part in parts]) if parts else Bins()
    return {part: lots for part in parts if (lots := bins.held_within_reach(part.pk))}


def _may_be_a_lot(scan: str) -> bool:
    text = meanings(scan, LOT)[0]
    if not 0 < len(text) <= NAME_LENGTH or not text.isprintable() or is_reading(text):
        return False
    is_badge = User.objects.filter(badge__iexact=bare(scan)).exists()
    return not (is_badge or Unit.objects.filter(named(scan)).exists())
