"""The planner's home page, the plans, and the workbooks."""

from django.db.models import F, Q, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from production.assembly.progress import running_orders
from production.orders.services import revision_to_build
from production.planning import selectors
from production.planning.alerts import alerts, overload_text
from production.planning.forms import WhatIfForm
from production.planning.freshness import behind_context
from production.planning.models import Batch, Export, Plan
from production.planning.report import tables, timeline
from production.planning.report.workbooks import EXPORTS
from production.planning.services.plans import request_export, request_plan, request_what_if
from production.plant.models import Plant
from production.report.basis import bases_grid, supply_drift_risk_sentence
from production.report.safety import CAUSES
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr
from shimwright.core.text import abridged
from shimwright.web.slots import Context
from shimwright.web.submissions import saving
from shimwright.web.views import (
    form_page,
    ids_in,
    page_of,
    refusals_shown,
    search_text,
    workbook_response,
)

_CHAINS_SHOWN, _CURVES_SHOWN, _LINES_SHOWN = 30, 20, 25
_BOUGHT = Q(part__supply__is_bought=True)


@open_to(Role.PLANNER, Role.AUDITOR)
def home(request: HttpRequest) -> HttpResponse:
    plan, today, search = selectors.live_plan(), timezone.localdate(), search_text(request)
    context = _now(plan) | {"search": search, "shown_plan": plan.pk if plan else 0}
    context["proposes_drift"] = not Plant.get().has_chosen_drift
    if plan:
        wanted = selectors.lines_of(plan).filter(need__gt=0, part__number__icontains=search)
        page = page_of(request, wanted, _CURVES_SHOWN)
        days, rows = timeline.days_shown(list(page), today), []
        batches = Batch.objects.live().filter(part__in=[line.part_id for line in page])
        for line in page:
            own = [batch for batch in batches if batch.part_id == line.part_id]
            rows.append((line, timeline.timeline_row(line, own, today, days)))
        context |= {"page": page, "rows": rows, "axis": timeline.time_axis(today, days)}
        context["rests_on"] = tables.rests_on(plan)
        context["drift_risk"] = plan.exposure and supply_drift_risk_sentence(plan.exposure)
    return render(request, "planning/home.html", context)


@open_to(Role.PLANNER, Role.AUDITOR)
def now(request: HttpRequest) -> HttpResponse:
    """The part of the home page that follows the stations."""
    plan = selectors.live_plan()
    live = plan.pk if plan else 0
    shown = next(iter(ids_in(request.GET.getlist("plan"))), live)
    context = _now(plan) | {"shown_plan": shown, "has_newer_plan": shown != live}
    return render(request, "planning/now.html", context)


def _now(plan: Plan | None) -> Context:
    running = running_orders(timezone.now())
    return behind_context() | {"plan": plan, "alerts": alerts(plan), "running": running}


@open_to(Role.PLANNER)
@require_POST
def plan_again(request: HttpRequest) -> HttpResponse:
    with refusals_shown(request), saving(request):
        request_plan(by=user_of(request))
    return redirect("planning:home")


@open_to(*OFFICE)
def plan_list(request: HttpRequest) -> HttpResponse:
    made = selectors.plans().exclude(planned_at=None).defer("levels", "overloads")
    return render(request, "planning/plans.html", {"page": page_of(request, made)})


@open_to(*OFFICE)
def plan_detail(request: HttpRequest, pk: int) -> HttpResponse:
    plan, search = get_object_or_404(selectors.plans(), pk=pk), search_text(request)
    lines = selectors.lines_of(plan).filter(part__number__icontains=search)
    changed = lines.filter(was_to_make__isnull=False).exclude(to_make=F("was_to_make"))
    changes = changed.count()
    # A what-if is asked for its difference, so it opens with that.
    by_default = bool(plan.trial and changes and not search and "all" not in request.GET)
    only_changed = by_default or "changed" in request.GET
    page = page_of(request, (changed if only_changed else lines).defer("projection"), _LINES_SHOWN)
    live = selectors.live_plan()
    context = {
        "plan": plan,
        "live": live,
        "page": page,
        "search": search,
        "lines": tables.plan_grid(page),
        "safety": tables.safety_grid(page),
        "causes": tr(CAUSES),
        "overloads": abridged([overload_text(*each) for each in sorted(plan.overloads.items())]),
        "levels": tables.levels_grid(plan),
        "notes": tables.basis_notes(plan),
        "unplanned": tables.unplanned_notes(plan),
        "bases": bases_grid(plan.bases[:_CHAINS_SHOWN]),
        "more_bases": max(0, len(plan.bases) - _CHAINS_SHOWN),
        "changed": changes,
        "only_changed": only_changed,
        **plan.lines.aggregate(
            made=Sum("to_make", filter=~_BOUGHT, default=0),
            bought=Sum("to_make", filter=_BOUGHT, default=0),
            was=Sum("was_to_make", default=0),
        ),
    }
    if plan == live:
        context |= behind_context()
    return render(request, "planning/plan.html", context)


@open_to(Role.PLANNER)
def what_if(request: HttpRequest) -> HttpResponse:
    def act(form: WhatIfForm) -> HttpResponse:
        revision, terms = revision_to_build(form.cleaned_data["product"]), form.terms()
        with saving(request):
            return redirect(request_what_if(revision=revision, terms=terms, by=user_of(request)))

    hint = tr(
        "Try an extra order against the open ones. The plan in force and its batches stay the same."
    )
    form = WhatIfForm(request.POST or None)
    return form_page(
        request, form, act, tr("What if"), tr("Try it"), "planning/what_if.html", hint=hint
    )


@open_to(*OFFICE)
@require_POST
def export(request: HttpRequest) -> HttpResponse:
    if (name := request.POST.get("kind", "")) not in EXPORTS:
        raise Http404
    if not EXPORTS[name].is_large:
        return workbook_response(EXPORTS[name].workbook(), tr(EXPORTS[name].title))
    with refusals_shown(request):
        return redirect("planning:export", request_export(name, by=user_of(request)).pk)
    return redirect("jobs:list")


@open_to(*OFFICE)
def export_detail(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Export.objects.select_related("job").defer("content"), pk=pk)
    if "download" in request.GET and found.content:
        return workbook_response(bytes(found.content), tr(found.name))
    return render(request, "planning/export.html", {"title": tr(found.name), "job": found.job})
