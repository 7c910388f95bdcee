"""The watch over one chain, for its page or its route."""

from collections.abc import Iterator
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import get_language

from chains.jobs import arguments as chain_arguments
from chains.models import ChainVersion
from compensators.jobs.groups import is_small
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
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.web.slots import Context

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
    if for_page:
        chosen["language"] = get_language()
    return run_heavy(
        request,
        WATCH_CHAIN,
        chosen | {"asked": asked},
        is_small=not needs_job(version, link),
        title=Message("Control chart of {chain}", code="title_control_chart", chain=version.name),
    ).result


def _watch(arguments: Json, tell: Report) -> Outcome:
    if (version := ChainVersion.objects.filter(pk=arguments["version"]).first()) is None:
        raise Conflict("The draft that was to be charted is gone.", code="watched_draft_gone")
    tell(0.1, tr_noop("Comparing the readings with the groups"))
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
        "html": "".join(render_to_string("process/section.html", each) for each in sections),
    }


def _sections(watch: Watch) -> Iterator[Context]:
    """What tells whether all is well comes first, and the rest is folded."""

    def time_of(index: int) -> str:
        return tr("{time} (no. {number:,})", time=watch.time_of(index), number=index + 1)

    unit = watch.subject.unit
    if control := watch.chart:
        section = process.control_section(control, unit, time_of)
        yield {"section": section, "figure": charts.control_chart(watch, control)}
    else:
        note = tr(
            "It starts once {count} values, not all the same, have set its limits.", count=FEWEST
        )
        yield {"section": Section(tr("Control chart"), notes=[note])}
    drawn = charts.histogram(watch.recent.values, unit, watch.predicted, watch.limits)
    yield {"section": report.prediction_section(watch), "figure": drawn}
    yield {"section": report.capability_section(watch)}
    if watch.mix:
        differs = any(line.differs for line in watch.mix)
        remark = tr("Differs from the plan") if differs else ""
        yield {"section": report.mix_section(watch.mix), "is_folded": True, "warning": remark}
    if watch.estimate:
        yield {"section": report.estimate_section(watch, watch.estimate), "is_folded": True}
    if watch.group_set:
        final = watch.final_capability
        outside = final.outside if final else 0
        yield {
            "section": report.final_gap_section(watch),
            "figure": final and charts.histogram(watch.final_gaps.values, unit, None, final.limits),
            "is_folded": True,
            "warning": tr("{count:,} outside the limits", count=outside) if outside else "",
        }
