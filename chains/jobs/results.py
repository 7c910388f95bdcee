"""What pages and routes compute of chains: at once if it is small, and otherwise by a job.

A job's result is JSON, so what is meant for a page comes as its HTML.
"""

import base64
import json
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import msgspec
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import get_language

from chains import calc, charts
from chains.jobs.arguments import are_small, chain_argument, chain_in, is_small
from chains.jobs.montecarlo import MONTE_CARLO
from chains.models import ChainVersion, Revision, Simulation
from chains.report.allocation import allocation_json, allocation_section
from chains.report.analysis import as_drawn, largest_shares
from chains.report.differences import comparison_section
from chains.report.montecarlo import monte_carlo_section
from chains.report.shared_links import joint_json, joint_section
from chains.report.solution import solution_json, solution_section
from chains.report.study import Study
from chains.report.workbook import analysis_workbook
from chains.review import Edit, as_tied, prepare_edit, sharers
from chains.selectors import (
    chain_in_force,
    editable_version,
    in_force_for,
    is_superseded,
    released_version,
    simulations_of,
    state_of,
)
from chains.table.writing import rows_of
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr_noop
from shimwright.jobs import transitions
from shimwright.jobs.heavy import Pending, run_heavy
from shimwright.jobs.models import Job, JobState, Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.web.slots import Context
from shimwright.web.submissions import form_key
from shimwright.web.views import workbook_response

_REPLACED = Message("A newer edit has replaced it.", code="trial_replaced")
_LARGEST_SHARES = 15


def _job(compute: Callable[[Json, Report], Json]) -> JobType:
    """A job that saves nothing but its result. Its kind is the function's name."""
    return register(JobType(compute.__name__, Queue.PLANS, lambda *given: Outcome(compute(*given))))


@_job
def analysis_figures(arguments: Json, report: Report) -> Json:
    return Study.of(chain_in(arguments), arguments["risk"]).json()


@_job
def analysis_page(arguments: Json, report: Report) -> Json:
    results = _results(chain_in(arguments), arguments["released"], arguments["risk"])
    return {"html": _html("chains/results.html", results), "is_analysed": "study" in results}


@_job
def shared_links(arguments: Json, report: Report) -> Json:
    return _shared_links(_revision_in(arguments), report)


@_job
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
    report(0.9, tr_noop("Writing the workbook"))
    # All the revision's chains, since a table that is imported replaces them all.
    table = [each.drawn for each in revision.versions.all()]
    working = [(chain, sections, study)]
    content = analysis_workbook(table, working, subject=str(revision), at=timezone.localtime())
    return {"xlsx": base64.b64encode(content).decode()}


@_job
def histogram(arguments: Json, report: Report) -> Json:
    analysis = calc.analyse(chain_in(arguments))
    return {"html": charts.histogram_chart(arguments["histogram"], analysis)}


@_job
def solution(arguments: Json, report: Report) -> Json:
    solved = calc.solve(chain_in(arguments), **_options_in(arguments))
    return _answer(solution_json(solved), solution_section(solved), solved.chain)


@_job
def allocation(arguments: Json, report: Report) -> Json:
    allocated = calc.allocate(chain_in(arguments), **_options_in(arguments))
    return _answer(allocation_json(allocated), allocation_section(allocated), allocated.chain)


@_job
def edit(arguments: Json, report: Report) -> Json:
    version = editable_version(arguments["chain_id"])
    return dict(msgspec.to_builtins(prepare_edit(version, chain_in(arguments), report)))


@_job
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
    report(0, tr_noop("Reading the chains"))
    chains = [version.drawn for version in revision.versions.all()]
    joint = calc.analyse_jointly(
        chains, report=lambda done: report(0.9 * done, tr_noop("Simulating"))
    )
    return joint_json(joint) if joint else {}


def _options_in(arguments: Json) -> Json:
    options: Json = arguments["options"]
    return options | {"step": options["step"] and Decimal(options["step"])}


def _answer(figures: Json, section: Section, chain: calc.Chain) -> Json:
    html = _html("web/section.html", {"section": section, "notes": section.notes})
    return {"figures": figures, "html": html, "cells": json.dumps(rows_of(chain))}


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
        "shares": _shares(analysis),
        "loop": charts.loop_diagram(analysis),
        "centres": study.radial and charts.centres_chart(study.radial),
    }


def _shares(analysis: calc.Analysis) -> list[tuple[calc.Contribution, str, int]]:
    """Each with its size as drawn, and its bar's length out of 100. None if nothing compares."""
    ranked = largest_shares(analysis, _LARGEST_SHARES)
    if len(ranked) < 2 or not (top := ranked[0].variance_share):
        return []
    return [
        (each, as_drawn(each.link, each.unit), round(100 * max(each.variance_share, 0) / top))
        for each in ranked
    ]


def _distribution_before(chain: calc.Chain, before: calc.Chain | None) -> calc.Distribution | None:
    if before is None or before == chain or before.unit != chain.unit:
        return None
    return calc.analyse(before).distribution if before.links and not before.unknown else None


def _html(template: str, context: Context) -> str:
    """For no user, and so with no link that a role would open."""
    request = HttpRequest()
    request.user = AnonymousUser()
    return render_to_string(template, context | {"request": request})


def of_chain(request: HttpRequest, job_type: JobType, chain: calc.Chain, **arguments: Any) -> Json:
    """A result that follows from the chain and the arguments alone, in the asker's language."""
    arguments |= chain_argument(chain) | {"language": get_language()}
    title = _title(job_type, chain.name)
    return run_heavy(request, job_type, arguments, is_small=is_small([chain]), title=title).result


def _title(job_type: JobType, chain: str) -> Message:
    titles = {
        analysis_figures.kind: (
            analysis := Message("Analysis of {chain}", code="title_analysis", chain=chain)
        ),
        analysis_page.kind: analysis,
        analysis_sheets.kind: Message(
            "Analysis workbook of {chain}", code="title_analysis_workbook", chain=chain
        ),
        histogram.kind: Message("Histogram of {chain}", code="title_histogram", chain=chain),
        solution.kind: Message("Solution of {chain}", code="title_solution", chain=chain),
        allocation.kind: Message("Allocation of {chain}", code="title_allocation", chain=chain),
        edit.kind: Message("Edit of {chain}", code="title_edit", chain=chain),
        trial.kind: Message("Trial of {chain}", code="title_trial", chain=chain),
    }
    return titles[job_type.kind]


def released_argument(chain_id: int) -> Json | None:
    """What a draft or a trial is compared with."""
    if (released := released_version(chain_id)) is None:
        return None
    return chain_argument(chain_in_force(released)) | {"number": released.revision.number}


def shared_links_of(request: HttpRequest, version: ChainVersion) -> Json:
    """Of the revision's chains that share links, if this one does."""
    if not any(link.shared for link in version.drawn.links):
        return {}
    revision = version.revision
    return run_heavy(
        request,
        shared_links,
        {"revision": revision.pk, "state": state_of(revision)},
        is_small=are_small(revision.versions.all()),
        title=Message(
            "Shared links of {product}, revision {number}",
            code="title_shared_links",
            product=revision.product,
            number=revision.number,
        ),
        page=version.get_absolute_url(),
    ).result


def by_method(
    request: HttpRequest, job_type: JobType, version: ChainVersion, options: Mapping[str, Any]
) -> Json:
    """A solution or an allocation."""
    step = None if options["step"] is None else str(options["step"])
    return of_chain(request, job_type, version.drawn, options={**options, "step": step})


def analysis_response(request: HttpRequest, version: ChainVersion, risk: float) -> HttpResponse:
    chain, revision = chain_in_force(version), version.revision
    run = simulations_of(version, MONTE_CARLO.kind).first()
    arguments = {
        "revision": revision.pk,
        "state": state_of(revision),
        "risk": risk,
        "language": get_language(),
        "simulation": run.pk if run and run.job.result and not is_superseded(run, chain) else None,
    }
    made = run_heavy(
        request,
        analysis_sheets,
        arguments | chain_argument(chain),
        is_small=are_small(revision.versions.all()),
        title=_title(analysis_sheets, chain.name),
        page=version.url_of("chains:workbook"),
    )
    content = base64.b64decode(made.result["xlsx"])
    return workbook_response(content, f"analysis {revision.product.code} {chain.name}")


def edit_of(request: HttpRequest, version: ChainVersion, chain: calc.Chain, state: str) -> Edit:
    """What saving the edited chain would write, while its revision is in this state."""
    arguments = chain_argument(chain) | {"state": state}
    return msgspec.convert(_in_editor(request, edit, version, chain, arguments), Edit)


def trial_of(request: HttpRequest, version: ChainVersion, chain: calc.Chain) -> Json:
    """The editor's live results. Each pause in the typing asks, and only the last is wanted."""
    chain = as_tied(version, chain)
    arguments = chain_argument(in_force_for(version.chain_id, chain))
    arguments["state"] = state_of(version.revision)
    arguments["released"] = released_argument(version.chain_id)
    try:
        return _in_editor(request, trial, version, chain, arguments)
    except Pending as pending:
        newest = pending.job
        same_editor = Job.objects.active().filter(
            kind=newest.kind, owner=newest.owner, page=newest.page, arguments__key=form_key(request)
        )
        for job in same_editor.exclude(pk=newest.pk):
            if transitions.stop(job, JobState.CANCELLED, _REPLACED):
                job.row().update(digest="")  # typing it again starts afresh
        raise


def _in_editor(
    request: HttpRequest, job_type: JobType, version: ChainVersion, chain: calc.Chain, given: Json
) -> Json:
    # The form's key stands for the rest that a result rests on: measurements, and parts on record.
    return run_heavy(
        request,
        job_type,
        given
        | {"chain_id": version.chain_id, "key": form_key(request), "language": get_language()},
        is_small=is_small([chain]) and are_small(sharers(version, chain)),
        title=_title(job_type, version.name),
        page=version.url_of("chains:edit"),
    ).result
