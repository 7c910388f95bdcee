"""Working out a chain's trade-offs. They belong to planning because they count stock."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import get_language

from chains.models import ChainVersion
from chains.selectors import chain_in_force
from compensators.calc import Grouping, Seat, Shim
from compensators.calc.sizing import catalogue_of
from compensators.jobs.groups import (
    grouping_in,
    groups_argument,
    is_small,
    required,
    section_html,
    shims_in,
    shims_json,
    sizes_on_offer,
)
from compensators.models import GroupSet
from compensators.selectors import shims_of
from production.calc.progress import part_of
from production.report.size_sets import SizeSets
from production.report.trade_offs import TradeOffs, why_no_trade_offs
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.language import number_text
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.text import percent
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.web.charts import Axis, Chart

# Each change is sized afresh and its stock optimised, so trade-offs turn heavy sooner than groups.
_FEW_SIZES, _FEW_LINKS, _FEW_UNITS = 20, 20, 100_000


def trade_offs_of(
    request: Any, version: ChainVersion, group_set: GroupSet | None, terms: Json
) -> Json:
    """Under the distribution in force. The answer has `figures` and `html`."""
    group_set, chain = required(version, group_set), chain_in_force(version)
    if reason := why_no_trade_offs(chain):
        raise Refusal(reason)
    parts = shims_of([group_set.family]) if Seat.of(chain).compensator.has_catalogue else []
    sizes = max(len(group_set.shims), sizes_on_offer(chain, parts))
    is_plain = sizes <= _FEW_SIZES and len(chain.links) <= _FEW_LINKS and not chain.formula
    is_plain &= chain.has_bands  # or each change takes virtual units
    is_plain &= not (chain.substitutes or terms["size_sets"])
    options = {
        "parts": shims_json(parts),
        "cover": group_set.asked_cover,
        "language": get_language(),
    }
    return run_heavy(
        request,
        TRADE_OFFS,
        groups_argument(chain, group_set.shims) | options | terms,
        is_small=is_plain and terms["units"] <= _FEW_UNITS and is_small(chain, sizes + 1),
        title=Message("Trade-offs of {chain}", code="title_trade_offs", chain=version),
    ).result


def _compare(arguments: Json, report: Report) -> Outcome:
    report(0.05, tr_noop("Finding the stock of each change"))
    grouping = grouping_in(arguments)
    catalogue = _catalogue_behind(grouping, shims_in(arguments["parts"]))
    terms = arguments["units"], arguments["service_level"], arguments.get("drift") or 0.0
    middle = 0.3 if arguments.get("size_sets") else 1
    found = TradeOffs.of(
        grouping, catalogue, arguments["cover"], *terms, part_of(report, 0, middle)
    )
    figures, html = found.json(), section_html(found.options_section(), _charts(found))
    html += section_html(found.savings_section())
    if arguments.get("size_sets"):
        report(middle, tr_noop("Finding the stock of each set of sizes"))
        sets = SizeSets.of(grouping, catalogue, *terms, part_of(report, middle, 1))
        figures["size_sets"], html = sets.json(), section_html(sets.section()) + html
    return Outcome({"figures": figures, "html": html})


def _catalogue_behind(grouping: Grouping, parts: Sequence[Shim]) -> list[Shim]:
    """All the sizes that the groups were chosen from; none if they were designed afresh."""
    if not grouping.seat.compensator.has_catalogue:
        return []
    on_offer = catalogue_of(grouping.seat, grouping.shims[0].family, parts)
    return list({shim.size: shim for shim in (*on_offer, *grouping.shims)}.values())


def _charts(found: TradeOffs) -> Chart:
    """Two panels of bars with a row for each change: what it does to no fit, and to stock."""
    options = found.options
    x, y = Axis(0, 2.6, label=None), Axis(0, len(options) + 1, label=None)
    chart = Chart(tr("No fit and safety stock of each change"), x, y, height=30 * len(options) + 66)
    chart.left = 230
    panels = [
        (0.0, tr("No fit"), [(o.no_fit_share, percent(o.no_fit_share, 3)) for o in options]),
        (
            1.35,
            tr("Safety pieces"),
            [(max(o.safety, 0), number_text(o.safety, ",.0f")) for o in options],
        ),
    ]
    for start, title, bars in panels:
        longest = max(value for value, _ in bars) or 1.0
        chart.text(chart.across(start), chart.up(len(options) + 0.3), title, "start strong")
        for row, (value, label) in zip(range(len(options), 0, -1), bars, strict=True):
            end = start + value / longest
            chart.bar((start, end), (row - 0.8, row - 0.2), "bar", label)
            chart.text(chart.across(end) + 6, chart.up(row - 0.5) + 4, label, "start")
    for row, option in zip(range(len(options), 0, -1), options, strict=True):
        chart.text(chart.left - 10, chart.up(row - 0.5) + 4, tr(option.variant.name), "end strong")
    return chart


TRADE_OFFS = JobType("trade_offs", Queue.PLANS, _compare)
