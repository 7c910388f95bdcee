"""A chain's page of trade-offs."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from chains.forms import CountField
from chains.selectors import version_or_404
from chains.views.analysis import chain_page
from compensators.selectors import caveats_of, newest_group_set
from production.calc.supply.order_plan import check_units
from production.orders.forms import ServiceLevelField
from production.planning.jobs.trade_offs import trade_offs_of
from production.plant.forms import DriftField
from production.report.trade_offs import why_no_trade_offs
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.api.fields import as_validation_error
from shimwright.core.faults import Refusal
from shimwright.jobs.heavy import Pending
from shimwright.web.forms import QueryForm
from shimwright.web.slots import Context


class TradeOffForm(QueryForm):
    units = CountField(label=gettext_lazy("Units"), initial=1000)
    service_level = ServiceLevelField()
    drift = DriftField(gettext_lazy("How far the mean may be off. 0.5 is usual."))
    size_sets = forms.BooleanField(
        label=gettext_lazy("Also find the sizes that need the least stock"), required=False
    )

    def clean_units(self) -> int:
        with as_validation_error():
            return check_units(self.cleaned_data["units"])


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), TradeOffForm.asked_in(request)
    group_set = newest_group_set(version)
    context: Context = {"form": form, "caveats": caveats_of(version, group_set)}
    context["why_not"] = why_no_trade_offs(version.drawn)
    if form.is_valid() and not context["why_not"]:
        try:
            context["html"] = trade_offs_of(request, version, group_set, form.cleaned_data)["html"]
        except Pending as pending:
            context["job"] = pending.job
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, "trade-offs", context, "planning/trade_offs.html")
