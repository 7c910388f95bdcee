"""When something has gone wrong with a shim."""

from dataclasses import replace
from functools import partial

from compensators.models import Part
from production.assembly.history import lot_text, shims_text
from production.assembly.models import Fate
from production.assembly.packs import lots_scanned
from production.assembly.services.fits import correct_fit, may_go_back, remove_fit
from production.assembly.shims import shims_of
from production.station.bench import key_of, saying
from production.station.commands import Command
from production.station.lots import lots_text, with_scanned
from production.station.state import PieceLots, Screen, State, Tone
from production.station.steps.base import Act, Step, is_reading, part_in
from production.station.steps.fitting import after_fit, fitted, ground_by_name, to_confirm
from production.station.wording import (
    lot_of_part,
    scrapped_text,
    sentences,
)
from production.stock.bins import bins_at, next_lot
from production.stock.models import UNKNOWN_LOT
from production.stock.services.bins import drop
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import plain


class TakeOut(Step, screen=Screen.TAKE_OUT):
    asks_for_work = True

    @property
    def prompt(self) -> str:
        return tr("Take the shim out")

    @property
    def hint(self) -> str:
        position = self.bench.position
        shims = shims_text(self.bench.status, position.fit) if position.fit else "—"
        moved = [
            *(position.others if position.is_filled else ()),
            *self.bench.status.after(position),
        ]
        later = [str(other) for other in moved if other.reading]
        again = tr("Then {positions} must be measured again too.", positions="; ".join(later))
        return sentences(tr("In the unit: {shims}.", shims=shims), later and again)

    def enter(self, text: str) -> State:
        raise Refusal(
            "Take the shim out, then say where it goes with one of the keys below.", code="use_key"
        )

    def commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {Command.SCRAP: partial(self._remove, Fate.SCRAP)}
        fit = self.bench.position.fit
        if fit and may_go_back(shims_of(self.bench.position, fit)):
            commands[Command.STOCK] = partial(self._remove, Fate.STOCK)
        if self.state.back:
            return commands | {Command.BACK: self.bench.back}
        return self.in_unit(commands)

    def _remove(self, fate: Fate) -> State:
        remove_fit(self.bench.fit, fate, self.bench.stamp)
        onward = self.bench.after().first([key_of(self.bench.position)])
        if fate is Fate.SCRAP:
            return saying(onward, Tone.SAVED, tr("The shim is scrapped."))
        return saying(onward, Tone.SAVED, tr("The shim is put back in its lot."))


class NameOtherShim(Step, screen=Screen.OTHER):
    @property
    def prompt(self) -> str:
        if self.state.scanned:
            return tr("Press Enter if {parts} is in", parts=" + ".join(self.state.scanned))
        return tr("Scan the bin of the shim that is in")

    @property
    def hint(self) -> str:
        own, notes = self.bench.position.own, []
        if len(own) > 1:
            names = [shim.row.name for shim in own]
            notes.append(tr("Scan once for each piece of {shims:and}, in that order.", shims=names))
        elif self._is_pack:
            notes.append(tr("Scan once for each piece."))
        if any(shim.row.is_ground for shim in own):
            sent = [localized(size) for size in self.state.ground.values()]
            is_sent = tr("It is {sizes:and} thick.", sizes=sent)
            notes.append(is_sent if sent else tr("Send its thickness too."))
        if self.state.scanned:
            return sentences(*notes, lots_text(self._lots), tr("If its lot is another, scan that."))
        return sentences(*notes, tr("Then scan its lot, if you know it."))

    def enter(self, text: str) -> State:
        state, parts = self.state, self.bench.parts(self.state.scanned)
        position = self.bench.position
        if lots := {part: lot.number for part, lot in lots_scanned(parts, text).items()}:
            unnamed = {part: lot for part, lot in lots.items() if part not in state.lots}
            return self.stay(lots=with_scanned(state.lots, unnamed or lots, state.scanned))
        ground = [shim for shim in position.own if shim.row.is_ground]
        if ground and is_reading(text) and not part_in(text):
            shim = next((each for each in ground if each.key not in state.ground), ground[-1])
            thickness = position.groups.measuring.typed(text, shim.row.unit)
            return self.stay(ground=state.ground | {shim.key: plain(thickness)})
        part = self.part(text)
        scanned = [*(state.scanned if self._is_pack else []), part.number][-limits.PACK_PIECES :]
        likeliest = {part.number: self._likeliest_lots(part)}
        return self.stay(scanned=scanned, booked_lots=likeliest | state.booked_lots)

    def commands(self) -> dict[Command, Act]:
        back: dict[Command, Act] = {Command.BACK: lambda: self.bench.at(self.bench.position)}
        return {Command.OK: self._record} | back if self.state.scanned else back

    @property
    def _is_pack(self) -> bool:
        return sum(shim.row.most_pieces for shim in self.bench.position.own) > 1

    @property
    def _lots(self) -> PieceLots:
        shown, scanned = self.state.shown_lots, self.state.scanned
        return {p: (shown[p] * len(scanned))[: scanned.count(p)] for p in scanned if p in shown}

    def _likeliest_lots(self, part: Part) -> list[str]:
        bench, position = self.bench, self.bench.position
        booked = position.fit.movements.filter(part=part).order_by("pk") if position.fit else ()
        if lots := [str(line.holding.lot) for line in booked]:
            return lots
        # In doubt, a recall of the lot on hold must find this unit.
        if held := bins_at(bench.line.pk, [part.pk]).held_within_reach(part.pk):
            return held[:1]
        went_in = position.filled_at if position.fit else None
        lot = next_lot(
            part, bench.line, replace(bench.stamp, at=went_in) if went_in else bench.stamp
        )
        return [lot.number if lot else UNKNOWN_LOT]

    def _record(self) -> State:
        bench, parts = self.bench, self.bench.parts(self.state.scanned)
        if self.state.reading:
            return fitted(bench, parts, lots=self._lots, recommended=self.state.pack)
        ground = ground_by_name(bench)
        fit = correct_fit(bench.fit, [], bench.stamp, pieces=parts, lots=self._lots, ground=ground)
        return after_fit(bench, fit)


class ScanDropped(Step, screen=Screen.DROP):
    @property
    def prompt(self) -> str:
        return tr("Scan the bin of the dropped shim")

    @property
    def hint(self) -> str:
        shown = self.state.shown_lots.items()
        scrap = tr("One is booked as scrap.")
        if lots := [lot_of_part(lot_text(own[0]), part) for part, own in shown]:
            scrap = tr("One is booked as scrap, from lot {lots:or}.", lots=lots)
        return sentences(scrap, tr("The unit is not touched."))

    def enter(self, text: str) -> State:
        bench, part = self.bench, self.part(text)
        shown = self.state.shown_lots.get(part.number, [])
        scrap = drop(part, bench.line, bench.stamp, shown[0] if shown else "")
        notice = scrapped_text(scrap)
        if not (shown and 0 <= scrap.balance < shown.count(shown[0])):
            return saying(bench.back(), Tone.SAVED, notice)
        # The lot has too few left there, so the next piece may be of another.
        lots = {each: lot for each, lot in self.state.lots.items() if each != part.number}
        booked = {each: lot for each, lot in self.state.booked_lots.items() if each != part.number}
        bench = bench.but(lots=lots, booked_lots=booked)
        if self.state.kit:  # its bin is scanned again for the new piece
            scanned = [each for each in self.state.scanned if each != part.number]
            return saying(replace(bench.back(), scanned=scanned), Tone.SAVED, notice)
        return saying(replace(to_confirm(bench), back=""), Tone.SAVED, notice)

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back}
