"""What pages and routes compute of chains. `run_heavy` makes a job of each that is not small.

A job's result is JSON, so what is meant for a page comes as its HTML.
"""

import base64
from collections.abc import Callable
from decimal import Decimal

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone

from chains import calc, charts
from chains.editor import as_fields
from chains.edits import prepare_edit
from chains.jobs import chain_in
from chains.loop import loop_diagram
from chains.models import Revision, Simulation
from chains.report.allocation import allocation_json, allocation_section
from chains.report.comparison import comparison_section
from chains.report.joint import joint_json, joint_section
from chains.report.montecarlo import monte_carlo_section
from chains.report.solution import solution_json, solution_section
from chains.report.study import Study
from chains.report.workbook import analysis_workbook
from chains.selectors import editable_version, state_of
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.web.slots import Context

TYPES: list[JobType] = []


def preview(compute: Callable[[Json, Report], Json]) -> JobType:
    """A job that saves nothing but its result. Its kind is the function's name."""
    TYPES.append(JobType(compute.__name__, Queue.PLANS, lambda *given: Outcome(compute(*given))))
    return TYPES[-1]


@preview
def analysis_figures(arguments: Json, report: Report) -> Json:
    return Study.of(chain_in(arguments), arguments["risk"]).json()


@preview
def analysis_page(arguments: Json, report: Report) -> Json:
    results = _results(chain_in(arguments), arguments["released"], arguments["risk"])
    return {"html": _html("chains/results.html", results), "is_analysed": "study" in results}


@preview
def shared_links(arguments: Json, report: Report) -> Json:
    return _shared_links(_revision_in(arguments), report)


@preview
def analysis_sheets(arguments: Json, report: Report) -> Json:
    revision, chain = _revision_in(arguments), chain_in(arguments)
    study, sections = None, []
    if chain.unknown:
        sections = [solution_section(calc.solve(chain))]
    elif chain.links:
        study = Study.of(chain, arguments["risk"])
        sections = study.sections()
        if any(link.shared for link in chain.links):
            sections += filter(None, [joint_section(_shared_links(revision, report), chain)])
    for run in Simulation.objects.filter(pk=arguments["simulation"]):
        sections.append(monte_carlo_section(run.job.result or {}, chain.unit))
    report(0.9, "Writing the workbook")
    # All the revision's chains, since a table that is imported replaces them all.
    table = [each.drawn for each in revision.versions.all()]
    working, now = [(chain, sections, study)], timezone.localtime()
    content = analysis_workbook(table, working, subject=str(revision), at=now)
    return {"xlsx": base64.b64encode(content).decode()}


@preview
def histogram(arguments: Json, report: Report) -> Json:
    analysis = calc.analyse(chain_in(arguments))
    return {"html": str(charts.histogram_chart(arguments["histogram"], analysis))}


@preview
def solution(arguments: Json, report: Report) -> Json:
    solved = calc.solve(chain_in(arguments), **_options_in(arguments))
    return _answer(solution_json(solved), solution_section(solved), solved.chain)


@preview
def allocation(arguments: Json, report: Report) -> Json:
    allocated = calc.allocate(chain_in(arguments), **_options_in(arguments))
    return _answer(allocation_json(allocated), allocation_section(allocated), allocated.chain)


@preview
def edit(arguments: Json, report: Report) -> Json:
    version = editable_version(arguments["chain_id"])
    return prepare_edit(version, chain_in(arguments), report).to_json()


@preview
def trial(arguments: Json, report: Report) -> Json:
    version, chain = editable_version(arguments["chain_id"]), chain_in(arguments)
    effects = prepare_edit(version, chain_in(arguments | {"measured": {}}), report)
    context = {"version": version, "warnings": [*effects.doubts, *effects.notes]}
    results = _results(chain, arguments["released"], calc.DEFAULT_RISK)
    return {"html": _html("chains/trial_results.html", results | context)}


def _revision_in(arguments: Json) -> Revision:
    revision = Revision.objects.filter(pk=arguments["revision"]).first()
    if revision is None or state_of(revision) != arguments["state"]:
        raise Conflict("The draft was changed in the meantime. Try again.", code="draft_changed")
    return revision


def _shared_links(revision: Revision, report: Report) -> Json:
    """Nothing, if no link is shared."""
    report(0, "Reading the chains")
    chains = [version.drawn for version in revision.versions.all()]
    joint = calc.analyse_jointly(chains, report=lambda done: report(0.9 * done, "Simulating"))
    return joint_json(joint) if joint else {}


def _options_in(arguments: Json) -> Json:
    options: Json = arguments["options"]
    return options | {"step": options["step"] and Decimal(options["step"])}


def _answer(figures: Json, section: Section, chain: calc.Chain) -> Json:
    html = _html("web/section.html", {"section": section, "notes": section.notes})
    return {"figures": figures, "html": html, "cells": as_fields(chain)}


def _results(chain: calc.Chain, released: Json | None, risk: float) -> Context:
    """What chains/results.html shows, for a stored chain or for a trial."""
    before = comparison = None
    if released:
        before = chain_in(released)
        comparison = comparison_section(before, chain, released["number"])
    try:
        study = Study.of(chain, risk)
    except Refusal as refusal:
        return {"chain": chain, "comparison": comparison, "no_analysis": refusal.message}
    analysis = study.analysis
    return {
        "chain": chain,
        "comparison": comparison,
        "study": study,
        "distribution": charts.distribution_chart(analysis, _distribution_before(chain, before)),
        "contributions": charts.contributions_chart(analysis),
        "loop": loop_diagram(analysis),
        "centres": study.radial and charts.centres_chart(study.radial),
    }


def _distribution_before(chain: calc.Chain, before: calc.Chain | None) -> calc.Distribution | None:
    if before is None or before == chain or before.unit != chain.unit:
        return None
    return calc.analyse(before).distribution if before.links and not before.unknown else None


def _html(template: str, context: Context) -> str:
    """For no user, and so with no link that a role would open."""
    request = HttpRequest()
    request.user = AnonymousUser()
    return render_to_string(template, context | {"request": request})
