"""A chain's trade-offs, as a page and a route. They are here because they count stock."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.forms import CountField
from chains.in_force import chain_in_force
from chains.models import ChainVersion
from chains.selectors import version_or_404
from chains.views.analysis import chain_page
from compensators.calc import Grouping, Seat, Shim
from compensators.calc.sizing import catalogue_of
from compensators.caveats import caveats_of
from compensators.group_jobs import (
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
from compensators.selectors import newest_group_set, shims_of
from production.calc import DEFAULT_SERVICE_LEVEL
from production.calc.supply.order_plan import check_units
from production.orders.forms import ServiceLevelField
from production.report.trade_offs import TradeOffs
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.api.fields import validated
from shimwright.api.views import Route
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.text import percent
from shimwright.jobs.heavy import Pending, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.web.charts import Axis, Chart
from shimwright.web.forms import QueryForm, as_form_error
from shimwright.web.slots import Context

# Each change is sized afresh and its stock optimised, so trade-offs turn heavy sooner than groups.
_FEW_SIZES, _FEW_LINKS, _FEW_UNITS = 20, 20, 100_000


def trade_offs_of(
    request: Any, version: ChainVersion, group_set: GroupSet | None, terms: Json
) -> Json:
    """Under the distribution in force. The answer has `figures` and `html`."""
    group_set, chain = required(version, group_set), chain_in_force(version)
    parts = shims_of([group_set.family]) if Seat.of(chain).compensator.has_catalogue else []
    sizes = max(len(group_set.shims), sizes_on_offer(chain, parts))
    is_plain = sizes <= _FEW_SIZES and len(chain.links) <= _FEW_LINKS and not chain.formula
    options = {"parts": shims_json(parts), "cover": group_set.asked_cover}
    return run_heavy(
        request,
        TRADE_OFFS,
        groups_argument(chain, group_set.shims) | options | terms,
        is_small=is_plain and terms["units"] <= _FEW_UNITS and is_small(chain, sizes + 1),
        title=f"Trade-offs of {version}",
    ).result


def _compare(arguments: Json, report: Report) -> Outcome:
    report(0.05, "Sizing each change")
    grouping = grouping_in(arguments)
    found = TradeOffs.of(
        grouping,
        _catalogue_behind(grouping, shims_in(arguments["parts"])),
        arguments["cover"],
        arguments["units"],
        arguments["service_level"],
        progress=lambda done: report(done, "Finding the stock of each change"),
    )
    html = section_html(found.options_section(), _charts(found)) + section_html(
        found.savings_section()
    )
    return Outcome({"figures": found.json(), "html": html})


def _catalogue_behind(grouping: Grouping, parts: Sequence[Shim]) -> list[Shim]:
    """All the sizes that the groups were chosen from; none if they were designed afresh."""
    if not grouping.seat.compensator.has_catalogue:
        return []
    on_offer = catalogue_of(grouping.seat, grouping.shims[0].family, parts)
    return list({shim.size: shim for shim in (*on_offer, *grouping.shims)}.values())


TRADE_OFFS = JobType("trade_offs", Queue.PLANS, _compare)


class TradeOffForm(QueryForm):
    units = CountField(initial=1000)
    service_level = ServiceLevelField()

    def clean_units(self) -> int:
        with as_form_error():
            return check_units(self.cleaned_data["units"])


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), TradeOffForm.asked_in(request)
    group_set = newest_group_set(version)
    context: Context = {"form": form, "caveats": caveats_of(version, group_set)}
    if form.is_valid():
        try:
            context["html"] = trade_offs_of(request, version, group_set, form.cleaned_data)["html"]
        except Pending as pending:
            context["job"] = pending.job
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, "trade-offs", context, "planning/trade_offs.html")


def _charts(found: TradeOffs) -> Chart:
    """Two panels of bars with a row for each change: what it does to no fit, and to stock."""
    options = found.options
    x, y = Axis(0, 2.6, label=None), Axis(0, len(options) + 1, label=None)
    chart = Chart("No fit and safety stock of each change", x, y, height=30 * len(options) + 66)
    chart.left = 230
    panels = [
        (0.0, "No fit", [(o.no_fit_share, percent(o.no_fit_share, 3)) for o in options]),
        (1.35, "Safety pieces", [(max(o.safety, 0), f"{o.safety:,.0f}") for o in options]),
    ]
    for start, title, bars in panels:
        longest = max(value for value, _ in bars) or 1.0
        chart.text(chart.across(start), chart.up(len(options) + 0.3), title, "start strong")
        for row, (value, label) in zip(range(len(options), 0, -1), bars, strict=True):
            end = start + value / longest
            chart.bar((start, end), (row - 0.8, row - 0.2), "bar", label)
            chart.text(chart.across(end) + 6, chart.up(row - 0.5) + 4, label, "start")
    for row, option in zip(range(len(options), 0, -1), options, strict=True):
        chart.text(chart.left - 10, chart.up(row - 0.5) + 4, option.variant.name, "end strong")
    return chart


class TradeOffQuerySerializer(serializers.Serializer):
    units = serializers.IntegerField(min_value=1, max_value=limits.ORDER_UNITS, default=1000)
    service_level = serializers.FloatField(default=DEFAULT_SERVICE_LEVEL)


class TradeOffsSerializer(serializers.Serializer):
    options = serializers.ListField(child=serializers.DictField())
    savings = serializers.ListField(child=serializers.DictField())
    notes = serializers.ListField(child=serializers.CharField(), help_text="What they rest on.")


class TradeOffsRoute(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, TradeOffQuerySerializer], responses=TradeOffsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What a size fewer or more, a tighter shim or a better gauge would do."""
        version = version_or_404(request, pk)
        query = validated(TradeOffQuerySerializer, request.query_params)
        group_set = newest_group_set(version)
        figures = trade_offs_of(request, version, group_set, query)["figures"]
        figures["notes"] = [*caveats_of(version, group_set).sentences, *figures["notes"]]
        return Response(figures)
