"""From the answer to the fit."""

from collections.abc import Sequence
from typing import Any

from compensators.calc import Pack, special_shim
from compensators.models import Part
from compensators.selectors import part_scanned
from production.assembly.history import shims_text
from production.assembly.offers import numbers_of
from production.assembly.services import Fitting, bin_is_empty, record_fit
from production.station.answers import Answer, answer_for
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Step, is_reading
from production.stock.bins import bins_at, next_lot
from production.stock.models import NAME_LENGTH
from production.stock.selectors import levels_of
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

    def enter(self, text: str) -> State:
        if is_reading(text) and not part_scanned(text):
            raise Refusal(f"{self.prompt}. To measure again, first press {Command.AGAIN.key}.")
        part, state = self.part(text), self.state
        if part.number in state.pack:
            return self._with(state.pack, part)
        first = numbers_of(self.bench.place.groups.selector.pick(self.bench.reading.value).pack)
        if part.number in first and not state.scanned:
            # The rule's own choice is in the hand after all, whatever the book says.
            return self._with(first, part, stock_note="")
        raise self.wrong_bin(part, self._due)

    def commands(self) -> dict[Command, Act]:
        return self.in_unit({Command.EMPTY: self._is_empty} | self.answer_commands())

    @property
    def _due(self) -> list[Part]:
        return self.bench.parts([n for n in self.state.pack if n not in self.state.scanned])

    def _with(self, pack: list[str], part: Part, **changes: str) -> State:
        scanned = [*self.state.scanned, part.number]
        screen = Screen.CONFIRM if set(pack) <= set(scanned) else Screen.BIN
        return self.bench.to(screen, pack=pack, scanned=scanned, **changes)

    def _is_empty(self) -> State:
        bench, part = self.bench, self._due[0]
        bin_is_empty(bench.reading, part, bench.stamp)
        after = bench.after()
        return saying(after.at(after.place), Tone.SAVED, f"The bin of {part} is reported empty.")


class Confirm(_Answered):
    prompt = "Fit it, then press Enter"

    @property
    def hint(self) -> str:
        bench, parts = self.bench, self.bench.parts(list(dict.fromkeys(self.state.pack)))
        held = bins_at(bench.line.pk, [part.pk for part in parts]).held_at_line
        if barred := [lot for p in parts if p.number not in self.state.lots for lot in held[p.pk]]:
            return f"Do not use lot {listed(barred, 'or')}: it is on hold. Scan your shim's lot."
        lots = [
            self.state.lots.get(p.number) or next_lot(p, bench.line, bench.stamp) for p in parts
        ]
        if not any(lots):
            return "If its lot has a label, scan that first."
        return f"Lot {listed([str(lot) for lot in lots if lot])}. If yours is another, scan that."

    def enter(self, text: str) -> State:
        parts = self.bench.parts(self.state.pack)
        if owners := [part.number for part in parts if part.lots.filter(number=text).exists()]:
            return self.stay(lots=self.state.lots | dict.fromkeys(owners, text))
        if (part := part_scanned(text)) is None:
            if (unbooked := self._unbooked(parts)) and not is_reading(text):
                return self.stay(lots=self.state.lots | dict.fromkeys(unbooked, text[:NAME_LENGTH]))
            raise Refusal(f"{quoted(text)} is no lot of this shim. {self.prompt}.")
        if part not in parts:
            raise self.wrong_bin(part, parts)
        return self.stay()

    def commands(self) -> dict[Command, Act]:
        return self.in_unit({Command.OK: self._fit} | self.answer_commands())

    def _unbooked(self, parts: Sequence[Part]) -> list[str]:
        """Their lot may be one whose receipt is not booked yet."""
        levels = levels_of(parts)
        return [part.number for part in parts if levels[part.pk].usable <= 0]

    def _fit(self) -> State:
        pack, lots = self.state.pack, self.state.lots
        return fitted(self.bench, self.bench.parts(pack), lots=lots, recommended=pack)


class Special(_Answered):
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
    fitting = Fitting(state.serial, state.chain, bench.reading, parts, state.position, **how)
    fit = record_fit(order, fitting, bench.stamp)
    return after_fit(bench, shims_text(fit, bench.place.seat))


def after_fit(bench: Bench, shims: str) -> State:
    after = bench.after()
    state = after.onward() if after.standing.holds else after.at(after.place)
    return saying(state, Tone.SAVED, f"{after.standing.unit} has {shims}.")
