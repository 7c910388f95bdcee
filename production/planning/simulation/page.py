"""A plan's line simulation, as a page and a route."""

import datetime as dt
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import StartedSerializer
from chains.forms import CountField
from production.calc import Trial
from production.planning import selectors
from production.planning.freshness import behind_context
from production.planning.simulation.job import (
    check_playable,
    line_simulations_of,
    new_trial,
    start_line_simulation,
)
from production.report.line import line_section
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.api.fields import validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute
from shimwright.core.json_form import Json
from shimwright.core.language import date_text
from shimwright.core.messages import tr
from shimwright.core.text import percent
from shimwright.web.charts import Axis, Chart
from shimwright.web.forms import SizeFormField, shown_on
from shimwright.web.submissions import saving


class TrialForm(forms.Form):
    runs = CountField(label=gettext_lazy("Runs"), initial=Trial.runs)
    days = CountField(
        label=gettext_lazy("Working days"), required=False, help_text=gettext_lazy("If empty, all.")
    )
    lot_shift = SizeFormField(
        label=gettext_lazy("Lot-to-lot shift (σ)"),
        initial=0,
        help_text=gettext_lazy("Beyond the forecast."),
    )
    lot_size = CountField(label=gettext_lazy("Units in a lot"), initial=Trial.lot_size)
    late_days = SizeFormField(
        label=gettext_lazy("Batches late by (days)"),
        initial=0,
        help_text=gettext_lazy("On average."),
    )
    seed = forms.IntegerField(
        label=gettext_lazy("Seed"),
        required=False,
        help_text=gettext_lazy("The same seed repeats a run."),
    )

    def trial(self) -> Trial:
        shares = {name: float(self.cleaned_data[name]) for name in ("lot_shift", "late_days")}
        return new_trial(**self.cleaned_data | shares)


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(selectors.plans(), pk=pk)
    jobs = list(line_simulations_of(plan)[:5])
    last = jobs[0].arguments["trial"] | {"seed": None} if jobs else None
    form = TrialForm(request.POST or None, initial=last)
    if form.is_valid():
        with shown_on(form):
            trial = form.trial()
            check_playable(plan, trial)
            with saving(request):
                start_line_simulation(plan, trial, by=user_of(request))
            return redirect("planning:line", pk)
    runs = [
        (job, job.result and line_section(job.result), job.result and _chart(job.result))
        for job in jobs
    ]
    context = {"plan": plan, "form": form, "runs": runs, "live": selectors.live_plan()}
    return render(request, "planning/line.html", context | behind_context())


def _chart(figures: Json) -> Chart | None:
    """The chance that the line has stopped, day by day."""
    days = figures["by_day"]
    if len(days) < 2 or not days[-1]["stopped"]:
        return None
    ticks = range(0, len(days), len(days) // 8 + 1)
    dates = [date_text(dt.date.fromisoformat(day["day"])) for day in days]
    x = Axis(-0.5, len(days) - 0.5, label=lambda n: dates[int(n)], ticks=ticks)
    y = Axis(
        0, days[-1]["stopped"] * 1.1, tr("Has stopped by then"), lambda share: percent(share, 1)
    )
    chart = Chart(tr("The chance of a stop by each day"), x, y, height=220)
    edges = [n + side for n in range(len(days)) for side in (-0.5, 0.5)]
    chart.area(edges, [day["stopped"] for day in days for _ in range(2)], "curve")
    return chart


class LineTrialSerializer(serializers.Serializer):  # English
    runs = serializers.IntegerField(default=Trial.runs)
    seed = serializers.IntegerField(default=None, help_text="Default: random.")
    days = serializers.IntegerField(default=None, help_text="Working days to play. Default: all.")
    lot_shift = serializers.FloatField(default=0.0, help_text="In σ, beyond the forecast.")
    lot_size = serializers.IntegerField(default=Trial.lot_size)
    late_days = serializers.FloatField(default=0.0, help_text="A batch's mean delay.")


@posts(LineTrialSerializer, {202: StartedSerializer})
class LineSimulations(PostRoute):
    """Play the plan's schedule many times. The job's result says how often a bin is empty."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        plan = get_object_or_404(selectors.plans(), pk=route["pk"])
        by = user_of(request)
        trial = new_trial(**validated(LineTrialSerializer, request.data))
        check_playable(plan, trial)
        return lambda: Response({"job": start_line_simulation(plan, trial, by=by).pk}, 202)
