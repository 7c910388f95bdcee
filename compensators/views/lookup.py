"""From a reading to its shim. Nothing is recorded."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compensators.calc import Measuring
from compensators.in_force import groups_of_chain, sets_in_production
from compensators.report.choice import choice_facts, verdict
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE
from shimwright.core.faults import Refusal
from shimwright.core.sizes import plain
from shimwright.web.forms import shown_on
from shimwright.web.slots import Context


class LookupForm(forms.Form):
    """The reading comes last, since a gauge ends it with Enter or Tab."""

    chain = forms.TypedChoiceField(coerce=int)
    fitted = forms.CharField(
        label="Shim fitted while measuring",
        required=False,
        help_text="It holds for one reading, unless it is the master.",
        widget=forms.TextInput({"autocomplete": "off", "class": "number"}),
    )
    reading = forms.CharField(
        help_text="The stack as measured. With a shim fitted, the gap.",
        widget=forms.TextInput(
            {"autocomplete": "off", "autofocus": True, "class": "large", "data-replace": True}
        ),
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        versions = (group_set.chain_version for group_set in sets_in_production())
        self.versions = {version.chain_id: version for version in versions}
        choices = [
            (str(pk), f"{v.revision.product.code} · {v.name}") for pk, v in self.versions.items()
        ]
        chain = self.fields["chain"]
        assert isinstance(chain, forms.ChoiceField)
        # With several chains, a default could give the shim of the wrong one.
        chain.choices = choices if len(choices) == 1 else [("", "Choose a chain"), *choices]

    def measured(self, name: str, measuring: Measuring, unit: str) -> Decimal:
        """Read as a station reads it."""
        try:
            return measuring.typed(self.cleaned_data[name], unit)
        except Refusal as refusal:
            raise Refusal(refusal.cause, where=name) from refusal


@open_to(*EVERYONE)
def lookup(request: HttpRequest) -> HttpResponse:
    form = LookupForm(request.GET if "reading" in request.GET else None, initial=request.GET.dict())
    context: Context = {"form": form}
    if form.is_valid():
        with shown_on(form):
            context |= _answer(form)
    return render(request, "compensators/lookup.html", context)


def _answer(form: LookupForm) -> Context:
    version = form.versions[form.cleaned_data["chain"]]
    groups = groups_of_chain(version.chain_id)
    assert groups is not None
    measuring, seat, shim = groups.measuring, groups.seat, groups.seat.compensator
    reading = form.measured("reading", measuring, seat.gap.unit)
    fitted = form.measured("fitted", measuring, shim.unit) if form.cleaned_data["fitted"] else None
    choice = measuring.pick(reading, fitted)
    asked = f"{plain(reading)} {seat.gap.unit}"
    if fitted:
        asked += f", with {plain(fitted)} {shim.unit} fitted"
    # A shim left in the field would shift the next unit's reading. Only the master is always in.
    if fitted != shim.master:
        form.data = {"chain": form.data["chain"]}
    return {
        "version": version,
        "groups": groups,
        "choice": choice,
        "verdict": verdict(seat, choice),
        "figures": [("Reading", asked), *choice_facts(seat, choice)],
        "doubt": measuring.doubt([reading], fitted),
    }
