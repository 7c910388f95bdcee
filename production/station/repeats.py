"""An entry that comes twice would answer the next screen, so it is questioned."""

from dataclasses import dataclass, replace

from production.station.commands import Command
from production.station.state import State, Tone
from production.station.steps.base import Act, Step, does_not_apply
from shimwright.core.messages import tr, tr_noop

_REPEAT_MS = 1000
_F4 = f"/{Command.KEEP.key}"


@dataclass(frozen=True)
class TimedEntry:
    text: str
    # In milliseconds by the page's clock, so a queue or a retry changes nothing. An older page
    # sends none.
    at: int = 0

    @property
    def gist(self) -> str:
        """F4's buttons count as F4: one may come up where the other was just touched."""
        is_f4 = self.text.upper() in (_F4, Command.KEEP.word, Command.EMPTY.word)
        return _F4 if is_f4 else self.text

    def repeats(self, state: State) -> bool:
        is_soon = bool(self.at) and abs(self.at - state.taken_at) < _REPEAT_MS
        return is_soon and bool(state.taken) and self.gist == state.taken


def commands_of(step: Step) -> dict[Command, Act]:
    """The step's own, and the answer to a question about a repeat."""
    commands, state = step.commands(), step.state
    if state.came_twice:
        commands[Command.KEEP] = lambda: step.enter(state.doubted)
    elif state.doubted == Command.EMPTY.word and Command.EMPTY in commands:
        commands[Command.NONE] = commands[Command.EMPTY]
    return commands


def question_of_repeat(step: Step, entry: TimedEntry) -> State | None:
    state, is_repeat = step.state, entry.repeats(step.state)
    if entry.gist != _F4:
        if not (is_repeat and step.doubts_a_repeat):
            return None
        doubt = tr("{entry} came twice.", entry=entry.text)
        advice = tr_noop("Send the next one, or press {key} if it is right.")
        return replace(step.question(entry.text, doubt, advice), came_twice=True)
    is_late = entry.text.upper() == _F4 and state.was_asked
    if not (is_repeat or is_late):
        return None
    if Command.EMPTY in step.commands():
        notice = tr(
            "That {key} may be meant for the last screen, so nothing was saved. Go on, or press "
            "{other_key} if the bin is empty.",
            key=Command.EMPTY.key,
            other_key=Command.NONE.key,
        )
        return step.asking(Command.EMPTY.word, notice)
    if is_repeat:
        raise does_not_apply(Command.KEEP.key)
    return None


def remembering(step: Step, entry: TimedEntry, after: State) -> State:
    """The next screen, with what it takes to tell a repeat of this entry."""
    before, is_refused = step.state, after.tone == Tone.REFUSED
    is_taken = after.came_twice or not (is_refused or after.doubted)
    is_value = is_taken and not entry.text.startswith("/") and step.doubts_a_repeat
    # Until other work is done, an F4 may still be meant for a question that has gone.
    was_asked = (before.was_asked or bool(before.doubted)) and (is_refused or entry.gist == _F4)
    taken = entry.gist if is_value or entry.gist == _F4 else ""
    return replace(after, taken=taken, taken_at=entry.at if taken else 0, was_asked=was_asked)
