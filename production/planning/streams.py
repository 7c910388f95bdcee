"""What is known of each chain's process: its drawing, the drift that is set, and its readings."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from django.db.models import Count, FloatField, Max
from django.db.models.functions import Cast
from django.utils import timezone

from compensators.models import GroupSet
from production.assembly.models import Reading
from production.calc import Stream
from production.calc.estimate import MOST_READINGS
from production.calc.series import Series
from production.orders.models import Order, Plant
from production.process import selectors as process
from production.process.models import Adoption, Import

_DAY = 86_400
_WEEKEND = 4  # days without a reading that are no pause


def streams_of(used: Mapping[Order, Iterable[GroupSet]], today: dt.date) -> dict[GroupSet, Stream]:
    """Orders that share a chain share its process, so the largest drift among them holds.

    The plant's drift gives way to readings. An order's own is allowed for whatever they show.
    """
    default, orders = Plant.get().drift, defaultdict(list)
    for order, group_sets in used.items():
        for group_set in group_sets:
            orders[group_set].append(order)
    streams = {}
    for group_set, newest in process.series_of(orders).items():
        drifts = [order.drift for order in orders[group_set]]
        stream = Stream.of(
            process.grouping_for_planning(group_set),
            max(default if drift is None else drift for drift in drifts),
            (newest if len(newest) < process.NEWEST else _history(group_set)).values,
        )
        least = max(drift or 0.0 for drift in drifts)
        streams[group_set] = replace(stream, least_drift=least, idle=_idle(newest, today))
    return streams


def fits_by_stream(
    left: Mapping[Order, Counter[GroupSet]], streams: Mapping[GroupSet, Stream]
) -> list[tuple[Stream, int]]:
    fits = sum(left.values(), Counter[GroupSet]())
    return [(streams[group_set], count) for group_set, count in fits.items()]


def measurements_mark() -> str:
    """Changes whenever a reading is taken, or an import or a distribution comes or goes."""
    counts = (
        model.objects.aggregate(Count("pk"), Count("withdrawn_at")) for model in (Import, Adoption)
    )
    last = Reading.objects.aggregate(last=Max("pk"))["last"]
    return " ".join(map(str, [last, *(n for each in counts for n in each.values())]))


def _history(group_set: GroupSet) -> Series:
    """How a mean moves shows only over more readings than a control chart holds."""
    version = group_set.chain_version
    sources = (
        process.imported_readings(version).order_by("-at", "-pk"),
        process.station_readings(version).order_by("-pk"),
    )
    rows = (each.values_list("at", Cast("value", FloatField()))[:MOST_READINGS] for each in sources)
    timed = ((at.timestamp(), value) for own in rows for at, value in list(own)[::-1])
    return Series.of(timed, MOST_READINGS)


def _idle(series: Series, today: dt.date) -> int:
    """A process moves on while its line stands, as if at the pace of its readings."""
    if not len(series):
        return 0
    last = dt.datetime.fromtimestamp(series.times[-1], timezone.get_current_timezone()).date()
    pace = len(series) / max(1.0, float(series.times[-1] - series.times[0]) / _DAY)
    return round(pace * max(0, (today - last).days - _WEEKEND))
