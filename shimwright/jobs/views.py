import json
from collections.abc import Callable

from django.db.models import F, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from shimwright.accounts.access import open_to, public, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.jobs import health, services
from shimwright.jobs.charts import throughput_chart
from shimwright.jobs.filters import JobFilter
from shimwright.jobs.models import Job, State
from shimwright.web.interruptions import way_back
from shimwright.web.submissions import saving
from shimwright.web.views import page_of, refusals_shown


@open_to(*OFFICE)
def job_list(request: HttpRequest) -> HttpResponse:
    jobs = JobFilter(request.GET, Job.objects.select_related("owner").defer("arguments", "result"))
    context = {"page": page_of(request, jobs.qs), "form": jobs.form}
    return render(request, "jobs/list.html", context)


@open_to(*OFFICE)
def job_detail(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    shares = (
        job.chunk_set.filter(state=State.SUCCEEDED)
        .values("worker")
        .annotate(chunks=Sum("span"), took=Sum(F("finished_at") - F("started_at")))
        .order_by("worker")
    )
    context = {
        "job": job,
        "may_steer": services.may_steer(user_of(request), job),
        "shares": shares,
        "inputs": json.dumps(job.arguments, indent=2, ensure_ascii=False),
        "result": json.dumps(job.result, indent=2, ensure_ascii=False),
    }
    return render(request, "jobs/detail.html", context)


@open_to(*OFFICE)
def job_progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled by any page that waits for a job. When the job ends, that page loads again."""
    job = get_object_or_404(Job, pk=pk)
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "jobs/progress.html", {"job": job})


@open_to(*OFFICE)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    return _steer(request, pk, services.cancel)


@open_to(*OFFICE)
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    return _steer(request, pk, services.retry)


def _steer(request: HttpRequest, pk: int, service: Callable[..., None]) -> HttpResponse:
    """Goes back to the page that the button was on."""
    job = get_object_or_404(Job, pk=pk)
    with refusals_shown(request), saving(request):
        service(job, by=user_of(request))
    return redirect(way_back(request, otherwise=job.get_absolute_url()))


@open_to(Role.ADMIN)
def system(request: HttpRequest) -> HttpResponse:
    overview = health.overview()
    hours = overview["throughput"]
    failures = Job.objects.filter(state=State.FAILED).select_related("owner")
    context = overview | {
        "chart": throughput_chart(hours),
        "succeeded": sum(hour.succeeded for hour in hours),
        "failed": sum(hour.failed for hour in hours),
        "failures": failures.order_by("-finished_at")[:5],
    }
    return render(request, "jobs/system.html", context)


@public
def readiness(request: HttpRequest) -> HttpResponse:
    """Stations need only the database, so only its loss takes the site out of service."""
    ok = {check.name: check.ok for check in health.checks()}
    status = "ok" if all(ok.values()) else "degraded" if ok["database"] else "down"
    return JsonResponse({"status": status, **ok}, status=200 if ok["database"] else 503)
