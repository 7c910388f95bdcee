"""What this app adds to the pages of chains."""

from django.http import HttpRequest

from chains.models import ChainVersion
from compensators import group_jobs
from compensators.calc import size_groups
from compensators.calc.parts import family_number
from compensators.caveats import caveats_of
from compensators.models import GroupSet
from compensators.selectors import group_set_of, shims_of
from shimwright.core.faults import Refusal
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context


def if_shimmed(page: Context) -> Context | None:
    return {} if page["chain"].compensator else None


def groups(page: Context) -> Context | None:
    if not page["chain"].compensator:
        return None
    return group_set_panel(page["request"], page["version"], group_set_of(page["version"]))


def trial_groups(page: Context) -> Context | None:
    """The groups that the chain in the editor would get. The trial decides where this runs."""
    chain = page["chain"]
    if not chain.compensator:
        return None
    family = family_number(chain, page["version"].revision.product.code)
    try:
        grouping = size_groups(chain, family=family, existing=shims_of([family]))
    except Refusal as refusal:
        return {"no_groups": refusal}
    return {"groups_html": group_jobs.groups_html(grouping)}


def group_set_panel(
    request: HttpRequest, version: ChainVersion, group_set: GroupSet | None
) -> Context:
    """The rest of the page does not wait for large groups."""
    panel: Context = {"group_set": group_set, "caveats": caveats_of(version, group_set)}
    try:
        described = group_jobs.described(request, group_jobs.required(version, group_set))
    except Pending as pending:
        return panel | {"groups_job": pending.job}
    except Refusal as refusal:
        return panel | {"no_groups": refusal}
    return panel | {"groups_html": described["html"]}
