"""Sizing, describing and printing a chain's groups: at once if they are few, and else as a job.

The arguments hold the chain in force and the sizes themselves, and so fix the result.
"""

import base64
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.template.loader import render_to_string

from chains import workload
from chains.calc import Chain, PackSet
from chains.in_force import chain_in_force
from chains.jobs import chain_argument, chain_in
from chains.models import ChainVersion
from compensators.calc import Cover, Grouping, Seat, Shim, groups_for, size_groups
from compensators.calc.parts import shims_sized
from compensators.charts import bands_chart
from compensators.models import GroupSet, cached_grouping
from compensators.report.chart_sheet import add_selection_chart
from compensators.report.doubts import grouping_doubts
from compensators.report.groups import grouping_json, groups_section
from compensators.selectors import family_of, shims_of
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.sizes import plain
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.web.charts import Chart
from shimwright.web.views import printed_now

_FEW_PACKS = 600  # their bands take about a fifth of a second


def is_small(chain: Chain, sizes: int) -> bool:
    """Whether the web process may work out the groups of so many sizes."""
    pieces = chain.compensator.pieces if chain.compensator else 1
    return math.comb(sizes + pieces, pieces) <= _FEW_PACKS and workload.is_small([chain])


def sizes_on_offer(chain: Chain, existing: Sequence[Shim]) -> int:
    """The most that sizing afresh makes packs of."""
    if (row := chain.compensator) is None:
        return 0
    if row.pack_set:
        return 2 if row.pack_set is PackSet.EQUAL else row.pieces
    return len(existing) if row.from_family else len(row.sizes)


def sized(request: Any, version: ChainVersion, cover: Cover, sizes: Sequence[Decimal]) -> Json:
    """With exactly these sizes; or, given none, as the compensator's row says. Nothing is saved.

    The answer has `shims`, `figures` and `doubts`.
    """
    chain, family = chain_in_force(version), family_of(version)
    existing = shims_of([family])
    asked = {"family": family, "cover": cover, "sizes": [plain(size) for size in sizes]}
    return run_heavy(
        request,
        SIZE_GROUPS,
        groups_argument(chain, existing) | asked,
        is_small=is_small(chain, len(sizes) or sizes_on_offer(chain, existing)),
        title=f"Size the groups of {version}",
    ).result


def described(request: Any, group_set: GroupSet) -> Json:
    """Under the distribution in force. The answer has `figures`, `doubts` and `html`."""
    chain = chain_in_force(group_set.chain_version)
    return run_heavy(
        request,
        DESCRIBE_GROUPS,
        groups_argument(chain, group_set.shims),
        is_small=is_small(chain, len(group_set.shims)),
        title=f"Work out the groups of {chain.name}",
    ).result


def printed(
    request: Any, group_set: GroupSet, subject: str, *, is_draft: bool, caveats: list[str]
) -> bytes:
    """The selection chart. Bands do not depend on the distribution."""
    chain = group_set.chain_version.drawn
    wording = {"subject": subject, "is_draft": is_draft, "caveats": caveats}
    outcome = run_heavy(
        request,
        PRINT_CHART,
        groups_argument(chain, group_set.shims) | wording,
        is_small=is_small(chain, len(group_set.shims)),
        title=f"Print the chart of {chain.name}",
    )
    return base64.b64decode(outcome.result["workbook"])


def why_no_groups(version: ChainVersion) -> Refusal:
    """Sizing says it best, where that is quick: no compensator, or an impossible design."""
    chain, family = chain_in_force(version), family_of(version)
    existing = shims_of([family])
    try:
        Seat.of(chain)
        if is_small(chain, sizes_on_offer(chain, existing)):
            size_groups(chain, family=family, existing=existing)
    except Refusal as refusal:
        return refusal
    return Conflict(
        "Its groups have not been sized yet.", code="groups_not_sized", where=chain.place
    )


def required(version: ChainVersion, group_set: GroupSet | None) -> GroupSet:
    if group_set is None:
        raise why_no_groups(version)
    return group_set


def groups_html(grouping: Grouping) -> str:
    return section_html(groups_section(grouping), bands_chart(grouping))


def section_html(section: Section | None, chart: Chart | None = None) -> str:
    context = {"section": section, "chart": chart, "notes": section and section.notes}
    return render_to_string("web/section.html", context)


def groups_argument(chain: Chain, shims: Iterable[Shim]) -> Json:
    return chain_argument(chain) | {"shims": shims_json(shims)}


def grouping_in(arguments: Json) -> Grouping:
    return cached_grouping(chain_in(arguments), shims_in(arguments["shims"]))


def shims_json(shims: Iterable[Shim]) -> list[dict[str, str]]:
    return [{name: str(value) for name, value in vars(shim).items()} for shim in shims]


def shims_in(stored: Iterable[Json]) -> tuple[Shim, ...]:
    sizes = ("size", "upper", "lower")
    return tuple(Shim(**each | {name: Decimal(each[name]) for name in sizes}) for each in stored)


def _size(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Sizing")
    chain, family, existing = chain_in(arguments), arguments["family"], shims_in(arguments["shims"])
    if sizes := [Decimal(size) for size in arguments["sizes"]]:
        row, thinnest = Seat.of(chain).compensator, min(sizes)
        if thinnest + row.lower <= 0:
            raise Refusal(
                "At its lower limit, nothing is left of {thinnest:plain}.",
                code="thinnest_size_vanishes",
                thinnest=thinnest,
                field="sizes",
            )
        grouping = groups_for(chain, shims_sized(row, family, sizes, existing))
    else:
        grouping = size_groups(chain, cover=arguments["cover"], family=family, existing=existing)
    return Outcome(_findings(grouping) | {"shims": shims_json(grouping.shims)})


def _describe(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Finding the bands")
    grouping = grouping_in(arguments)
    report(0.8, "Drawing them")
    return Outcome(_findings(grouping) | {"html": groups_html(grouping)})


def _print(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Finding the bands")
    grouping, workbook = grouping_in(arguments), printed_now(arguments["subject"])
    report(0.6, "Writing the workbook")
    is_draft, caveats = arguments["is_draft"], arguments["caveats"]
    add_selection_chart(workbook, grouping, "Selection chart", is_draft=is_draft, caveats=caveats)
    return Outcome({"workbook": base64.b64encode(workbook.to_bytes()).decode()})


def _findings(grouping: Grouping) -> Json:
    return {"figures": grouping_json(grouping), "doubts": grouping_doubts(grouping)}


SIZE_GROUPS = JobType("size_groups", Queue.PLANS, _size)
DESCRIBE_GROUPS = JobType("describe_groups", Queue.PLANS, _describe)
PRINT_CHART = JobType("print_chart", Queue.PLANS, _print)
