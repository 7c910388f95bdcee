"""A chain's analysis, its workbook and its simulations."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from chains import calc, charts
from chains.forms import RiskForm, RunForm
from chains.in_force import chain_in_force, is_superseded
from chains.jobs import MONTE_CARLO, start_simulation
from chains.loop import loop_diagram
from chains.models import ChainVersion
from chains.report.comparison import comparison_section
from chains.report.montecarlo import monte_carlo_section
from chains.report.solution import solution_section
from chains.report.study import Study, joint_section
from chains.report.workbook import analysis_workbook
from chains.selectors import joint_analysis, released_version, simulations_of, version_or_404
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.errors import Refusal
from shimwright.grid import Section
from shimwright.ui.forms import show_refusal
from shimwright.ui.slots import Context
from shimwright.ui.views import refusals_shown, workbook_response


def chain_page(
    request: HttpRequest, version: ChainVersion, tab: str, context: Context, template: str = ""
) -> HttpResponse:
    page = {"version": version, "chain": version.drawn, "tab": tab}
    return render(request, template or f"chains/{tab}.html", page | context)


def results_of(
    chain: calc.Chain, released: ChainVersion | None, risk: float = calc.DEFAULT_RISK
) -> Context:
    """What chains/results.html shows, for a stored chain or for a trial."""
    # Like is compared with like: the editor's trials are as drawn.
    before = comparison = None
    if released:
        before = chain_in_force(released) if chain.measured_note else released.drawn
        comparison = comparison_section(before, chain, released.revision.number)
    try:
        study = Study.of(chain, risk)
    except Refusal as refusal:
        return {"comparison": comparison, "no_analysis": refusal.message}
    analysis = study.analysis
    return {
        "comparison": comparison,
        "study": study,
        "distribution": charts.distribution_chart(analysis, _law_before(chain, before)),
        "contributions": charts.contributions_chart(analysis),
        "loop": loop_diagram(analysis),
        "centres": study.radial and charts.centres_chart(study.radial),
    }


def _law_before(chain: calc.Chain, before: calc.Chain | None) -> calc.Law | None:
    if (
        before
        and before != chain
        and before.links
        and not before.unknown
        and before.unit == chain.unit
    ):
        return calc.analyse(before).law
    return None


@open_to(*OFFICE)
def analysis(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RiskForm.asked_in(request)
    released = None if version.revision.is_released else released_version(pk)
    context = results_of(chain_in_force(version), released, form.chosen) | {"form": form}
    return chain_page(request, version, "analysis", context | {"shared": _shared_section(version)})


def _shared_section(version: ChainVersion) -> Section | None:
    joint = joint_analysis(version)
    return joint_section(joint) if joint else None


@open_to(*OFFICE)
def workbook(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        return analysis_response(version, RiskForm.asked_in(request).chosen)
    return redirect(version)


def analysis_response(version: ChainVersion, risk: float) -> HttpResponse:
    chain, study, sections = chain_in_force(version), None, []
    if chain.unknown:
        sections = [solution_section(calc.solve(chain))]
    elif chain.links:
        study = Study.of(chain, risk)
        sections = [*study.sections(), *filter(None, [_shared_section(version)])]
    for run in simulations_of(version, MONTE_CARLO.kind)[:1]:
        if run.job.result and not is_superseded(run, chain):
            sections.append(monte_carlo_section(run.job.result, chain.unit))
    working, now = [(chain, sections, study)], timezone.localtime()
    # All the revision's chains, since a table that is imported replaces them all.
    table = [each.drawn for each in version.revision.versions.prefetch_related("links")]
    content = analysis_workbook(table, working, subject=str(version.revision), at=now)
    return workbook_response(content, f"analysis {version.revision.product.code} {chain.name}")


@open_to(*OFFICE)
def simulations(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RunForm(request.POST or None)
    if form.is_valid():
        try:
            start_simulation(version, form.run(), by=user_of(request))
            return redirect(version.url_of("chains:simulations"))
        except Refusal as refusal:
            show_refusal(form, refusal)
    chain, runs = chain_in_force(version), []
    for number, run in enumerate(simulations_of(version, MONTE_CARLO.kind)[:10]):
        figures, section, chart = run.job.result, None, None
        is_stale = is_superseded(run, chain)
        if figures:
            section = monte_carlo_section(figures, version.drawn.unit)
            if number == 0 and not is_stale:
                chart = charts.histogram_chart(figures["histogram"], calc.analyse(chain))
        runs.append((run.job, is_stale, section, chart))
    return chain_page(request, version, "simulations", {"form": form, "runs": runs})
