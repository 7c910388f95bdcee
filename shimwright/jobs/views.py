"""The pages of jobs, the admin's dashboard, and the probes."""

import json
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from shimwright.accounts.access import open_to, public, user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.core.messages import tr
from shimwright.jobs import report, selectors, services
from shimwright.jobs.models import Job, JobState
from shimwright.web.interruptions import way_back
from shimwright.web.submissions import saving
from shimwright.web.views import page_of, refusals_shown

_JOBS = Job.objects.select_related("owner").defer("arguments", "inputs", "result")


@open_to(*OFFICE)
def job_list(request: HttpRequest) -> HttpResponse:
    jobs = selectors.JobFilter(request.GET, _JOBS)
    context = {"page": page_of(request, jobs.qs, 25), "form": jobs.form}
    return render(request, "jobs/list.html", context)


@open_to(*OFFICE)
def job_detail(request: HttpRequest, pk: int) -> HttpResponse:
    job: Any = get_object_or_404(selectors.JOBS, pk=pk)  # with `shown_result`
    shown = {tr("Inputs"): job.arguments, tr("Result"): job.shown_result}
    context = {
        "job": job,
        "may_control": services.may_control(user_of(request), job),
        "sections": report.job_sections(job),
        "texts": {
            name: json.dumps(value, indent=2, ensure_ascii=False)
            for name, value in shown.items()
            if value is not None
        },
    }
    return render(request, "jobs/detail.html", context)


@open_to(*EVERYONE)
def job_progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled by any page that waits for a job. When the job ends, that page loads again."""
    user = user_of(request)
    job = get_object_or_404(
        _JOBS if user.acts_as(*OFFICE, Role.AUDITOR) else _JOBS.filter(owner=user), pk=pk
    )
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "jobs/progress.html", {"job": job})


@open_to(*OFFICE)
@require_POST
def control(request: HttpRequest, pk: int, service: Callable[..., None]) -> HttpResponse:
    """Cancels or retries, and goes back to the page that the button was on."""
    job = get_object_or_404(Job, pk=pk)
    with refusals_shown(request), saving(request):
        service(job, by=user_of(request))
    return redirect(way_back(request, otherwise=job.get_absolute_url()))


@open_to(Role.ADMIN, Role.AUDITOR)
def system(request: HttpRequest) -> HttpResponse:
    overview = selectors.overview()
    context = overview | {
        "failures": _JOBS.filter(state=JobState.FAILED).order_by("-finished_at")[:5],
        "last_day": report.throughput_section(overview["throughput"]),
        "chart": report.throughput_chart(overview["throughput"]),
        "recurring_work": report.recurring_grid(overview["recurring"]),
        "recurring_fails": any(each.error for each in overview["recurring"]),
    }
    return render(request, "jobs/system.html", context)


@public
def liveness(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


@public
def readiness(request: HttpRequest) -> HttpResponse:
    """Stations need only the database, so only its loss takes the site out of service."""
    ok = {check.name: check.ok for check in selectors.checks()}
    if not ok["database"]:
        return JsonResponse({"status": "down", **ok}, status=503)
    return JsonResponse({"status": "ok" if all(ok.values()) else "degraded", **ok})
