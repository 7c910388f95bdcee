"""The watch over all chains, and over one."""

import datetime as dt

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from chains.selectors import version_or_404
from chains.views.analysis import chain_page
from compensators.form_records import groups_record
from compensators.selectors import caveats_of, group_set_of
from production.process.forms import WatchForm
from production.process.jobs.overview import is_quick, should_move, summaries
from production.process.jobs.watch import needs_job, watched
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.language import date_text, localized
from shimwright.web.slots import Context
from shimwright.web.views import page_of


@open_to(*OFFICE)
def overview(request: HttpRequest) -> HttpResponse:
    asked = _time_asked(request)
    if not asked and not is_quick():
        return _as_of_now(request)
    found = summaries(request, asked)
    context = {
        "asked": _moment(asked),
        "page": page_of(request, [_row(each) for each in found], 25),
        "alarmed": sum(bool(each["alarms"]) for each in found),
        "advised": sum(map(should_move, found)),
    }
    return render(request, "process/overview.html", context)


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version, asked = version_or_404(request, pk), _time_asked(request)
    form = WatchForm.asked_in(request)
    form.offer(version.drawn)
    context: Context = {"form": form, "query": f"?revision={version.revision.number}"}
    if form.is_valid():
        link = form.cleaned_data["link"]
        if not asked and needs_job(version, link):
            return _as_of_now(request)
        if not link and (group_set := group_set_of(version)):
            context |= {"cover": group_set.cover, "caveats": caveats_of(version, group_set)}
        context |= {"asked": _moment(asked), "groups": groups_record(version)}
        try:
            context |= watched(request, version, **form.cleaned_data, asked=asked, for_page=True)
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, "watch", context, "process/watch.html")


def _row(summary: Json) -> Json:
    """A summary is kept in English for everyone, so the page words it from its figures."""
    moves = summary["regrouping"]["moves"] if summary["regrouping"] else []
    return summary | {
        "newest": summary["newest"] and dt.datetime.fromisoformat(summary["newest"]).date(),
        "offset": "" if summary["offset"] is None else localized(f"{summary['offset']:+z.2f} σ"),
        "best": min((move["no_fit_share"] or 0.0 for move in moves), default=None),
    }


def _moment(asked: str) -> str:
    try:
        return date_text(dt.datetime.fromisoformat(asked), "%Y-%m-%d %H:%M:%S")
    except ValueError:  # none, or typed into the address
        return asked


def _time_asked(request: HttpRequest) -> str:
    return request.GET.get("at", "")[:20]


def _as_of_now(request: HttpRequest) -> HttpResponse:
    """A job is found again by this time. Were it found by the readings, it would never catch up."""
    query = request.GET.copy()
    query["at"] = f"{timezone.localtime():%Y-%m-%d %H:%M:%S}"
    return redirect(f"{request.path}?{query.urlencode()}")
