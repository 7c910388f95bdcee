"""A chain's trade-offs, as a page and a route. They are here because they count stock."""

from django import forms
from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.models import ChainVersion
from chains.selectors import version_or_404
from chains.views.analysis import chain_page
from compensators.selectors import catalogue_behind, require_group_set
from production.calc import DEFAULT_SERVICE_LEVEL
from production.planning.forms.orders import ServiceLevelField
from production.report.trade_offs import TradeOffs
from shimwright import limits
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.api.fields import validated
from shimwright.api.views import Route
from shimwright.errors import Refusal
from shimwright.text import percent
from shimwright.ui.charts import Axis, Chart
from shimwright.ui.forms import QueryForm
from shimwright.ui.slots import Context


def trade_offs_of(version: ChainVersion, *, units: int, service_level: float) -> TradeOffs:
    group_set = require_group_set(version, newest=True)
    catalogue = catalogue_behind(group_set.grouping)
    return TradeOffs.of(group_set.grouping, catalogue, group_set.asked_cover, units, service_level)


class TradeOffForm(QueryForm):
    units = forms.IntegerField(min_value=1, max_value=limits.ORDER_UNITS, initial=1000)
    service_level = ServiceLevelField()


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), TradeOffForm.asked_in(request)
    context: Context = {"form": form}
    if form.is_valid():
        try:
            found = trade_offs_of(version, **form.cleaned_data)
            context |= {"trade_offs": found, "charts": _charts(found)}
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, "trade-offs", context, "planning/trade_offs.html")


def _charts(found: TradeOffs) -> Chart:
    """Two panels of bars with a row for each change: what it does to no fit, and to stock."""
    options = found.options
    x, y = Axis(0, 2.6, label=None), Axis(0, len(options) + 1, label=None)
    chart = Chart("No fit and safety stock of each change", x, y, height=30 * len(options) + 66)
    chart.left = 210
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


class TradeOffsRoute(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, TradeOffQuerySerializer], responses=TradeOffsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What a size fewer or more, a tighter shim or a better gauge would do."""
        version = version_or_404(request, pk)
        query = validated(TradeOffQuerySerializer, request.query_params)
        return Response(trade_offs_of(version, **query).json())
