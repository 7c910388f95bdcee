"""What every step has, and how it is found by its screen."""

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
from production.station.kit_list import KitList
from production.station.state import Screen, State, Tone
from production.station.wording import sentences
from shimwright.accounts.models import User
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop

Act = Callable[[], State]
STEPS: dict[str, type["Step"]] = {}
_MEASURE_AGAIN = tr_noop("Measure again, or press {key} if it is right.")
_READING = re.compile(r"[-+]?[0-9]{0,4}(?P<decimals>[.,][0-9]+)?\s*(?P<unit>[^0-9]*)")


class WrongEntry(Refusal):
    """The station says its prompt again after this."""

    code = "wrong_entry"


def does_not_apply(what: str) -> WrongEntry:
    return WrongEntry("{what} does not apply now.", code="does_not_apply", what=what)


@dataclass(frozen=True)
class ListedChoice:
    label: str
    detail: str
    choose: Act


class Step:
    """A subclass names its screen: `class ScanBin(Step, screen=Screen.BIN)`."""

    books = True  # an entry may write, so it gets a transaction and is taken once
    asks_for_work = False  # which a hold forbids, so the screen is then left
    shows_stock = False  # its note on the stock of the pack is kept up to date

    def __init_subclass__(cls, screen: Screen | None = None) -> None:
        if screen:
            STEPS[screen] = cls

    def __init__(self, bench: Bench) -> None:
        self.bench, self.state = bench, bench.state

    @property
    def prompt(self) -> str:
        raise NotImplementedError

    @property
    def hint(self) -> str:
        return ""

    @property
    def doubts_a_repeat(self) -> bool:
        """It takes a value and steps on to the next, which a gauge that sends twice would fill."""
        return False

    def enter(self, text: str) -> State:
        """What was scanned, sent or typed, if it is no command and no option's number."""
        raise Refusal("That is not on the list. Type the number beside it.", code="not_listed")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.state.of_the_shift}

    def options(self) -> list[ListedChoice]:
        """They are chosen by their numbers."""
        return []

    def answer(self) -> Answer | None:
        return None

    def kit(self) -> KitList | None:
        return None

    def stay(self, **changes: Any) -> State:
        return self.bench.to(self.state.screen, **changes)

    def detour(self, screen: Screen) -> Act:
        return lambda: self.bench.to(screen, back=self.state.screen, scanned=[], booked_lots={})

    def question(self, text: str, doubt: str, advice: str = _MEASURE_AGAIN) -> State:
        """Only a key confirms it: a second Enter or a second scan may be the same slip."""
        return self.asking(text, sentences(doubt, tr(advice, key=Command.KEEP.key)))

    def asking(self, about: str, notice: str) -> State:
        return saying(self.stay(doubted=about, came_twice=False), Tone.QUESTION, notice)

    def in_unit(self, commands: dict[Command, Act]) -> dict[Command, Act]:
        """With those that every screen of a position has."""
        if len(self.bench.status.positions) > 1:
            commands[Command.PLACE] = lambda: self.bench.with_unit(Screen.POSITIONS)
        return commands | {Command.BACK: self._leave}

    def _leave(self) -> State:
        if len(self.state.noted) < 2 or self.state.doubted == Command.BACK.word:
            return self.state.of_the_shift()
        notice = tr(
            "What was entered for {count} positions is not saved yet. Go on, or press {key} again "
            "to give it up.",
            count=len(self.state.noted),
            key=Command.BACK.key_cap,
        )
        return self.asking(Command.BACK.word, notice)

    @property
    def questioned(self) -> str:
        """The entry that the notice asks about, which a key confirms."""
        is_command = self.state.doubted in (Command.BACK.word, Command.EMPTY.word)
        return "" if is_command else self.state.doubted

    def part(self, text: str) -> Part:
        if part := part_in(text):
            return part
        if not text:
            raise WrongEntry("Nothing came.", code="nothing_came")
        raise WrongEntry("{text:quoted} is not a bin's label.", code="no_bin_label", text=text)


def part_in(scan: str) -> Part | None:
    return part_scanned(bare(scan))


def is_badge(scan: str) -> bool:
    return bool(bare(scan)) and User.objects.filter(badge__iexact=bare(scan)).exists()


def is_reading(text: str) -> bool:
    found = _READING.fullmatch(text)
    if not found or not any(map(str.isdigit, text)):
        return False
    return bool(units.known(found["unit"]) if found["unit"] else found["decimals"])
