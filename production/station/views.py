"""The station's page, the answer to each entry, and the card of commands."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import render
from django.urls import reverse
from django.utils import translation
from django.utils.text import slugify
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from production.station.answers import progress_of
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.dialogue import take_turn
from production.station.redraw import redrawn
from production.station.repeats import TimedEntry, commands_of
from production.station.shift import keep_shift, shift_at
from production.station.state import SHIFT_SECONDS, Screen, State, Tone
from production.station.steps import step_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.grid import Barcode, Grid, GridColumn
from shimwright.core.messages import Message, tr
from shimwright.web.languages import speak
from shimwright.web.slots import Context
from shimwright.web.views import printed_now, workbook_response

_SCREEN = "station_screen"  # a cookie
_LONGEST_ENTRY = 300


@open_to(Role.ASSEMBLER)
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    """A reload shows the last screen again."""
    shift = shift_at(request)
    last = State.sent_by(user_of(request), request.COOKIES.get(_SCREEN, ""))
    is_ours = last is not None and last.operator and last.of_the_shift() == shift
    state = saying(last.without_question(), Tone.NOTE, "") if last and is_ours else shift
    return _shown(request, state, translation.get_language(), is_page=True)


@open_to(Role.ASSEMBLER)
@require_POST
def turn(request: HttpRequest) -> HttpResponse:
    """The page sends an entry again, under the same key, until this answer reaches it."""
    login, signed = user_of(request), request.POST.get("state", "")
    text = request.POST.get("entry", "").replace("\0", "")[:_LONGEST_ENTRY]
    if not (key := slugify(request.POST.get("key", ""))[:64]):
        return HttpResponseBadRequest("An entry needs its key.")  # English: for programmers
    stations_language = translation.get_language()
    if (before := State.sent_by(login, signed)) is None:
        notice = Message(
            "That screen was out of date, so the entry was not saved. Scan the serial again.",
            code="screen_out_of_date",
        )
        state = saying(shift_at(request), Tone.REFUSED, notice)
    else:
        at, bench = request.POST.get("at", "")[:16], Bench(login, before)
        _speak_to(request, bench, stations_language)
        state = take_turn(bench, TimedEntry(text.strip(), int(at) if at.isdecimal() else 0), key)
    keep_shift(request, state)
    return _shown(request, state, stations_language)


@open_to(Role.ASSEMBLER)
def command_card(request: HttpRequest) -> HttpResponse:
    """In the screen's language, also where a badge was scanned at a person's login."""
    _speak_to(request, Bench(user_of(request), shift_at(request)), translation.get_language())
    workbook, heading = printed_now(tr("Station")), tr("Station commands")
    sheet = workbook.sheet(tr("Commands"), heading=heading)
    sheet.note(tr("Scan a code in place of pressing its key."))
    rows = [[command.label, command.key_cap, Barcode(command.word)] for command in Command]
    rows += [[tr("Choice {number}", number=n), str(n), Barcode(f"/{n}")] for n in range(1, 10)]
    columns = [
        GridColumn(tr("Command"), is_key=True),
        GridColumn(tr("Key", context="keyboard")),
        GridColumn(tr("Code")),
    ]
    sheet.grid(Grid(columns, rows))
    return workbook_response(workbook.to_bytes(), heading)


def _speak_to(request: HttpRequest, bench: Bench, stations_language: str) -> None:
    speak(request, stations_language)
    if bench.operator:
        speak(request, bench.operator.language)


def _shown(
    request: HttpRequest, state: State, stations_language: str, *, is_page: bool = False
) -> HttpResponse:
    """The screen goes in a cookie. In the session, it would be a write for each scan."""
    bench = Bench(user_of(request), state)
    _speak_to(request, bench, stations_language)
    # A page in another language is replaced as a whole. An older page does not name its own.
    is_page = is_page or request.POST.get("language") not in (None, translation.get_language())
    context = _screen(redrawn(bench))
    response = render(request, f"station/{'page' if is_page else 'screen'}.html", context)
    response.set_cookie(
        _SCREEN,
        context["signed"],
        max_age=SHIFT_SECONDS,
        path=reverse("station:page"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def _screen(bench: Bench) -> Context:
    state = bench.state
    step = step_of(bench)
    context: Context = {
        "state": state,
        "signed": state.signed_for(bench.login),
        "tone": Tone(state.tone),
        "bench": bench,
        "step": step,
        "answer": step.answer(),
        "kit": step.kit(),
        "options": step.options(),
        "commands": sorted(commands_of(step), key=list(Command).index),
    }
    if state.unit_order:
        here = bench.position if state.chain else None
        positions = [(each, *progress_of(bench, each)) for each in bench.status.positions]
        context |= {"status": bench.status, "here": here, "positions": positions}
        context["is_finished"] = state.screen == Screen.UNIT
    return context
