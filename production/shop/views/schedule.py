"""The Gantt page: the live schedule, changes to it, and what-ifs."""

from collections.abc import Sequence

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from production.orders.services import revision_to_build
from production.planning.forms import WhatIfForm
from production.plant.models import Plant
from production.shop import report, selectors
from production.shop.floor import ShopFloor
from production.shop.forms import BreakdownForm, ChangeForm
from production.shop.gantt import Gantt
from production.shop.jobs import TIME_AGAIN
from production.shop.models import Machine, ScheduledBatch, ShopSchedule
from production.shop.services.changes import LiveSchedule, ScheduleChange
from production.shop.services.machines import add_time_down
from production.shop.services.requests import machine_down, request_schedule, rush_order
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.jobs.models import Job, JobState
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, Stale, refuse_if_stale, saving
from shimwright.web.views import form_page, ids_in, refusals_shown

_LATE_SHOWN = 50
_SEQUENCE = Record("schedule", lambda: {"version": selectors.live_version()}, Plant.locked)
_DONE = {
    "lock": tr_noop("{batch} is locked on {machine} at {time}."),
    "unlock": tr_noop("{batch} is unlocked on {machine} at {time}."),
}
_MOVED = tr_noop("{batch} begins on {machine} at {time}.")


@open_to(*OFFICE)
@never_cache  # or Back would show it without the changes made on it
def schedule_page(request: HttpRequest) -> HttpResponse:
    live, newest = (
        selectors.live_schedule(),
        selectors.schedules().filter(trial__isnull=True).first(),
    )
    operations = selectors.operations_now(live)
    pending = selectors.pending_schedule()
    has_failed = newest and newest.job and newest.job.state == JobState.FAILED
    context = _board(operations, Gantt(operations, live.moved if live else ())) | {
        "schedule": live,
        "job": pending.job if pending else None,
        "timing": Job.objects.active().filter(kind=TIME_AGAIN.kind).first(),
        "failed": newest.job if newest and has_failed else None,
        "unscheduled": selectors.made_batches().filter(is_scheduled=False).count(),
        "selected": next(iter(ids_in(request.GET.getlist("batch"))), None),
        "can_change": user_of(request).acts_as(Role.PLANNER),
        "record": _SEQUENCE,
    }
    return render(request, "shop/schedule.html", context)


def _board(
    operations: Sequence[ScheduledBatch], gantt: Gantt, order: Json | None = None
) -> Context:
    late = report.late_ones(operations)
    waiting = selectors.orders_waiting(late[:_LATE_SHOWN], order)
    return {
        "gantt": gantt,
        "summary": report.summary(operations),
        "late": [
            (o, report.length_of(o.late_minutes), waiting[o.batch]) for o in late[:_LATE_SHOWN]
        ],
        "more_late": len(late[_LATE_SHOWN:]),
    }


@open_to(Role.PLANNER)
@require_POST
def schedule_again(request: HttpRequest) -> HttpResponse:
    ShopFloor().check()  # as the job would, but at once
    with refusals_shown(request), saving(request):
        request_schedule(is_afresh="afresh" in request.POST, by=user_of(request))
    return redirect("shop:schedule")


@open_to(Role.PLANNER)
@require_POST
def change(request: HttpRequest) -> HttpResponse:
    form = ChangeForm(request.POST)
    if not form.is_valid():
        messages.error(request, tr("Nothing was changed: that machine or time is not there."))
        return redirect("shop:schedule")
    batch = form.cleaned_data["batch"] or 0
    with refusals_shown(request):
        try:
            refuse_if_stale(request, _SEQUENCE)
            changed = _worked_out(form, batch)
            with saving(request, _SEQUENCE):
                changed.save(user_of(request))
        except Stale:
            raise Conflict(
                "The schedule was changed meanwhile, so this was not done. Here it is now.",
                code="schedule_changed",
            ) from None
        _tell(request, changed, batch, form.cleaned_data["action"])
    return redirect(f"{reverse('shop:schedule')}?batch={batch or ''}")


def _worked_out(form: ChangeForm, batch: int) -> ScheduleChange:
    live = LiveSchedule()
    match action := form.cleaned_data["action"]:
        case "move":
            return live.move(batch, form.cleaned_data["machine"], form.cleaned_data["at"])
        case "earlier" | "later":
            return live.step(batch, is_earlier=action == "earlier")
        case "lock" | "unlock":
            return live.lock(batch, is_locked=action == "lock")
    return live.undo()


def _tell(request: HttpRequest, changed: ScheduleChange, batch: int, action: str) -> None:
    done = tr("The last change is undone.")
    if action != "undo":
        place = next(each for each in changed.after if each.batch == batch)
        time = report.clock(place.setup_start)
        done = tr(_DONE.get(action, _MOVED), batch=place.number, machine=place.machine, time=time)
    bad, good = report.consequences(changed.before, changed.after)
    level = messages.WARNING if bad else messages.SUCCESS
    messages.add_message(
        request, level, " ".join([done, *(bad or [tr("Nothing becomes late.")]), *good])
    )


@open_to(Role.PLANNER)
def breakdown(request: HttpRequest) -> HttpResponse:
    def act(form: BreakdownForm) -> HttpResponse:
        machine, period = form.cleaned_data["machine"], form.period()
        if "record" in request.POST:
            return _record_breakdown(request, machine, period)
        with saving(request):
            return redirect(
                request_schedule(trial=machine_down(machine, period), by=user_of(request))
            )

    form = BreakdownForm(request.POST or None)
    hint = tr("Trying it leaves the live schedule as it is.")
    return form_page(
        request, form, act, tr("Machine down"), tr("Try it"), "shop/breakdown.html", hint=hint
    )


def _record_breakdown(request: HttpRequest, machine: Machine, period: str) -> HttpResponse:
    with saving(request):
        add_time_down(machine, period, by=user_of(request))
        request_schedule(by=user_of(request))
    case = Message.from_json(machine_down(machine, period)["case"])
    messages.success(request, tr("Recorded: {case}.", case=case))
    return redirect("shop:schedule")


@open_to(Role.PLANNER)
def rush(request: HttpRequest) -> HttpResponse:
    def act(form: WhatIfForm) -> HttpResponse:
        trial = rush_order(revision_to_build(form.cleaned_data["product"]), form.terms())
        with saving(request):
            return redirect(request_schedule(trial=trial, by=user_of(request)))

    hint = tr("Try an extra order in the shop. The live plan and schedule stay as they are.")
    return form_page(
        request,
        WhatIfForm(request.POST or None),
        act,
        tr("Rush order"),
        tr("Try it"),
        "shop/form.html",
        hint=hint,
    )


def _trial_or_404(pk: int) -> tuple[ShopSchedule, Json]:
    schedule = get_object_or_404(selectors.schedules().filter(trial__isnull=False), pk=pk)
    return schedule, schedule.trial or {}


@open_to(*OFFICE)
def trial_page(request: HttpRequest, pk: int) -> HttpResponse:
    schedule, trial = _trial_or_404(pk)
    context: Context = {"schedule": schedule, "job": schedule.job}
    if schedule.made_at:
        live, order = selectors.operations_now(selectors.live_schedule()), trial.get("order")
        down = {trial["machine"]: trial["down"]} if "down" in trial else {}
        context |= _board(
            schedule.operations, Gantt(schedule.operations, schedule.moved, down), order
        )
        both = zip(context["summary"], report.summary(live), strict=True)
        context["summary"] = [
            (name, tr("{new} (live: {old})", new=new, old=old)) for (name, new), (_, old) in both
        ]
        context["bad"], context["good"] = report.consequences(live, schedule.operations, order)
        if order:
            terms = {name: order[name] for name in ("units", "start", "due", "drift")}
            terms |= {
                "product": trial["product"],
                "service_level": f"{100 * order['service_level']:g}",
            }
            context["new_order"] = urlencode({k: v for k, v in terms.items() if v is not None})
    return render(request, "shop/trial.html", context)


@open_to(Role.PLANNER)
@require_POST
def record_trial(request: HttpRequest, pk: int) -> HttpResponse:
    trial = _trial_or_404(pk)[1]
    machine = get_object_or_404(Machine, pk=trial.get("machine", 0))
    return _record_breakdown(request, machine, trial["down"])
