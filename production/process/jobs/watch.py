"""The watch over one chain, for its page or its route."""

from typing import Any

from chains.jobs import arguments as chain_arguments
from chains.models import ChainVersion
from compensators.jobs.groups import is_small, section_html
from compensators.models import GroupSet
from compensators.selectors import group_set_of
from production.calc.process.fitting import FEWEST
from production.process import charts, report
from production.process.subject import Subject
from production.process.watch import Watch
from production.report import process
from shimwright.core.faults import Conflict
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.web.charts import Chart

_GROUPINGS = 10  # that the advice on the sizes works out


def is_light(version: ChainVersion, group_set: GroupSet | None) -> bool:
    """Whether the web process may watch this stack."""
    if group_set is None:
        return chain_arguments.is_small([version.drawn])
    return is_small(version.drawn, len(group_set.shims), times=_GROUPINGS)


def needs_job(version: ChainVersion, link: str) -> bool:
    return not link and not is_light(version, group_set_of(version))


def watched(
    request: Any, version: ChainVersion, *, link: str, last: int, asked: str, for_page: bool = False
) -> Json:
    """A request with the same `asked` gets the same job's result."""
    chosen = {"version": version.pk, "link": link, "last": last, "for_page": for_page}
    return run_heavy(
        request,
        WATCH_CHAIN,
        chosen | {"asked": asked},
        is_small=not needs_job(version, link),
        title=f"Watch {version.name}",
    ).result


def _watch(arguments: Json, tell: Report) -> Outcome:
    if (version := ChainVersion.objects.filter(pk=arguments["version"]).first()) is None:
        raise Conflict("The draft that was to be watched is gone.", code="watched_draft_gone")
    tell(0.1, "Comparing the readings with the groups")
    watch = Watch.of(version, Subject.of(version.drawn, arguments["link"]), arguments["last"])
    return Outcome(_shown(watch) if arguments["for_page"] else report.watch_json(watch))


WATCH_CHAIN = register(JobType("watch_chain", Queue.PLANS, _watch))


def _shown(watch: Watch) -> Json:
    advice, sections = watch.regrouping, _sections(watch) if len(watch.series) else []
    return {
        "alarms": report.alarm_texts(watch),
        "advice": advice and report.advice_text(advice),
        "should_move": bool(advice and advice.cause),
        "moves": [report.move_row(move, advice) for move in advice.moves] if advice else [],
        "html": "".join(section_html(section, chart) for section, chart in sections),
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
        sections.append((report.estimate_section(watch, watch.estimate), None))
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
