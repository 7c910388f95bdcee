"""The watch over every shimmed chain in production."""

from typing import Any, NamedTuple

from django.db.models import Count, Max, OuterRef, Subquery, prefetch_related_objects

from chains.models import Adoption, Chain
from compensators.in_force import sets_in_production
from compensators.models import GroupSet, Part
from production.assembly.models import Reading
from production.calc.process.control import CHARTED, LONGEST_BASELINE
from production.process import selectors
from production.process.jobs.watch import is_light
from production.process.models import Import
from production.process.report import summary_json
from production.process.subject import Subject
from production.process.watch import Watch
from shimwright.core.json_form import Json
from shimwright.core.messages import tr_noop
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register

_FEW, _FEW_MEASURED = 100, 20  # chains; one with readings takes about 10 ms


class _Mark(NamedTuple):
    """All that a chain's summary rests on."""

    reading: int | None  # the newest
    imports: object
    others: object


# By chain: what a summary was made from, and the summary. Few chains are on the line at one time.
_KEPT: dict[int, tuple[object, Json]] = {}


def summaries(request: Any, asked: str) -> list[Json]:
    """In English, those that want attention first. The same `asked` gets the same job's."""
    is_small = not asked or is_quick()
    title = tr_noop("Control charts of every chain in production")
    outcome = run_heavy(request, WATCH_ALL, {"asked": asked}, is_small=is_small, title=title)
    return list(outcome.result["summaries"])


def is_quick() -> bool:
    """Whether only a few small chains have news, since this process last looked."""
    marks = _marks()
    stale = _stale(marks)
    measured = [each for each in stale if marks[each].reading or marks[each].imports]
    if len(measured) > _FEW_MEASURED or len(stale) > _FEW:
        return False
    prefetch_related_objects(measured, "chain_version__links", "sizes")
    return all(is_light(each.chain_version, each) for each in measured)


def _watch_all(_: Json, report: Report) -> Outcome:
    marks = _marks()
    stale = _stale(marks)
    prefetch_related_objects(stale, "chain_version__links")
    by_set = selectors.series_of(stale, LONGEST_BASELINE + CHARTED)
    for done, (each, series) in enumerate(by_set.items()):
        version = each.chain_version
        report(done / len(by_set), version.name)
        watch = Watch(version, Subject(version.drawn), each, series)
        _KEPT[version.chain_id] = marks[each], summary_json(watch)
    return Outcome({"summaries": sorted((_kept(each)[1] for each in marks), key=_urgency)})


WATCH_ALL = register(JobType("watch_all", Queue.PLANS, _watch_all))


def should_move(summary: Json) -> bool:
    return bool(summary["regrouping"] and summary["regrouping"]["cause"])


def _urgency(summary: Json) -> tuple[bool, ...]:
    return not should_move(summary), not summary["alarms"], not summary["newest"]


def _kept(group_set: GroupSet) -> tuple[object, Json]:
    return _KEPT.get(group_set.chain_version.chain_id, (None, {}))


def _stale(marks: dict[GroupSet, _Mark]) -> list[GroupSet]:
    return [each for each, mark in marks.items() if _kept(each)[0] != mark]


def _marks() -> dict[GroupSet, _Mark]:
    """Of every set in production."""
    newest = Reading.objects.filter(chain=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    readings = dict(Chain.objects.values_list("pk", Subquery(newest)))
    imports, adoptions = _changes_of(Import), _changes_of(Adoption)
    on_offer = Part.objects.filter(withdrawn_at=None).order_by("pk")
    parts = hash(tuple(on_offer.values_list("family", "size", "upper", "lower")))
    marks = {}
    for each in sets_in_production():
        chain = each.chain_version.chain_id
        others = each.pk, each.released_at, adoptions.get(chain), parts
        marks[each] = _Mark(readings.get(chain), imports.get(chain), others)
    return marks


def _changes_of(model: type[Import | Adoption]) -> dict[int, object]:
    """Records are only added or withdrawn, so a few figures for each chain show any change."""
    by_chain = model.objects.order_by().values_list("chain")
    counts = by_chain.annotate(Max("at"), Count("pk"), Count("withdrawn_at"))
    return {chain: figures for chain, *figures in counts}
