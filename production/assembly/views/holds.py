"""Holding a unit, and deciding a held one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from compensators.calc import Selection
from production.assembly.forms import HoldForm, RulingForm
from production.assembly.history import decision_text, gap_text
from production.assembly.models import Hold, Remedy, Unit
from production.assembly.report import positions_grid
from production.assembly.rulings import selection_to_concede
from production.assembly.services.holds import decide, hold_unit
from production.assembly.services.locking import lock_row
from production.assembly.status import Position, UnitStatus, status_of
from production.assembly.views.units import unit_context
from production.stock.ledger import Stamp
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page


@open_to(Role.ENGINEER)
def new_hold(request: HttpRequest, pk: int) -> HttpResponse:
    status = status_of(get_object_or_404(Unit, pk=pk))

    def act(form: HoldForm) -> HttpResponse:
        position = status.positions[form.cleaned_data["place"]]
        stamp = Stamp.of(user_of(request), form.cleaned_data)
        with saving(request):
            hold_unit(status.unit, position.groups.chain, position.number, stamp)
        return redirect(status.unit)

    form = HoldForm(status, request.POST or None)
    hint = tr("No station works on a held unit.")
    return form_page(
        request,
        form,
        act,
        tr("Hold {serial}", serial=status.unit.serial),
        tr("Hold the unit"),
        hint=hint,
    )


@open_to(Role.ENGINEER, Role.AUDITOR)
def hold_detail(request: HttpRequest, pk: int) -> HttpResponse:
    held = get_object_or_404(Hold, pk=pk)
    status = status_of(held.unit)
    if held not in status.holds and request.method == "GET":
        return redirect(held.unit)
    position = status.position_of(held)
    # Once it is decided, the refusal that says by whom is of more use than the differences.
    record = _record_of(held.unit) if held in status.holds else None

    def act(form: RulingForm) -> HttpResponse:
        ruling = form.ruling()
        if held in status.holds:
            ask(request, ruling.doubts(status.unit))
        with saving(request, record):
            decision = decide(held, ruling, Stamp.of(user_of(request), form.cleaned_data))
        messages.success(request, f"{held.unit}: {decision_text(decision, position)}")
        return redirect("assembly:units")

    form = RulingForm(position, request.POST or None)
    remedies = _remedies(status, position, form)
    context = unit_context(status, position.tied) | {
        "hold": held,
        "position": position,
        "remedies": remedies,
    }
    title = tr("{serial} is held", serial=held.unit.serial)
    return form_page(
        request, form, act, title, tr("Decide"), "assembly/hold.html", record, **context
    )


def _remedies(status: UnitStatus, position: Position, form: RulingForm) -> list[tuple[str, ...]]:
    """Each one's value, label and effect on this unit."""
    effects = {
        Remedy.SHIM_AGAIN: tr("The position is measured again."),
        Remedy.GRIND: tr("Its size follows from the reading."),
        Remedy.REPLACE: tr("The shims that depend on it come out."),
        Remedy.CONCESSION: tr("The unit goes on as it is, on your responsibility."),
        Remedy.SCRAP: tr("Another serial may take its place in the order."),
    }
    if position.fit:
        effects[Remedy.SHIM_AGAIN] = tr("The shim comes out, and the position is measured again.")
    if position.others:
        effects[Remedy.SHIM_AGAIN] = tr(
            "Any shims come out, and {positions:and} are measured again.",
            positions=map(str, position.tied),
        )
    if not form.sizes:
        effects[Remedy.GRIND] = tr("No thickness is known that keeps this gap.")
    elif position.check and not position.check.passed:
        effects[Remedy.GRIND] = tr("Its size follows from the final gap and the shim that is in.")
    if nearest := selection_to_concede(position):
        effects[Remedy.CONCESSION] = _leaves(position, nearest)
    if status.may_be_released:
        effects[Remedy.RELEASE] = tr("Nothing is wrong with it.")
    return [(remedy.value, str(remedy.label), effect) for remedy, effect in effects.items()]


def _leaves(position: Position, nearest: Selection) -> str:
    gaps = []
    for each, gap in zip(position.tied, nearest.gaps, strict=True):
        found, required = (gap_text(limits, each.seat) for limits in (gap, each.seat.required))
        text = tr("{gap} (required: {required})", gap=found, required=required)
        gaps.append(
            tr("{gap} at {position}", gap=text, position=each.name) if position.others else text
        )
    parts = [pack.part for pack in nearest.packs.values()]
    return tr(
        "The station fits {parts:and}, which leaves a gap of {gaps:and}.", parts=parts, gaps=gaps
    )


def _record_of(unit: Unit) -> Record:
    """A station may record a shim in a held unit, and a decision rests on what is in."""

    def read() -> dict[str, object]:
        status = status_of(Unit.objects.get(pk=unit.pk))
        shown: dict[str, object] = {"held for": [str(hold.why) for hold in status.holds]}
        for name, *cells in positions_grid(status).rows:
            shown[str(name)] = [cell for cell in cells if cell]
        return shown

    return Record(tr("Unit {serial}", serial=unit.serial), read, lambda: lock_row(unit.pk))
