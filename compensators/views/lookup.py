"""From a reading to its shim. Nothing is recorded."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compensators.forms import LookupForm
from compensators.in_force import groups_of_chain
from compensators.report.choice import choice_facts, miss_text
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE
from shimwright.core.sizes import plain
from shimwright.web.forms import shown_on
from shimwright.web.slots import Context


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
        "miss": miss_text(seat, choice),
        "figures": [("Reading", asked), *choice_facts(seat, choice)],
        "doubt": measuring.doubt([reading], fitted),
    }
