"""The watch over all chains, and over one."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from chains.selectors import version_or_404
from chains.views.analysis import chain_page
from compensators.records import groups_record
from production.calc.process.fitting import FEWEST
from production.process import charts, report
from production.process.forms import WatchForm
from production.process.jobs.overview import is_quick, should_move, summaries
from production.process.subject import Subject
from production.process.watch import Watch
from production.report import process
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.core.grid import Section
from shimwright.web.charts import Chart
from shimwright.web.slots import Context
from shimwright.web.views import page_of


@open_to(*OFFICE)
def overview(request: HttpRequest) -> HttpResponse:
    # A job is found again by this time. Were it found by the readings, it would never catch up.
    asked = request.GET.get("at", "")[:20]
    if not asked and not is_quick():
        query = request.GET.copy()
        query["at"] = f"{timezone.localtime():%Y-%m-%d %H:%M:%S}"
        return redirect(f"{request.path}?{query.urlencode()}")
    found = summaries(request, asked)
    context = {
        "asked": asked,
        "page": page_of(request, found),
        "alarmed": sum(bool(each["alarms"]) for each in found),
        "advised": sum(map(should_move, found)),
    }
    return render(request, "process/overview.html", context)


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    form = WatchForm.asked_in(request)
    form.offer(version.drawn)
    context: Context = {"form": form, "query": f"?revision={version.revision.number}"}
    if form.is_valid():
        try:
            subject = Subject.of(version.drawn, form.cleaned_data["link"])
            context |= _shown(Watch.of(version, subject, form.cleaned_data["last"]))
        except Refusal as refusal:
            context["refusal"] = refusal
    return chain_page(request, version, "watch", context, "process/watch.html")


def _shown(watch: Watch) -> Context:
    advice = watch.regrouping
    return {
        "watch": watch,
        "groups": groups_record(watch.version),
        "alarms": report.alarm_texts(watch),
        "advice": advice and report.advice_text(advice),
        "moves": [report.move_row(move, advice) for move in advice.moves] if advice else [],
        "sections": _sections(watch) if len(watch.series) else [],
    }


def _sections(watch: Watch) -> list[tuple[Section, Chart | None]]:
    def time_of(index: int) -> str:
        return f"{watch.time_of(index):%Y-%m-%d %H:%M} (no. {index + 1:,})"

    unit, limits = watch.subject.unit, watch.limits
    sections: list[tuple[Section, Chart | None]] = []
    if control := watch.chart:
        drawn = charts.control_chart(watch, control)
        sections.append((process.control_section(control, unit, time_of), drawn))
    else:
        note = f"It starts once {FEWEST} values, not all the same, have set its limits."
        sections.append((Section("Control chart", notes=[note]), None))
    if watch.estimate:
        sections.append((report.estimate_section(watch.estimate, unit), None))
    drawn = charts.histogram(watch.recent.values, unit, watch.predicted, limits)
    sections.append((report.prediction_section(watch), drawn))
    if watch.mix:
        sections.append((report.mix_section(watch.mix), None))
    sections.append((report.capability_section(watch), None))
    if watch.group_set:
        final = watch.final_capability
        gaps = watch.final_gaps.values
        chart = charts.histogram(gaps, unit, None, final.limits) if final else None
        sections.append((report.final_gap_section(watch), chart))
    return sections
