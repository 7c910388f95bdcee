"""What is known of each chain's process: its drawing, the drift that is set, and its readings."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from django.db.models import Count, Max, Q
from django.utils import timezone

from chains.models import Adoption
from compensators.in_force import grouping_in_force
from compensators.models import GroupSet
from production.assembly.models import Reading
from production.assembly.selectors import fits_left
from production.calc import ProcessModel
from production.calc.process.estimate import MOST_READINGS
from production.calc.process.series import Series
from production.orders.models import Order, OrderState
from production.plant.models import Plant
from production.process.models import Import
from production.process.selectors import NEWEST, planning_series_of

_DAY = 86_400
_WEEKEND = 4  # days without a reading that are no pause


def by_process(left: Mapping[Order, Counter[GroupSet]]) -> dict[Order, Counter[GroupSet]]:
    """Revisions that leave a chain as it was share its drift, so one set stands for them all."""
    first: dict[object, GroupSet] = {}
    same_as = {}
    for each in sorted({each for fits in left.values() for each in fits}, key=lambda s: s.pk):
        version = each.chain_version
        same_as[each] = first.setdefault((version.chain_id, each.inputs_hash, each.shims), each)
    return {
        order: sum((Counter({same_as[each]: n}) for each, n in fits.items()), Counter())
        for order, fits in left.items()
    }


def processes_of(
    used: Mapping[Order, Iterable[GroupSet]], today: dt.date
) -> dict[GroupSet, ProcessModel]:
    """Orders that share a chain share its process, so the largest drift among them holds.

    The plant's drift gives way to readings. An order's own is allowed for whatever they show.
    """
    default, orders = Plant.get().drift, defaultdict(list)
    for order, group_sets in used.items():
        for group_set in group_sets:
            orders[group_set].append(order)
    processes = {}
    for group_set, series in planning_series_of(orders, MOST_READINGS).items():
        drifts = [order.drift for order in orders[group_set]]
        process = ProcessModel.of(
            grouping_in_force(group_set),
            max(default if drift is None else drift for drift in drifts),
            series.values,
        )
        least = max(drift or 0.0 for drift in drifts)
        start = min(order.start or today for order in orders[group_set])
        idle = _idle(series[-NEWEST:], today, start)
        processes[group_set] = replace(process, least_drift=least, idle=idle)
    return processes


def processes_for(order: Order, sets: list[GroupSet], today: dt.date) -> list[ProcessModel]:
    """As the order will find them, on its first day, or after the product's earlier orders."""
    known = processes_of({order: sets}, today)
    earlier = Order.objects.none()
    if order.start and order.start > today:
        starts_before = Q(start=None) | Q(start__lt=order.start)
        own = Q(revision__product=order.revision.product_id, state=OrderState.OPEN)
        earlier = Order.objects.filter(own, starts_before)
    ahead: Counter[int] = Counter()
    for fits in fits_left(earlier).values():
        for each, count in fits.items():
            ahead[each.chain_version.chain_id] += count
    return [
        replace(known[each], idle=max(known[each].idle, ahead[each.chain_version.chain_id]))
        for each in sets
    ]


def fits_by_process(
    left: Mapping[Order, Counter[GroupSet]], processes: Mapping[GroupSet, ProcessModel]
) -> list[tuple[ProcessModel, int]]:
    fits = sum(left.values(), Counter[GroupSet]())
    return [
        (processes[group_set], count)
        for group_set, count in fits.items()
        if processes[group_set].shares
    ]


def measurements_mark() -> str:
    """Changes whenever a reading is taken, or an import or a distribution comes or goes."""
    counts = (
        model.objects.aggregate(Count("pk"), Count("withdrawn_at")) for model in (Import, Adoption)
    )
    last = Reading.objects.aggregate(last=Max("pk"))["last"]
    return " ".join(map(str, [last, *(n for each in counts for n in each.values())]))


def _idle(series: Series, today: dt.date, start: dt.date) -> int:
    """A process moves on while its line stands, as if at the pace of its readings."""
    if not len(series):
        return 0
    last = dt.datetime.fromtimestamp(series.times[-1], timezone.get_current_timezone()).date()
    days = float(series.times[-1] - series.times[0]) / _DAY
    # One day's readings, such as those of a file with no dates, give no pace to look ahead by.
    until = max(today, start) if days >= 1 else today
    return round(len(series) / max(1.0, days) * max(0, (until - last).days - _WEEKEND))
