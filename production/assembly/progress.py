"""The lines as they are now. Nothing here waits for a plan."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

from django.db.models import Count

from compensators.models import Part
from production.assembly.models import Reading
from production.assembly.selectors import open_holds, waiting
from production.orders.models import Order, OrderState
from production.orders.selectors import unit_counts
from production.plant.models import Location
from production.stock.bins import bins_at
from production.stock.models import Movement

SHIFT = dt.timedelta(hours=8)
_LATELY = dt.timedelta(days=3)  # reaches back over a weekend


@dataclass(frozen=True)
class Running:
    order: Order
    built: int
    in_progress: int
    waiting: int
    held: int
    scrapped: int


@dataclass(frozen=True)
class LowBin:
    part: Part
    line: Location
    left: int
    used: int  # in the last shift
    in_store: int


def running_orders(now: dt.datetime) -> list[Running]:
    """The open orders that a station has worked on lately, or that have a unit stuck."""
    held = set(open_holds().values_list("unit__order", "unit"))
    parked = set(waiting().values_list("reading__unit__order", "reading__unit")) - held
    worked_on = Reading.objects.filter(at__gte=now - _LATELY).values_list("unit__order", flat=True)
    ids = {*worked_on.distinct(), *(order for order, _ in held | parked)}
    orders = Order.objects.filter(pk__in=ids, state=OrderState.OPEN).order_by("pk")
    counts = unit_counts(ids)
    holds = Counter(order for order, _ in held)
    waits = Counter(order for order, _ in parked)
    running = []
    for order in orders.select_related("revision__product", "line"):
        own, pk = counts[order.pk], order.pk
        in_progress = own.unfinished - holds[pk] - waits[pk]
        running.append(Running(order, own.built, in_progress, waits[pk], holds[pk], own.scrapped))
    return running


def low_bins(now: dt.datetime) -> list[LowBin]:
    """Those that hold less than the last shift used. The emptiest first."""
    taken = Movement.objects.filter(
        fits__at__gte=now - SHIFT, fits__unit__order__state=OrderState.OPEN
    ).order_by()
    used: Counter[tuple[int, int]] = Counter()
    has_a_bin = set()
    columns = ("fits__unit__order__line", "part", "holding__location__is_line")
    for line, part, from_bin, pieces in taken.values_list(*columns).annotate(Count("pk")):
        used[line, part] += pieces
        if from_bin:
            has_a_bin.add((line, part))
    parts = Part.objects.in_bulk({part for _, part in used})
    low = []
    for line in Location.objects.filter(pk__in={line for line, _ in used}):
        own = sorted(part for at, part in used if at == line.pk)
        bins = bins_at(line.pk, own, every_lot=True)
        for part in own:
            # A line that books straight from the store has the store for its bin.
            spare = bins.in_store[part] if (line.pk, part) in has_a_bin else 0
            left = max(0, bins.at_line[part] + bins.in_store[part] - spare)
            if left < used[line.pk, part]:
                low.append(LowBin(parts[part], line, left, used[line.pk, part], spare))
    return sorted(low, key=lambda each: each.left / each.used)
