"""The results that a chain's pages and its routes both give. A large one comes from a job."""

import base64
from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse

from chains import calc, previews
from chains.in_force import chain_in_force, is_superseded
from chains.jobs import MONTE_CARLO, chain_argument
from chains.models import ChainVersion
from chains.selectors import released_version, simulations_of, state_of
from chains.workload import are_small, is_small
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.registry import JobType
from shimwright.web.views import workbook_response


def of_chain(
    request: HttpRequest, job_type: JobType, chain: calc.Chain, title: str, **arguments: Any
) -> Json:
    """A result that follows from the chain and the arguments alone."""
    arguments |= chain_argument(chain)
    title = f"{title} of {chain.name}"
    return run_heavy(request, job_type, arguments, is_small=is_small([chain]), title=title).result


def released_argument(chain_id: int) -> Json | None:
    """What a draft or a trial is compared with."""
    if (released := released_version(chain_id)) is None:
        return None
    return chain_argument(chain_in_force(released)) | {"number": released.revision.number}


def shared_links(request: HttpRequest, version: ChainVersion) -> Json:
    """Of the revision's chains that share links, if this one does."""
    if not any(link.shared for link in version.drawn.links):
        return {}
    revision = version.revision
    return run_heavy(
        request,
        previews.shared_links,
        {"revision": revision.pk, "state": state_of(revision)},
        is_small=are_small(revision.versions.all()),
        title=f"Shared links of {revision}",
        page=version.get_absolute_url(),
    ).result


def by_method(
    request: HttpRequest, job_type: JobType, version: ChainVersion, options: Mapping[str, Any]
) -> Json:
    """A solution or an allocation."""
    step = None if options["step"] is None else str(options["step"])
    title = job_type.kind.capitalize()
    return of_chain(request, job_type, version.drawn, title, options={**options, "step": step})


def drawing_notes(version: ChainVersion) -> list[str]:
    """For a result that goes by the tolerances, whatever was measured."""
    if not chain_in_force(version).measured_note:
        return []
    return ["This rests on the drawing, not on the measured distributions that the analysis uses."]


def analysis_response(request: HttpRequest, version: ChainVersion, risk: float) -> HttpResponse:
    chain, revision = chain_in_force(version), version.revision
    run = simulations_of(version, MONTE_CARLO.kind).first()
    arguments = {
        "revision": revision.pk,
        "state": state_of(revision),
        "risk": risk,
        "simulation": run.pk if run and run.job.result and not is_superseded(run, chain) else None,
    }
    made = run_heavy(
        request,
        previews.analysis_sheets,
        arguments | chain_argument(chain),
        is_small=are_small(revision.versions.all()),
        title=f"Analysis workbook of {chain.name}",
        page=version.url_of("chains:workbook"),
    )
    content = base64.b64decode(made.result["xlsx"])
    return workbook_response(content, f"analysis {revision.product.code} {chain.name}")
