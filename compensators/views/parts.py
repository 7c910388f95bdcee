"""Putting a wrong part right."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from compensators.models import Family, Part
from compensators.selectors import uses_of
from compensators.services import corrections
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core import limits
from shimwright.core.sizes import plain
from shimwright.core.text import listed
from shimwright.web.forms import SizeField
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page, refusals_shown


class CorrectionForm(forms.Form):
    number = forms.CharField(label="Part number", max_length=limits.PART_NUMBER_LENGTH)
    size = SizeField()
    upper = SizeField(label="Upper deviation", help_text="With its sign, such as +0.005.")
    lower = SizeField(label="Lower deviation", help_text="With its sign, such as -0.005.")
    reason = forms.CharField(max_length=corrections.REASON_LENGTH, required=False)


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=corrections.REASON_LENGTH)


@open_to(*OFFICE)
def part_detail(request: HttpRequest, pk: int) -> HttpResponse:
    part = _part_or_404(pk)
    record = _record_of(part)

    def act(form: CorrectionForm) -> HttpResponse:
        typed = dict(form.cleaned_data)
        reason, right = typed.pop("reason"), corrections.corrected(part, **typed)
        ask(request, corrections.correction_doubts(part, right))
        with saving(request, record):
            saved = corrections.correct_part(part, right, reason=reason, by=user_of(request))
        messages.success(request, f"{saved} is {saved.shim.drawing}.")
        return redirect(part.family)

    uses = uses_of([part]).get(pk)
    return form_page(
        request,
        CorrectionForm(request.POST or None),
        act,
        title=part.number,
        verb="Correct it",
        template="compensators/part.html",
        record=record,
        part=part,
        uses=uses and listed(uses),
    )


@open_to(*OFFICE)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    part = _part_or_404(pk)
    with refusals_shown(request):
        ask(request, [f"This removes {part}, {part.shim.drawing}, from {part.family}."])
        with saving(request, _record_of(part)):
            corrections.remove_parts([part], by=user_of(request))
        messages.success(request, f"{part} is removed.")
        return redirect(Family.objects.filter(pk=part.family_id).first() or "compensators:families")
    return redirect(part)


@open_to(Role.ENGINEER)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    """Or, with `?reinstate`, take a withdrawal back."""
    part, is_undoing = _part_or_404(pk), "reinstate" in request.GET
    record, verb = _record_of(part), "Reinstate" if is_undoing else "Withdraw"

    def act(form: ReasonForm) -> HttpResponse:
        change = corrections.reinstate_part if is_undoing else corrections.withdraw_part
        with saving(request, record):
            change(part, reason=form.cleaned_data["reason"], by=user_of(request))
        return redirect(part)

    hint = f"{part.shim.drawing}. " + (
        "New groups may take it again."
        if is_undoing
        else "No new groups will take it. The line goes on with it until other groups are released."
    )
    form = ReasonForm(request.POST or None)
    return form_page(request, form, act, f"{verb} {part}", verb, record=record, hint=hint)


def _part_or_404(pk: int) -> Part:
    return get_object_or_404(Part.objects.select_related("family"), pk=pk)


def _record_of(part: Part) -> Record:
    def read() -> dict[str, Any]:
        now = Part.objects.filter(pk=part.pk).first() or part
        sizes = {name: plain(getattr(now, name)) for name in ("size", "upper", "lower")}
        return {"number": now.number, **sizes, "withdrawn": now.is_withdrawn}

    return Record(f"The part {part}", read, lambda: corrections.lock_with_drafts([part]))
