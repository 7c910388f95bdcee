from dataclasses import asdict

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import render
from django.utils.text import slugify
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from rest_framework.response import Response

from production.station.answers import progress_of
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.dialogue import opening, restart_if_moved, take_turn
from production.station.state import Screen, State, Tone
from production.station.steps import step_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.api.idempotency import once
from shimwright.errors import Conflict
from shimwright.grid import Barcode, Field, Grid
from shimwright.ui.slots import Context
from shimwright.ui.views import printed_now, workbook_response

_SHIFT = "station"
_LONGEST_ENTRY = 300


@open_to(Role.ASSEMBLER)
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    return render(request, "station/page.html", _screen(request, _resumed(request)))


@open_to(Role.ASSEMBLER)
@require_POST
def turn(request: HttpRequest) -> HttpResponse:
    """The page sends an entry again, under the same key, until this answer reaches it."""
    login, signed = user_of(request), request.POST.get("state", "")
    text = request.POST.get("entry", "").replace("\0", "")[:_LONGEST_ENTRY]
    if not (key := slugify(request.POST.get("key", ""))[:64]):
        return HttpResponseBadRequest("An entry needs its key.")
    if (before := State.sent_by(login, signed)) is None:
        notice = "That screen was out of date, so the entry was not saved. Scan the serial again."
        state = saying(_resumed(request), Tone.REFUSED, notice)
    else:
        try:
            answer = once(
                login,
                f"station {key}",
                [signed, text],
                lambda: lambda: Response(asdict(take_turn(login, before, text))),
            )
            state = State(**answer.data)
        except Conflict as conflict:
            state = saying(before, Tone.REFUSED, f"{conflict.message} Enter it again.")
    if request.session.get(_SHIFT) != (shift := state.of_the_shift().signed_for(login)):
        request.session[_SHIFT] = shift
    return render(request, "station/screen.html", _screen(request, state))


@open_to(Role.ASSEMBLER)
def command_card(request: HttpRequest) -> HttpResponse:
    workbook = printed_now("Station")
    sheet = workbook.sheet("Commands", heading="Station commands")
    sheet.note("Scan a code in place of pressing its key.")
    rows = [[command.label, command.key_cap, Barcode(command.word)] for command in Command]
    rows += [[f"Choice {number}", str(number), Barcode(f"/{number}")] for number in range(1, 10)]
    sheet.grid(Grid([Field("Command", is_key=True), Field("Key"), Field("Code")], rows))
    return workbook_response(workbook.to_bytes(), "station commands")


def _resumed(request: HttpRequest) -> State:
    login = user_of(request)
    return opening(login, State.sent_by(login, request.session.get(_SHIFT, "")))


def _screen(request: HttpRequest, state: State) -> Context:
    bench = Bench(user_of(request), state)
    if restarted := restart_if_moved(bench):
        bench, state = Bench(bench.login, restarted), restarted
    step = step_of(bench)
    context: Context = {
        "state": state,
        "signed": state.signed_for(bench.login),
        "tone": Tone(state.tone).name.lower(),
        "bench": bench,
        "step": step,
        "commands": sorted(step.commands(), key=list(Command).index),
    }
    if state.unit_order:
        here = bench.place if state.chain else None
        places = [(place, place is here, *progress_of(place)) for place in bench.standing.places]
        context |= {"standing": bench.standing, "here": here, "places": places}
        context["is_finished"] = state.screen == Screen.UNIT
    return context
