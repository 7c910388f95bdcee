"""What this app adds to the pages of products and chains."""

from chains.models import ChainVersion
from compensators.calc import Grouping, size_groups
from compensators.calc.parts import family_number
from compensators.charts import bands_chart
from compensators.in_force import grouping_in_force
from compensators.report.groups import groups_section
from compensators.selectors import earlier_group_set, group_set_of, require_group_set, shims_of
from shimwright.errors import Refusal
from shimwright.ui.slots import Context


def if_shimmed(page: Context) -> Context | None:
    return {} if page["chain"].compensator else None


def summary(page: Context) -> Context | None:
    if not page["chain"].compensator:
        return None
    group_set = group_set_of(page["version"])
    return {"group_set": group_set, "was_sized": group_set or earlier_group_set(page["version"])}


def groups(page: Context) -> Context | None:
    return group_set_panel(page["version"]) if page["chain"].compensator else None


def trial_groups(page: Context) -> Context | None:
    """The groups that the chain in the editor would get."""
    chain = page["chain"]
    if not chain.compensator:
        return None
    family = family_number(chain, page["version"].revision.product.code)
    try:
        return _drawn(size_groups(chain, family=family, existing=shims_of([family])))
    except Refusal as refusal:
        return {"no_groups": refusal}


def group_set_panel(version: ChainVersion, *, newest: bool = False) -> Context:
    try:
        group_set = require_group_set(version, newest=newest)
        return {
            "group_set": group_set,
            "is_stale": group_set.is_stale,
            **_drawn(grouping_in_force(group_set)),
        }
    except Refusal as refusal:
        return {"no_groups": refusal, "is_stale": bool(earlier_group_set(version))}


def _drawn(grouping: Grouping) -> Context:
    return {"groups": groups_section(grouping), "bands": bands_chart(grouping)}
