"""From a reading to its shim. Nothing is recorded."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from chains.report.template import CHAIN_TEMPLATE
from compensators.calc import Measuring
from compensators.forms import LookupForm
from compensators.report.choice import choice_facts, verdict
from compensators.selectors import require_group_set
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.errors import Refusal
from shimwright.ui.forms import show_refusal
from shimwright.ui.imports import template_download

template = template_download(CHAIN_TEMPLATE, *OFFICE)


@open_to(*EVERYONE)
def lookup(request: HttpRequest) -> HttpResponse:
    form = LookupForm(request.GET if "reading" in request.GET else None, initial=request.GET.dict())
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        version = form.versions[form.cleaned_data["chain"]]
        selector = require_group_set(version).selector
        reading, fitted = form.cleaned_data["reading"], form.cleaned_data["fitted"]
        try:
            choice = Measuring(selector).pick(reading, fitted)
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            context |= {
                "version": version,
                "choice": choice,
                "verdict": verdict(selector.seat, choice),
                "figures": choice_facts(selector.seat, choice),
                "doubt": Measuring(selector).doubt([reading], fitted),
            }
    return render(request, "compensators/lookup.html", context)
