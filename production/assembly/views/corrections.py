"""Putting right a unit's serial or order, and taking back its scrapping."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from production.assembly.forms import UnitCorrectionForm, UnitReasonForm
from production.assembly.models import Unit
from production.assembly.services.corrections import correct_unit, restore_unit
from production.assembly.services.locking import lock_row
from production.stock.ledger import Stamp
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr
from shimwright.web.submissions import Record, saving
from shimwright.web.views import form_page


@open_to(Role.ENGINEER)
def correction(request: HttpRequest, pk: int) -> HttpResponse:
    unit = get_object_or_404(Unit, pk=pk)
    form = UnitCorrectionForm(unit, request.POST or None)

    def read() -> dict[str, str]:
        serial, order = Unit.objects.values_list("serial", "order__number").get(pk=pk)
        return {"serial": serial, "order": order}

    def act(form: UnitCorrectionForm) -> HttpResponse:
        fields = form.cleaned_data
        stamp = Stamp.of(user_of(request), fields)
        with saving(request, record):
            correct_unit(unit, fields["serial"], fields["order"], stamp)
        return redirect(unit)

    record = Record(
        tr("The unit"), read, lambda: lock_row(pk, unit.order, form.cleaned_data["order"])
    )
    hint = tr("For a serial that was mistyped, or a unit that was begun on the wrong order.")
    return form_page(
        request,
        form,
        act,
        tr("Correct {serial}", serial=unit.serial),
        tr("Correct", context="verb"),
        record=record,
        hint=hint,
    )


@open_to(Role.ENGINEER)
def restoration(request: HttpRequest, pk: int) -> HttpResponse:
    unit = get_object_or_404(Unit, pk=pk)

    def act(form: UnitReasonForm) -> HttpResponse:
        with saving(request):
            restore_unit(unit, Stamp.of(user_of(request), form.cleaned_data))
        return redirect(unit)

    form = UnitReasonForm(request.POST or None)
    title = tr("Take back the scrapping of {serial}", serial=unit.serial)
    hint = tr("The unit is then held as it was before, and waits for a new decision.")
    return form_page(request, form, act, title, tr("Take it back"), hint=hint)
