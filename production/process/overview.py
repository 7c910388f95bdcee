"""The watch over every shimmed chain in production."""

from collections import defaultdict

from django.db.models import Count, Max, OuterRef, Subquery

from chains.models import Chain
from compensators.in_force import sets_in_production
from compensators.models import GroupSet, Part
from production.assembly.models import Reading
from production.calc.control import CHARTED, LONGEST_BASELINE
from production.calc.measurements.subject import Subject
from production.process import selectors
from production.process.models import Import
from production.process.report import summary_json
from production.process.watch import Watch
from shimwright.jsonform import Json

# By chain: what a summary was made from, and the summary. Few chains are on the line at one time.
_KEPT: dict[int, tuple[object, Json]] = {}


def summaries() -> list[Json]:
    """Those that want attention first."""
    marks = _marks(list(sets_in_production().prefetch_related("chain_version__links")))
    stale = [each for each, mark in marks.items() if _kept(each)[0] != mark]
    for each, series in selectors.series_of(stale, LONGEST_BASELINE + CHARTED).items():
        version = each.chain_version
        watch = Watch.over(version, Subject(version.drawn), series, (), each)
        _KEPT[version.chain_id] = marks[each], summary_json(watch)
    return sorted((_kept(each)[1] for each in marks), key=_calm)


def should_move(summary: Json) -> bool:
    return bool(summary["regrouping"] and summary["regrouping"]["cause"])


def _calm(summary: Json) -> tuple[bool, ...]:
    return not should_move(summary), not summary["alarms"], not summary["newest"]


def _kept(group_set: GroupSet) -> tuple[object, Json]:
    return _KEPT.get(group_set.chain_version.chain_id, (None, {}))


def _marks(group_sets: list[GroupSet]) -> dict[GroupSet, object]:
    """Records are only added or withdrawn, so a few figures show any change."""
    newest = Reading.objects.filter(chain=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    readings = dict(Chain.objects.values_list("pk", Subquery(newest)))
    imports = defaultdict[int, list[object]](list)
    by_chain = Import.objects.order_by().values_list("chain")
    for chain, *figures in by_chain.annotate(Max("at"), Count("pk"), Count("withdrawn_at")):
        imports[chain] = figures
    parts = Part.objects.count()
    return {
        each: (each.pk, each.released_at, readings[chain], imports[chain], parts)
        for each in group_sets
        for chain in [each.chain_version.chain_id]
    }
