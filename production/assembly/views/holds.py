"""Holding a unit, and deciding a held one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from chains.report.analysis import span
from production.assembly.forms import HoldForm, RulingForm
from production.assembly.history import decision_text
from production.assembly.models import Hold, Unit
from production.assembly.report import places_grid
from production.assembly.services import decide, hold_unit
from production.assembly.services.holds import doubts_of_ruling, may_release
from production.assembly.services.units import lock_unit
from production.assembly.status import status_of
from production.assembly.views.units import unit_context
from production.stock.ledger import Stamp
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page


@open_to(Role.ENGINEER)
def new_hold(request: HttpRequest, pk: int) -> HttpResponse:
    status = status_of(get_object_or_404(Unit, pk=pk))

    def act(form: HoldForm) -> HttpResponse:
        place = status.places[form.cleaned_data["place"]]
        stamp = Stamp.of(user_of(request), form.cleaned_data)
        with saving(request):
            hold_unit(status.unit, place.groups.chain, place.position, stamp)
        return redirect(status.unit)

    form, hint = HoldForm(status, request.POST or None), "No station works on a held unit."
    return form_page(request, form, act, f"Hold {status.unit}", "Hold the unit", hint=hint)


@open_to(Role.ENGINEER)
def hold_detail(request: HttpRequest, pk: int) -> HttpResponse:
    held = get_object_or_404(Hold, pk=pk)
    status = status_of(held.unit)
    if held not in status.holds and request.method == "GET":
        return redirect(held.unit)
    place = status.place(held.chain_id, held.position)
    # Once it is decided, the refusal that says by whom is of more use than the differences.
    record = _record_of(held.unit) if held in status.holds else None

    def act(form: RulingForm) -> HttpResponse:
        stamp, ruling = Stamp(user_of(request), reason=form.cleaned_data["reason"]), form.ruling()
        if held in status.holds:
            ask(request, doubts_of_ruling(status.unit, ruling))
        with saving(request, record):
            decision = decide(held, ruling, stamp)
        messages.success(request, f"{held.unit}: {decision_text(decision, place.seat)}")
        return redirect("assembly:units")

    form, seat = RulingForm(place, request.POST or None), place.seat
    context = unit_context(status) | {
        "hold": held,
        "place": place,
        "may_release": may_release(status),
    }
    if form.nearest and place.reading:
        gap = seat.gap_with(form.nearest.limits, place.reading.value)
        context["conceded_gap"] = span(gap, seat.gap.unit, 6)
    title = f"{held.unit} is held"
    return form_page(request, form, act, title, "Decide", "assembly/hold.html", record, **context)


def _record_of(unit: Unit) -> Record:
    """A station may record a shim in a held unit, and a decision rests on what is in."""

    def read() -> dict[str, object]:
        status = status_of(Unit.objects.get(pk=unit.pk))
        places = {
            str(name): [cell for cell in cells if cell] for name, *cells in places_grid(status).rows
        }
        return places | {"held for": [hold.detail for hold in status.holds]}

    return Record(f"Unit {unit}", read, lambda: lock_unit(unit.pk))
