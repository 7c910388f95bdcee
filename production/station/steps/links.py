"""The screen that takes measured links: a size, a mark, or a row of marks for all positions."""

import re
from dataclasses import replace

from chains.calc import Link
from compensators.calc.entries import doubt_of_entries, entry_for, row_of_marks
from production.assembly.scans import bare
from production.assembly.services.readings import GaugeReading, record_reading
from production.assembly.shared_links import contradicted, entries_on_record
from production.assembly.status import Position
from production.station.bench import key_of
from production.station.commands import Command
from production.station.state import Screen, State
from production.station.steps.base import Act, is_reading
from production.station.steps.stepping import Stepping
from production.station.wording import (
    entries_text,
    sentences,
)
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import plain
from shimwright.core.text import listed


class EnterLink(Stepping, screen=Screen.LINKS):
    """A position's reading is saved with the last of its entries."""

    @property
    def prompt(self) -> str:
        link = self._link
        if link is None:
            return tr("Press Enter to go on with these values")
        if link.classes:
            return tr("Enter the mark of {link}", link=link.name)
        return tr("Enter {link}", link=link.name)

    @property
    def hint(self) -> str:
        link, position = self._link, self.bench.position
        known = entries_text(position.seat.chain, self._known(position))
        expected = link and _expected(link, position.seat.gap.positions)
        return sentences(expected, known and tr("So far: {values}", values=known))

    @property
    def doubts_a_repeat(self) -> bool:
        return True

    def enter(self, text: str) -> State:
        try:
            entries = self._entries(text)
        except Refusal:
            if fitting := self.other_scan(text):
                return fitting
            raise
        if doubt := self._doubt(entries):
            advice = tr_noop("Enter it again, or press {key} if it is right.")
            return self.other_scan(text) or self.question(text, doubt, advice)
        return self._taken(entries)

    def commands(self) -> dict[Command, Act]:
        commands = self.stepping_commands()
        if self._link is None:
            commands[Command.OK] = lambda: self._taken(dict.fromkeys(self._row, ""))
        if key_of(self.bench.position) in self.state.noted:
            commands.pop(Command.LAST, None)
            commands[Command.AGAIN] = lambda: self.bench.measure_again(self.bench.position)
        if self.questioned:
            commands[Command.KEEP] = lambda: self._taken(self._entries(self.state.doubted))
        return self.in_unit(commands)

    @property
    def _link(self) -> Link | None:
        position = self.bench.position
        known = self._known(position)
        return next((k for k in position.seat.chain.measured_links if k.name not in known), None)

    @property
    def _row(self) -> list[Position]:
        return [
            each for each in self.bench.status.positions if each.groups.chain == self.state.chain
        ]

    def _known(self, position: Position) -> dict[str, str]:
        """Measuring again asks for the shared links too, which may be the ones that were wrong."""
        shared = {} if position.reading else entries_on_record(self.bench.status, position)
        return shared | self.state.noted.get(key_of(position), {})

    def _entries(self, scan: str) -> dict[Position, str]:
        link, position, row, text = self._link, self.bench.position, self._row, bare(scan)
        if link is None or not text:
            raise Refusal("{prompt}.", code="prompt_again", prompt=self.prompt)
        if marks := row_of_marks(link, text):
            if len(marks) != len(row):
                raise Refusal(
                    "{text:quoted} has {count} marks, and {chain} has {row:position/positions}. "
                    "Enter one mark for each.",
                    code="row_length",
                    text=text,
                    count=len(marks),
                    chain=position.seat.chain.name,
                    row=len(row),
                )
            return dict(zip(row, marks, strict=True))
        _check_row(link, text, len(row))
        if is_reading(text) and not text[-1].isdigit():  # a gauge may send its unit
            text = plain(position.groups.measuring.typed(text, link.unit))
        entry_for(link, text)
        return {position: text}

    def _doubt(self, entries: dict[Position, str]) -> str:
        link, status = self._link, self.bench.status
        assert link is not None
        for position, text in entries.items():
            entry = {link.name: text}
            fitted_by = position.reading.entries if position.reading and position.fit else {}
            if fitted_by.get(link.name, text) != text:
                return tr(
                    "{position} was shimmed for {entry}, and will stay so.",
                    position=position,
                    entry=fitted_by[link.name],
                )
            doubts = [doubt_of_entries(position.seat.chain, entry)]
            if doubt := sentences(*doubts, *contradicted(status, position, entry).values()):
                return doubt
        return ""

    def _taken(self, entries: dict[Position, str]) -> State:
        bench, link, noted = self.bench, self._link, dict(self.state.noted)
        positions = [each for each in entries if not any(p.fit for p in each.bearing)]
        if bench.position not in positions:
            positions = [bench.position]  # which is refused, with the reason
        for each in positions:
            if link and each in entries:
                noted[key_of(each)] = noted.get(key_of(each), {}) | {link.name: entries[each]}
        step = EnterLink(bench.but(noted=noted, doubted=""))
        links = bench.position.seat.chain.measured_links
        complete = {p: known for p in positions if len(known := step._known(p)) == len(links)}
        if bench.position not in complete:
            return step.state
        for position, known in complete.items():
            seen = self.state.version if position is bench.position else None
            measured = GaugeReading(
                self.state.serial, self.state.chain, (), position.number, links=known, seen=seen
            )
            order = bench.status.unit.order
            _, offer = record_reading(order, replace(measured, confirmed=True), bench.stamp)
            noted.pop(key_of(position), None)
            if offer.is_no_fit:
                break
        return self.measured(offer, len(complete), noted=noted)


def _expected(link: Link, positions: int) -> str:
    if not link.classes:
        return tr("From {low:plain} to {high:plain}.", low=link.limits.min, high=link.limits.max)
    each = [size_class.mark for size_class in link.classes]
    marks = listed(each, "or") if len(each) < 10 else f"{each[0]} … {each[-1]}"
    if positions > 1:
        return tr("{marks}, or the row of all {count} marks.", marks=marks, count=positions)
    return tr("{marks}, or its size.", marks=marks)


def _check_row(link: Link, text: str, positions: int) -> None:
    """Names the unknown mark in what is otherwise a row."""
    marks = [each.mark for each in link.classes]
    words = re.split(r"[\s;/-]+", text)
    if len(words) == 1 and {len(mark) for mark in marks} == {1} and text.isalnum():
        words = list(text)
    known = [word.casefold() in map(str.casefold, marks) for word in words]
    if positions > 1 and len(words) == positions and sum(known) > positions / 2 and not all(known):
        raise Refusal(
            "{link:quoted} has no class {mark:quoted}, which stands for position {number} in "
            "{text:quoted}. Its marks are {marks:abridged}.",
            code="unknown_mark_in_row",
            link=link.name,
            mark=words[known.index(False)],
            number=known.index(False) + 1,
            text=text,
            marks=marks,
        )
