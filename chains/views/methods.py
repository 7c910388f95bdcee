"""Solving and allocating. Each shows its answer, which an engineer may then try in the editor."""

from django.http import HttpRequest, HttpResponse

from chains.forms import AllocateForm, SolveForm, chain_record
from chains.jobs import results
from chains.selectors import drawing_notes, editable_version, version_or_404
from chains.views.analysis import chain_page
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.jobs.registry import JobType
from shimwright.web.forms import QueryForm
from shimwright.web.slots import Context


@open_to(*OFFICE)
def solve(request: HttpRequest, pk: int) -> HttpResponse:
    return _method_page(request, pk, "solve", SolveForm, results.solution)


@open_to(*OFFICE)
def allocate(request: HttpRequest, pk: int) -> HttpResponse:
    return _method_page(request, pk, "allocate", AllocateForm, results.allocation)


def _method_page(
    request: HttpRequest, pk: int, tab: str, options: type[QueryForm], method: JobType
) -> HttpResponse:
    version, form = version_or_404(request, pk), options.asked_in(request)
    context: Context = {
        "form": form,
        "notes": drawing_notes(version),
        "newest": editable_version(pk),
        "record": chain_record(version.chain),
    }
    if form.is_valid():
        try:
            asked = form.cleaned_data | {"for_drawing": True}
            context |= results.by_method(request, method, version, asked)
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, tab, context, "chains/method.html")
