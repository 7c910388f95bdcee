"""Sizing, describing and printing a chain's groups: at once if they are few, and else as a job.

The arguments hold the chain in force and the sizes themselves, and so fix the result.
"""

import base64
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import msgspec
from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import get_language

from chains.calc import Chain, PackSet
from chains.jobs import arguments as chain_arguments
from chains.jobs.arguments import chain_argument, chain_in
from chains.models import ChainVersion
from chains.selectors import chain_in_force
from compensators.calc import Cover, Grouping, Seat, Shim, groups_for, size_groups
from compensators.calc.sizing import sizes_for, typed_sizes
from compensators.charts import bands_chart
from compensators.models import GroupSet, cached_grouping
from compensators.report.chart_sheet import add_selection_chart
from compensators.report.doubts import grouping_doubts
from compensators.report.groups import grouping_json, groups_section
from compensators.selectors import caveats_of, family_of, group_set_of, shims_for
from shimwright.core.faults import Conflict
from shimwright.core.grid import Grid, Section
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.sizes import plain
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.web.charts import Chart
from shimwright.web.views import printed_now, workbook_response

_FEW_PACKS = 600  # their bands take about a fifth of a second
_SHOWN, _FOLDED_BEYOND = 12, 16  # groups


@dataclass(frozen=True)
class Findings:
    """A chain's groups, as a job hands them over."""

    shims: tuple[Shim, ...]
    figures: Json
    doubts: list[str]
    html: str


def is_small(chain: Chain, sizes: int, *, times: int = 1) -> bool:
    """Whether the web process may work out the groups of so many sizes, so many times."""
    pieces = chain.compensator.pieces if chain.compensator else 1
    packs = math.comb(sizes + pieces, pieces)
    return times * packs <= _FEW_PACKS and chain_arguments.is_small([chain])


def sizes_on_offer(chain: Chain, existing: Sequence[Shim]) -> int:
    """The most that sizing afresh makes packs of."""
    if (row := chain.compensator) is None:
        return 0
    if row.pack_set:
        return 2 if row.pack_set is PackSet.EQUAL else row.pieces
    return len(existing) if row.from_family else len(row.sizes)


def sized(request: Any, version: ChainVersion, cover: Cover, sizes: Sequence[Decimal]) -> Findings:
    """With exactly these sizes; or, given none, as the compensator's row says. Nothing is saved."""
    chain, family = chain_in_force(version), family_of(version)
    code = version.revision.product.code
    existing = shims_for([chain], code)
    asked = {"family": family, "prefix": code, "cover": cover, "sizes": list(map(plain, sizes))}
    outcome = run_heavy(
        request,
        SIZE_GROUPS,
        _for_the_reader(chain, existing) | asked,
        is_small=is_small(chain, len(sizes) or sizes_on_offer(chain, existing)),
        title=Message("Size the groups of {chain}", code="title_sizing", chain=chain.name),
    )
    return msgspec.convert(outcome.result, Findings)


def described(request: Any, group_set: GroupSet) -> Findings:
    """Under the distribution in force."""
    chain = chain_in_force(group_set.chain_version)
    outcome = run_heavy(
        request,
        DESCRIBE_GROUPS,
        _for_the_reader(chain, group_set.shims),
        is_small=is_small(chain, len(group_set.shims)),
        title=Message("Work out the groups of {chain}", code="title_groups", chain=chain.name),
    )
    return msgspec.convert(outcome.result, Findings)


def selection_chart(request: Any, version: ChainVersion) -> HttpResponse:
    """Of the groups in force. Bands do not depend on the distribution."""
    group_set = required(version, group_set_of(version))
    chain, revision = group_set.chain_version.drawn, version.revision
    wording = {
        "subject": tr(
            "{product}, revision {revision} · groups version {version}",
            product=revision.product,
            revision=revision.number,
            version=group_set.version,
        ),
        "is_draft": not revision.is_released,
        "caveats": caveats_of(version, group_set).sentences if revision.is_released else [],
    }
    outcome = run_heavy(
        request,
        PRINT_CHART,
        _for_the_reader(chain, group_set.shims) | wording,
        is_small=is_small(chain, len(group_set.shims)) and not chain.is_tied,
        title=Message("Print the chart of {chain}", code="title_chart", chain=chain.name),
    )
    content = base64.b64decode(outcome.result["workbook"])
    return workbook_response(content, f"chart {revision.product} {version}")


def required(version: ChainVersion, group_set: GroupSet | None) -> GroupSet:
    """If there is none, sizing says best why: no compensator, or an impossible design."""
    if group_set:
        return group_set
    chain, code = chain_in_force(version), version.revision.product.code
    existing = shims_for([chain], code)
    Seat.of(chain)
    if is_small(chain, sizes_on_offer(chain, existing)):
        size_groups(chain, existing=existing, prefix=code)
    raise Conflict("Its groups have not been sized yet.", code="not_sized", where=chain.place)


def groups_html(grouping: Grouping) -> str:
    """Of a long list, the groups that the most units need are shown, and the others folded."""
    section, rest = groups_section(grouping), None
    if section.grids and len(section.grids[0].rows) > _FOLDED_BEYOND:
        shares = defaultdict[int, float](float)
        for group in grouping.groups:
            shares[group.number] += group.share or 0.0
        grid = section.grids[0]
        needed = set(sorted(shares, key=lambda number: -shares[number])[:_SHOWN])
        shown = [row for row in grid.rows if row[0] in needed]
        folded = [row for row in grid.rows if row[0] not in needed]
        section, rest = (
            replace(section, grids=[Grid(grid.fields, shown)]),
            Grid(grid.fields, folded),
        )
    context: Json = {"section": section, "chart": bands_chart(grouping), "rest": rest}
    context["has_shares"] = bool(section.grids) and grouping.no_fit_share is not None
    return render_to_string("compensators/groups_section.html", context)


def section_html(section: Section | None, chart: Chart | None = None) -> str:
    context = {"section": section, "chart": chart, "notes": section and section.notes}
    return render_to_string("web/section.html", context)


def groups_argument(chain: Chain, shims: Iterable[Shim]) -> Json:
    return chain_argument(chain) | {"shims": shims_json(shims)}


def _for_the_reader(chain: Chain, shims: Iterable[Shim]) -> Json:
    return groups_argument(chain, shims) | {"language": get_language()}


def grouping_in(arguments: Json) -> Grouping:
    return cached_grouping(chain_in(arguments), shims_in(arguments["shims"]))


def shims_json(shims: Iterable[Shim]) -> Any:
    return msgspec.to_builtins(list(shims))


def shims_in(stored: Any) -> tuple[Shim, ...]:
    return msgspec.convert(stored, tuple[Shim, ...])


def _size(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Sizing"))
    chain, family, existing = chain_in(arguments), arguments["family"], shims_in(arguments["shims"])
    if sizes := [Decimal(size) for size in arguments["sizes"]]:
        return _outcome(groups_for(chain, typed_sizes(chain, sizes, family, existing)))
    cover, prefix = arguments["cover"], arguments.get("prefix", "")
    return _outcome(groups_for(chain, sizes_for(chain, cover, family, existing, prefix)))


def _describe(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Finding the bands"))
    grouping = grouping_in(arguments)
    report(0.8, tr_noop("Drawing them"))
    return _outcome(grouping, groups_html(grouping))


def _print(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Finding the bands"))
    grouping, workbook = grouping_in(arguments), printed_now(arguments["subject"])
    report(0.6, tr_noop("Writing the workbook"))
    is_draft, caveats = arguments["is_draft"], arguments["caveats"]
    add_selection_chart(
        workbook, grouping, tr("Selection chart"), is_draft=is_draft, caveats=caveats
    )
    return Outcome({"workbook": base64.b64encode(workbook.to_bytes()).decode()})


def _outcome(grouping: Grouping, html: str = "") -> Outcome:
    found = {"figures": grouping_json(grouping), "doubts": grouping_doubts(grouping)}
    return Outcome(found | {"shims": shims_json(grouping.shims), "html": html})


SIZE_GROUPS = register(JobType("size_groups", Queue.PLANS, _size))
DESCRIBE_GROUPS = register(JobType("describe_groups", Queue.PLANS, _describe))
PRINT_CHART = register(JobType("print_chart", Queue.PLANS, _print))
