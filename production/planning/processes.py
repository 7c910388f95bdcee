"""What is known of each chain's process: its drawing, the drift that is set, and its readings."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from django.db.models import Count, Max, Q
from django.utils import timezone

from chains.models import Adoption
from compensators.in_force import grouping_in_force
from compensators.models import GroupSet
from production.assembly.models import Reading
from production.assembly.selectors import fits_left, waiting
from production.calc import ProcessModel
from production.calc.process.estimate import MOST_READINGS
from production.calc.process.series import Series
from production.calc.progress import Progress, quiet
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
    sets = sorted({each for fits in left.values() for each in fits}, key=lambda s: s.pk)
    of_chain = Counter(each.chain_version.chain_id for each in sets)
    for each in sets:
        version = each.chain_version
        shims = each.shims if of_chain[version.chain_id] > 1 else ()  # which takes a query
        same_as[each] = first.setdefault((version.chain_id, each.inputs_hash, shims), each)
    return {
        order: sum((Counter({same_as[each]: n}) for each, n in fits.items()), Counter())
        for order, fits in left.items()
    }


def less_parked(
    left: Mapping[Order, Counter[GroupSet]],
) -> tuple[dict[Order, Counter[GroupSet]], dict[Order, Counter[tuple[str, ...]]]]:
    """The positions whose sizes are not known yet, and the packs that the parked ones wait for."""
    orders, rest = {order.pk: order for order in left}, {o: left[o].copy() for o in left}
    parked = {order: Counter[tuple[str, ...]]() for order in left}
    columns = ("reading__unit__order", "reading__unit__revision", "reading__chain", "wanted")
    for pk, revision, chain, wanted in waiting().values_list(*columns):
        order = orders.get(pk)
        for group_set in rest[order] if order and wanted else ():
            version = group_set.chain_version
            if order and (version.revision_id, version.chain_id) == (revision, chain):
                rest[order][group_set] -= 1
                parked[order][tuple(wanted)] += 1
    return {order: +fits for order, fits in rest.items()}, parked


class ProcessTerms(NamedTuple):
    """What the orders and the plant say of a process. Drifts are in σ."""

    drift: float  # which gives way to readings
    least_drift: float  # which is allowed for whatever they show
    start: dt.date


def terms_of(
    used: Mapping[Order, Iterable[GroupSet]], today: dt.date
) -> dict[GroupSet, ProcessTerms]:
    """Orders that share a chain share its process, so the largest drift among them holds."""
    default, orders = Plant.get().drift, defaultdict(list)
    for order, group_sets in used.items():
        for group_set in group_sets:
            orders[group_set].append(order)
    return {
        group_set: ProcessTerms(
            max(default if order.drift is None else order.drift for order in own),
            max(order.drift or 0.0 for order in own),
            min(order.start or today for order in own),
        )
        for group_set, own in orders.items()
    }


def processes_with(
    terms: Mapping[GroupSet, ProcessTerms], today: dt.date, progress: Progress = quiet
) -> dict[GroupSet, ProcessModel]:
    """From each chain's newest readings."""
    processes: dict[GroupSet, ProcessModel] = {}
    for group_set, series in planning_series_of(terms, MOST_READINGS).items():
        progress(len(processes) / len(terms))
        drift, least_drift, start = terms[group_set]
        process = ProcessModel.of(grouping_in_force(group_set), drift, series.values)
        idle = _idle(series[-NEWEST:], today, start)
        processes[group_set] = replace(process, least_drift=least_drift, idle=idle)
    return processes


def processes_of(
    used: Mapping[Order, Iterable[GroupSet]], today: dt.date
) -> dict[GroupSet, ProcessModel]:
    return processes_with(terms_of(used, today), today)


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
