"""A chain's tabs: its analysis, its workbook, Monte Carlo, solving and allocating."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.safestring import SafeString

from chains import tabs
from chains.forms import AllocateForm, RiskForm, RunForm, SolveForm, chain_record
from chains.jobs import results
from chains.jobs.montecarlo import MONTE_CARLO, simulation_arguments
from chains.models import ChainVersion
from chains.report.montecarlo import monte_carlo_section
from chains.report.shared_links import joint_section
from chains.selectors import (
    chain_in_force,
    drawing_notes,
    editable_version,
    is_superseded,
    simulations_of,
    version_or_404,
)
from chains.services import record_simulation
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.jobs.heavy import Pending
from shimwright.jobs.registry import JobType
from shimwright.web.forms import QueryForm, shown_on
from shimwright.web.slots import Context
from shimwright.web.submissions import saving
from shimwright.web.views import refusals_shown


def chain_page(
    request: HttpRequest, version: ChainVersion, tab: str, context: Context, template: str = ""
) -> HttpResponse:
    page: Context = {"version": version, "chain": version.drawn, "tab": tab}
    page["tab_groups"], page["open_tabs"] = tabs.rows(request.user, version, tab)
    return render(request, template or f"chains/{tab}.html", page | context)


@open_to(*OFFICE)
def analysis(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RiskForm.asked_in(request)
    released = None if version.revision.is_released else results.released_argument(pk)
    shown = results.of_chain(
        request,
        results.analysis_page,
        chain_in_force(version),
        released=released,
        risk=form.chosen,
    )
    context: Context = {"form": form, "results": shown}
    try:
        context["shared"] = joint_section(results.shared_links_of(request, version), version.drawn)
    except Pending as pending:  # the chain's own results need not wait for it
        context["job"] = pending.job
    except Refusal as refusal:
        context["refusal"] = refusal
    return chain_page(request, version, "analysis", context)


@open_to(*OFFICE)
def workbook(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        return results.analysis_response(request, version, RiskForm.asked_in(request).chosen)
    return redirect(version)


@open_to(*OFFICE)
def simulations(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RunForm(request.POST or None)
    chain = chain_in_force(version)
    if form.is_valid():
        with shown_on(form):
            arguments = simulation_arguments(chain, form.run())
            with saving(request):
                record_simulation(version, MONTE_CARLO, arguments, by=user_of(request))
            return redirect(version.url_of("chains:simulations"))
    runs = []
    for number, run in enumerate(simulations_of(version, MONTE_CARLO.kind)[:10]):
        figures, section, chart = run.job.result, None, None
        is_stale = is_superseded(run, chain)
        if figures:
            section = monte_carlo_section(figures, chain.unit)
            if number == 0 and not is_stale:
                drawn = results.of_chain(
                    request, results.histogram, chain, histogram=figures["histogram"]
                )
                chart = SafeString(drawn["html"])
        runs.append((run.job, is_stale, section, chart))
    context = {"form": form, "runs": runs, "basis": chain.measured_note}
    return chain_page(request, version, "simulations", context)


@open_to(*OFFICE)
def solve(request: HttpRequest, pk: int) -> HttpResponse:
    return _method_page(request, pk, "solve", SolveForm, results.solution)


@open_to(*OFFICE)
def allocate(request: HttpRequest, pk: int) -> HttpResponse:
    return _method_page(request, pk, "allocate", AllocateForm, results.allocation)


def _method_page(
    request: HttpRequest, pk: int, tab: str, options: type[QueryForm], method: JobType
) -> HttpResponse:
    """Shows the method's answer, which an engineer may then try in the editor."""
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
