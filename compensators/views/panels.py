"""What this app adds to the pages of products and chains."""

from weakref import WeakKeyDictionary

from django.http import HttpRequest

from chains.models import ChainVersion
from compensators.calc import size_groups
from compensators.form_records import release_record
from compensators.jobs.groups import described, groups_html, required
from compensators.models import GroupSet
from compensators.selectors import VersionSets, caveats_of, group_set_of, sets_by_chain, shims_for
from compensators.services.imports import may_change
from shimwright.core.faults import Refusal
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context

_SETS_READ: WeakKeyDictionary[HttpRequest, dict[int, VersionSets]] = WeakKeyDictionary()


def actions(page: Context) -> Context:
    product = page["product"]
    return {"record": release_record(product), "may_upload": may_change(product, page["user"])}


def summary(page: Context) -> Context | None:
    """For one row of the list of chains. The first row reads for all."""
    request = page["request"]
    if request not in _SETS_READ:
        _SETS_READ[request] = sets_by_chain(page["revision"])
    sets = _SETS_READ[request].get(page["version"].chain_id)
    return {"sets": sets} if sets and sets.is_shimmed else None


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
    code = page["version"].revision.product.code
    try:
        grouping = size_groups(chain, existing=shims_for([chain], code), prefix=code)
    except Refusal as refusal:
        return {"no_groups": refusal}
    return {"groups_html": groups_html(grouping)}


def group_set_panel(
    request: HttpRequest, version: ChainVersion, group_set: GroupSet | None
) -> Context:
    """The rest of the page does not wait for large groups."""
    panel: Context = {"group_set": group_set, "caveats": caveats_of(version, group_set)}
    try:
        return panel | {"groups_html": described(request, required(version, group_set)).html}
    except Pending as pending:
        return panel | {"groups_job": pending.job}
    except Refusal as refusal:
        return panel | {"no_groups": refusal}
