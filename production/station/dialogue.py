"""One turn at a station: an entry and a screen in, the next screen out."""

import time
from dataclasses import replace

from django.db import transaction

from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps import step_of
from production.station.steps.base import Step
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.errors import Conflict, Refusal
from shimwright.text import quoted

_MENDED_HERE = ("lot", "part", "special")


def opening(login: User, shift: State | None) -> State:
    """A person who is logged in needs no badge."""
    shift = shift or State()
    if shift.operator is None and not login.is_station:
        shift = replace(shift, operator=login.pk, signed_on=time.time())
    return shift.of_the_shift() if shift.operator else State(order=shift.order)


def take_turn(login: User, state: State, text: str) -> State:
    bench = Bench(login, saying(state, Tone.NOTE, ""))
    if state.screen != Screen.BADGE and not _may_work(bench.operator):
        return saying(
            State(order=state.order), Tone.REFUSED, "You may no longer work at a station."
        )
    if restarted := restart_if_moved(bench):
        return restarted
    try:
        with transaction.atomic():
            return _answer(step_of(bench), text.strip())
    except Refusal as refusal:
        # The unit has moved on at another station, so this screen is out of date.
        is_stale = isinstance(refusal, Conflict) and refusal.where not in _MENDED_HERE
        shown = bench.onward() if is_stale and state.chain else bench.state
        return saying(shown, Tone.REFUSED, refusal.message)


def restart_if_moved(bench: Bench) -> State | None:
    """A planner may move the order to a new revision before a new serial's first reading."""
    if not bench.state.revision or bench.standing.unit.revision_id == bench.state.revision:
        return None
    notice = f"The unit is now built to {bench.standing.unit.revision}. Start it again."
    return saying(bench.onward(), Tone.REFUSED, notice)


def _answer(step: Step, text: str) -> State:
    commands, options = step.commands(), step.options()
    word = text.upper() or Command.OK.word
    if act := next((act for command, act in commands.items() if command.word == word), None):
        return act()
    if text and ((text[0] == "/" and not options) or any(c.word == word for c in Command)):
        raise Refusal(f"{quoted(text)} does not apply now. {step.prompt}.")
    numbered = {str(number): option for number, option in enumerate(options, start=1)}
    if option := numbered.get(text.removeprefix("/")):
        if text == step.state.serial:
            raise Refusal(f"That may be the serial again. For this choice, type /{text}.")
        return option.choose()
    return step.enter(text)


def _may_work(operator: User | None) -> bool:
    return operator is not None and operator.acts_as(Role.ASSEMBLER)
