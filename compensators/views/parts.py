"""Putting a wrong part right."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from compensators.form_records import part_record
from compensators.forms import PartCorrectionForm, PartWithdrawalForm
from compensators.models import Family, Part
from compensators.selectors import uses_of
from compensators.services import corrections
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.text import listed
from shimwright.web.submissions import ask, saving
from shimwright.web.views import form_page, refusals_shown


@open_to(*OFFICE)
def part_detail(request: HttpRequest, pk: int) -> HttpResponse:
    part = _part_or_404(pk)
    record = part_record(part)

    def act(form: PartCorrectionForm) -> HttpResponse:
        typed = dict(form.cleaned_data)
        reason = typed.pop("reason")
        right = corrections.corrected(part, **typed)
        ask(request, corrections.correction_doubts(part, right))
        with saving(request, record):
            saved = corrections.correct_part(part, right, reason=reason, by=user_of(request))
        messages.success(
            request, tr("{part} is {drawing}.", part=saved, drawing=localized(saved.shim.drawing))
        )
        return redirect(part.family)

    uses = uses_of([part]).get(pk)
    return form_page(
        request,
        PartCorrectionForm(request.POST or None),
        act,
        title=part.number,
        verb=tr("Correct it"),
        template="compensators/part.html",
        record=record,
        part=part,
        uses=listed(map(str, uses)) if uses else "",
    )


@open_to(*OFFICE)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    part = _part_or_404(pk)
    with refusals_shown(request):
        doubt = tr(
            "This removes {part}, {drawing}, from {family}.",
            part=part,
            drawing=localized(part.shim.drawing),
            family=part.family,
        )
        ask(request, [doubt])
        with saving(request, part_record(part)):
            corrections.remove_parts([part], by=user_of(request))
        messages.success(request, tr("{row} is removed.", row=part))
        return redirect(Family.objects.filter(pk=part.family_id).first() or "compensators:families")
    return redirect(part)


@open_to(Role.ENGINEER)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    """Or, with `?reinstate`, take a withdrawal back."""
    part = _part_or_404(pk)
    record = part_record(part)
    if "reinstate" in request.GET:
        verb, change = tr("Reinstate"), corrections.reinstate_part
        title, effect = tr("Reinstate {part}", part=part), tr("New groups may take it again.")
    else:
        verb, change = tr("Withdraw"), corrections.withdraw_part
        title = tr("Withdraw {part}", part=part)
        effect = tr(
            "No new groups will take it. The line goes on with it until others are released."
        )

    def act(form: PartWithdrawalForm) -> HttpResponse:
        with saving(request, record):
            change(part, reason=form.cleaned_data["reason"], by=user_of(request))
        return redirect(part)

    hint = f"{localized(part.shim.drawing)}. {effect}"
    form = PartWithdrawalForm(request.POST or None)
    return form_page(request, form, act, title, verb, record=record, hint=hint)


def _part_or_404(pk: int) -> Part:
    return get_object_or_404(Part.objects.select_related("family"), pk=pk)
