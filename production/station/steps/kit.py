"""Fetch once, fit all. Each bin is scanned as its pieces are taken, and one key books them all."""

from collections import Counter
from dataclasses import replace
from functools import partial

from compensators.models import Part
from production.assembly import guards
from production.assembly.fitting import Fitting
from production.assembly.kit import walking_order
from production.assembly.models import Reading
from production.assembly.packs import lots_scanned
from production.assembly.services.fits import record_fits
from production.assembly.services.readings import bin_is_empty
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.kit_list import KitList, kit_list, takers_text
from production.station.lots import held_lots, with_next_lots, with_scanned
from production.station.state import KitEntry, Screen, State, Tone
from production.station.steps.base import Act, Step, WrongEntry, is_reading, part_in
from production.station.wording import (
    do_not_use,
    lot_of_part,
    pieces_text,
    scan_bin_text,
    sentences,
)
from production.stock.selectors import lot_named
from shimwright.core.faults import Conflict
from shimwright.core.messages import tr, tr_plural


class FetchKit(Step, screen=Screen.KIT):
    @property
    def asks_for_work(self) -> bool:  # type: ignore[override]
        """Once all is fetched, the shims may be in already."""
        return not self._is_fetched

    @property
    def prompt(self) -> str:
        if self._without_lot:
            return tr("Scan the lot of {part}", part=self._without_lot[0])
        if due := self._due:
            return scan_bin_text(due[0])
        return tr("Fit them all, then press Enter")

    @property
    def hint(self) -> str:
        bench, shown = self.bench, self.state.shown_lots
        if self._without_lot:
            return do_not_use(held_lots(bench, self._without_lot))
        if self._due:
            return tr("Scan each bin as you take from it. If your lot is another, scan that next.")
        if not bench.may_go_on:
            return tr("Work on this unit is stopped: confirm only if they are in.")
        lots = (lot_named(p, lot) for p in bench.parts(list(shown)) for lot in set(shown[p.number]))
        if held := [lot_of_part(lot.number, lot.part) for lot in lots if lot and not lot.is_usable]:
            advice = tr("Take other shims, and scan their bin and their lot.")
            return sentences(do_not_use(held), advice)
        return tr("Each goes into the position that is shown with it.")

    def kit(self) -> KitList | None:
        return kit_list(self.bench, by_position=self._is_fetched)

    def enter(self, text: str) -> State:
        state = self.state
        last = self._without_lot[:1] or state.scanned[-1:]
        if not part_in(text) and (lots := lots_scanned(self.bench.parts(last), text)):
            for lot in lots.values():
                lot.require_usable()
            scanned = {part: lot.number for part, lot in lots.items()}
            return self.stay(lots=with_scanned(state.lots, scanned, state.pack))
        if is_reading(text) and not part_in(text):
            raise WrongEntry("Every position is measured already.", code="all_measured")
        part = self.part(text)
        self._require_current()
        if part.number not in state.pack:
            raise WrongEntry(
                "Wrong bin: nothing is to be taken from that one, which holds {part}.",
                code="bin_not_in_kit",
                part=part,
            )
        return self._taken_from(part)

    def commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {}
        if self._is_fetched:
            commands[Command.OK] = self._fit
        if self.state.pack:
            commands[Command.EMPTY] = partial(self.bench.to, Screen.KIT_EMPTY, back=Screen.KIT)
            commands[Command.DROP] = partial(self.bench.to, Screen.DROP, back=Screen.KIT)
        if any(entry["old"] for entry in self.state.kit):
            commands[Command.NEW] = lambda: _listed_again(self.bench.but(only_new=True))
        if len(self.state.kit) == 1:
            commands[Command.AGAIN] = partial(self._measure_again, self.state.kit[0]["at"])
        elif self.state.last:
            commands[Command.LAST] = partial(self._measure_again, self.state.last)
        commands = self.in_unit(commands)
        return commands | {Command.PLACE: partial(self.bench.to, Screen.POSITIONS, back=Screen.KIT)}

    @property
    def _due(self) -> list[Part]:
        due = [n for n in dict.fromkeys(self.state.pack) if n not in self.state.scanned]
        return sorted(self.bench.parts(due), key=lambda part: walking_order(part.shim))

    @property
    def _without_lot(self) -> list[str]:
        """A lot on hold is within reach of these, so the book cannot be left to choose."""
        return [part for part in self.state.scanned if part not in self.state.shown_lots]

    @property
    def _is_fetched(self) -> bool:
        return self.state.shown_lots.keys() >= set(self.state.pack)

    def _taken_from(self, part: Part) -> State:
        state, number = self.state, part.number
        scanned = [*(each for each in state.scanned if each != number), number]
        pieces = [] if held_lots(self.bench, [number]) else [n for n in state.pack if n == number]
        after = self.stay(scanned=scanned, booked_lots=with_next_lots(self.bench, pieces))
        notice = tr(
            "Take {pieces}, for {positions}.",
            pieces=pieces_text(state.pack.count(number), part.shim),
            positions=takers_text(self.bench, number),
        )
        return saying(after, Tone.NOTE, notice)

    def _measure_again(self, key: str) -> State:
        position = self.bench.position_at(key)
        assert position is not None
        self._require_current()
        guards.require_measurable(self.bench.status, position)
        return self.bench.measure_again(position)

    def _require_current(self) -> None:
        status = self.bench.status
        guards.require_workable(status)
        guards.require_open(status.unit.order)
        _require_unchanged(self.bench)

    def _fit(self) -> State:
        """The shims are in by now. A lot that has since been put on hold holds the unit."""
        bench, state = self.bench, self.state
        _require_unchanged(bench)
        entries = [entry for entry in state.kit if not entry["later"]]
        pieces = Counter(state.pack)
        lots = {part: iter(own * pieces[part]) for part, own in state.shown_lots.items()}
        fittings = []
        for entry in entries:
            position, pack = bench.position_at(entry["at"]), entry["pack"]
            assert position is not None
            fitting = Fitting(
                state.serial,
                position.groups.chain,
                position.reading,
                [],
                position.number,
                already_fitted=True,
                pieces=bench.parts(pack),
                lots={part: [next(lots[part]) for n in pack if n == part] for part in set(pack)},
                recommended=pack,
                old_shim=Reading.objects.get(pk=entry["old"]) if entry["old"] else None,
            )
            fittings.append(fitting)
        record_fits(bench.status.unit, fittings, bench.stamp)
        onward = bench.after().to_checks([entry["at"] for entry in entries])
        notice = tr_plural(
            "{count} position is fitted.", "{count} positions are fitted.", len(entries)
        )
        return saying(onward, Tone.SAVED, notice)


class ScanEmptyKitBin(Step, screen=Screen.KIT_EMPTY):
    asks_for_work = True

    @property
    def prompt(self) -> str:
        return tr("Scan the bin that is empty")

    @property
    def hint(self) -> str:
        return tr("Also if it has too few. Its positions get another size, or wait.")

    def kit(self) -> KitList | None:
        return kit_list(self.bench, by_position=False)

    def enter(self, text: str) -> State:
        bench, part = self.bench, self.part(text)
        if part.number not in self.state.pack:
            raise WrongEntry(
                "That bin holds {part}, which is not in this kit.", code="not_in_kit", part=part
            )
        _require_unchanged(bench)
        entry = next(entry for entry in self.state.kit if part.number in entry["pack"])
        bin_is_empty(Reading.objects.get(pk=entry["reading"]), part, bench.stamp)
        scanned = [number for number in self.state.scanned if number != part.number]
        state = _listed_again(bench.after(scanned=scanned))
        return saying(state, Tone.SAVED, tr("The bin of {part} is reported empty.", part=part))

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back}


def _require_unchanged(bench: Bench) -> None:
    if position := bench.changed_in_kit:
        raise Conflict(
            "{position} has changed since the kit was listed, so nothing was saved.",
            code="kit_changed",
            position=position,
        )


def _listed_again(bench: Bench) -> State:
    """A bin stays ticked if the same pieces are wanted from it, for the same positions."""
    old, new = bench.state, bench.to_fitting()
    if new.screen != Screen.KIT:
        return new

    def takers(kit: list[KitEntry], part: str) -> list[str]:
        return [e["at"] for e in kit for number in e["pack"] if number == part and not e["later"]]

    kept = [part for part in old.scanned if takers(old.kit, part) == takers(new.kit, part)]
    lots, booked = ({p: own[p] for p in kept if p in own} for own in (old.lots, old.booked_lots))
    return replace(new, scanned=kept, lots=lots, booked_lots=booked, last=old.last)
