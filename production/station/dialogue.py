"""One turn at a station: an entry and a screen in, the next screen out."""

import re
import time
from contextlib import nullcontext
from dataclasses import asdict, replace

from django.db import transaction
from rest_framework.response import Response

from production.assembly.scans import bare
from production.assembly.services.readings import wait_for_stock
from production.assembly.status import load_groups
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.redraw import restart_if_moved
from production.station.repeats import TimedEntry, commands_of, question_of_repeat, remembering
from production.station.state import Screen, State, Tone
from production.station.steps import step_of
from production.station.steps.base import Step, WrongEntry, does_not_apply, is_badge
from shimwright.accounts.models import User
from shimwright.api.idempotency import Write, once
from shimwright.core.faults import Conflict, Field, Refusal
from shimwright.core.messages import Message, tr
from shimwright.core.text import quoted

# A conflict over one of these is mended on the same screen. After any other, the unit has moved on.
_MENDED_HERE = (Field("lot"), Field("part"), Field("special"))
_TAKE_A_BADGE = (Screen.BADGE, Screen.SERIAL, Screen.UNIT)
_FUNCTION_KEY = re.compile(r"/F[0-9]+")


def opening(login: User, shift: State | None) -> State:
    """A person who is logged in needs no badge."""
    shift = shift or State()
    if shift.operator and not _may_work(Bench(login, shift)):
        shift = State(order=shift.order)
    if shift.operator is None and not login.is_station:
        shift = replace(shift, operator=login.pk, signed_on=time.time())
    return shift.of_the_shift() if shift.operator else State(order=shift.order)


def take_turn(sent: Bench, entry: TimedEntry, key: str) -> State:
    """An entry that may book something is saved under its key, together with the next screen."""
    login, state = sent.login, sent.state
    bench = sent.on(saying(state, Tone.NOTE, ""))
    if not step_of(bench).books:
        return _turn(bench, entry)

    def prepare() -> Write:
        if state.revision:
            load_groups(state.revision)
        return lambda: Response(asdict(_turn(bench, entry)))

    try:
        return State(**once(login, f"station {key}", [asdict(state), entry.text], prepare).data)
    except Conflict as conflict:
        shown = bench.after().onward() if state.chain or state.kit else state
        return _refused(shown, f"{conflict.message} {tr('Enter it again.')}")


def _turn(bench: Bench, entry: TimedEntry) -> State:
    state, step = bench.state, step_of(bench)
    if state.screen != Screen.BADGE and not _may_work(bench):
        ended = Message("Your shift has been ended. Scan your badge.", code="shift_ended")
        return _refused(State(order=state.order), ended)
    if restarted := restart_if_moved(bench):
        return restarted
    try:
        with transaction.atomic() if step.books else nullcontext():
            after = question_of_repeat(step, entry) or _answer(step, entry.text)
    except WrongEntry as wrong:
        stop = "" if step.prompt.endswith("?") else "."
        after = _refused(state, f"{wrong.message} {step.prompt}{stop}")
    except Refusal as refusal:
        is_stale = isinstance(refusal, Conflict) and refusal.place not in _MENDED_HERE
        after = bench.after().onward() if is_stale and (state.chain or state.kit) else state
        after = _refused(after, refusal.message)
    is_new_answer = (after.reading, after.pack) != (state.reading, state.pack)
    if after.screen == Screen.BIN and after.is_short and is_new_answer:
        arrived = Bench(bench.login, after)
        wait_for_stock(arrived.reading, after.pack, arrived.stamp)
    # A question can be answered only while it is on the screen.
    return remembering(
        step, entry, after if after.tone == Tone.QUESTION else after.without_question()
    )


def _answer(step: Step, scan: str) -> State:
    commands, options, text = commands_of(step), step.options(), bare(scan)
    word = text.upper() or Command.OK.word
    for command, act in commands.items():
        if word in (command.word, f"/{command.key}"):
            return act()
    if _FUNCTION_KEY.fullmatch(word):
        raise does_not_apply(word[1:])
    if text and (named := next((each for each in Command if each.word == word), None)):
        # A button or a barcode goes by its label, since its key may do something else here.
        raise does_not_apply(named.key_cap if named is Command.BACK else quoted(named.label))
    if text.startswith("/") and not options:
        raise does_not_apply(quoted(text))
    numbered = {str(number): option for number, option in enumerate(options, start=1)}
    if option := numbered.get(text.removeprefix("/")):
        if text == step.state.serial:
            raise Refusal(
                "That may be the serial again. For this choice, type /{n}.",
                code="use_slash",
                n=text,
            )
        if any(other.label == text for other in options if other is not option):
            raise Refusal(
                "{n} is also another choice's name. Type / and the number beside the one you mean.",
                code="choice_is_ambiguous",
                n=text,
            )
        return option.choose()
    return _enter(step, scan)


def _enter(step: Step, scan: str) -> State:
    """The next shift may find a unit on the screen, and scan a badge there."""
    try:
        return step.enter(scan)
    except Refusal as refusal:
        if (
            isinstance(refusal, Conflict)
            or step.state.screen in _TAKE_A_BADGE
            or not is_badge(scan)
        ):
            raise
        raise Refusal(
            "That is a badge. Press {key} until the station asks for a serial, and scan it then.",
            code="badge_within_a_unit",
            key=Command.BACK.key_cap,
        ) from refusal


def _refused(state: State, message: Message | str) -> State:
    return saying(state.without_question(), Tone.REFUSED, message)


def _may_work(bench: Bench) -> bool:
    return bench.operator is not None and bench.operator.may_work_since(bench.state.signed_on)
