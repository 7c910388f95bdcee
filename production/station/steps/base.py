import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from compensators.models import Part
from compensators.selectors import part_scanned
from production.assembly.scans import bare
from production.station.answers import Answer
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.text import quoted

Act = Callable[[], State]
_READING = re.compile(r"[-+]?[0-9]{0,4}(?P<decimals>[.,][0-9]+)?\s*(?P<unit>[^0-9]*)")


@dataclass(frozen=True)
class Option:
    label: str
    detail: str
    choose: Act


class Step:
    books = True  # whether an entry here may write to the book

    def __init__(self, bench: Bench) -> None:
        self.bench, self.state = bench, bench.state

    @property
    def prompt(self) -> str:
        raise NotImplementedError

    @property
    def hint(self) -> str:
        return ""

    def enter(self, text: str) -> State:
        """What was scanned, sent or typed."""
        raise NotImplementedError

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.state.of_the_shift}

    def options(self) -> list[Option]:
        """They are chosen by their numbers."""
        return []

    def answer(self) -> Answer | None:
        return None

    def stay(self, **changes: Any) -> State:
        return self.bench.to(self.state.screen, **changes)

    def detour(self, screen: Screen) -> Act:
        return lambda: self.bench.to(screen, back=self.state.screen, scanned=[], booked_lots={})

    def question(self, text: str, doubt: str, otherwise: str) -> State:
        """Only a key confirms it: a second Enter or a second scan may be the same slip."""
        advice = f"{otherwise}, or press {Command.KEEP.key} if it is right."
        return saying(self.stay(doubted=text), Tone.QUESTION, f"{doubt} {advice}")

    def in_unit(self, commands: dict[Command, Act]) -> dict[Command, Act]:
        """With those that every screen of a position has."""
        if len(self.bench.status.places) > 1:
            commands[Command.PLACE] = lambda: self.bench.with_unit(Screen.PLACES)
        return commands | {Command.BACK: self.state.of_the_shift}

    def part(self, text: str) -> Part:
        if part := part_in(text):
            return part
        what = f"{quoted(text)} is not a bin's label." if text else "Nothing came."
        raise Refusal("{what} {prompt}.", code="entry_refused", what=what, prompt=self.prompt)


def part_in(scan: str) -> Part | None:
    return part_scanned(bare(scan))


def is_reading(text: str) -> bool:
    found = _READING.fullmatch(text)
    if not found or not any(map(str.isdigit, text)):
        return False
    return bool(units.known(found["unit"]) if found["unit"] else found["decimals"])
