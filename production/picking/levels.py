"""What a line's bins should hold, for an order, a day or a shift."""

import datetime as dt
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from django.db.models import Q, QuerySet
from django.utils import timezone

from chains.calc import Chain
from compensators.in_force import sets_in_force
from compensators.models import GroupSet, Part
from production.assembly.selectors import fits_left
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.process_stock import least_stock_for
from production.calc.progress import Progress, part_of, quiet
from production.calc.supply.drift_risk import stock_for
from production.orders.models import Order, OrderState
from production.orders.services import not_open
from production.picking.basis import figures_of
from production.picking.models import PickState
from production.planning.inputs import order_demand
from production.planning.processes import by_process, fits_by_process, less_parked, processes_of
from production.plant.dates import check_date
from production.plant.locations import main_line
from production.plant.models import Location, Plant
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.db.bulk import read

FitsLeft = Mapping[Order, Counter[GroupSet]]  # the positions to fill


@dataclass(frozen=True)
class PickScope:
    """What a list is for: an order, or a line's day or shift."""

    line: Location
    order: Order | None = None
    day: dt.date | None = None
    shift: int | None = None

    @classmethod
    def of_order(cls, order: Order) -> Self:
        if not order.is_open:
            raise not_open(order)
        return cls(order.line or main_line(), order)

    @classmethod
    def of_day(cls, line: Location, day: dt.date, shift: int | None = None) -> Self:
        plant = Plant.get()
        check_date(day, "day")
        if day < timezone.localdate() or not plant.calendar().is_working(day):
            raise Refusal(
                "Choose a working day, from today on.", code="not_a_working_day", field="day"
            )
        if shift is not None and not 1 <= shift <= plant.shifts:
            raise Refusal(
                "A day has shifts 1 to {shifts}.",
                code="shift_out_of_range",
                shifts=plant.shifts,
                field="shift",
            )
        return cls(line, day=day, shift=shift)

    def orders(self) -> QuerySet[Order]:
        """Those that draw on the line's bins. Beside one order, only those that are running."""
        at_line = Order.objects.filter(line=self.line, state=OrderState.OPEN)
        if self.order is None:
            return at_line
        picked_for = Q(covering_lists__state__in=[PickState.OPEN, PickState.CONFIRMED])
        running = at_line.filter(picked_for | Q(begun_units__isnull=False))
        return Order.objects.filter(Q(pk=self.order.pk) | Q(pk__in=running.values("pk")))

    def terms(self) -> str:
        """A digest that changes with the list's own orders and with their groups."""
        orders = Order.objects.filter(pk=self.order.pk) if self.order else self.orders()
        columns = ("state", "revision", "units", "line", "drift", "service_level", "start", "due")
        terms = [read(orders, "pk", *columns), read(sets_of(orders), "pk")]
        return hashlib.sha256(repr(terms).encode()).hexdigest()


@dataclass(frozen=True)
class BinLevels:
    """The stock that a list is to top the bins up to."""

    terms: str  # of its scope, when it was worked out
    orders: list[int]  # that it is for
    parts: list[tuple[int, int, int]]  # in walking order: the id, the level, the most to bring
    figures: Json  # see `basis`


def bin_levels_for(scope: PickScope, progress: Progress = quiet) -> BinLevels:
    """What is at the line counts only as far as the line's other running orders do not need it."""
    terms, (left, parked) = scope.terms(), less_parked(fits_left(scope.orders()))
    if scope.order:
        own: FitsLeft = {order: fits for order, fits in left.items() if order == scope.order}
    else:
        own = {order: Counter() for order in left if parked[order]} | _due(scope, left)
    shares_the_line = scope.order is not None and len(left) > 1
    middle = 0.75 if shares_the_line else 1
    fits, unknown = _fits(own)
    stock, drift_risk = stock_for(
        fits + _waiting(own, parked), _level(own), part_of(progress, 0, middle)
    )
    most = levels = dict(stock.quantities)
    if shares_the_line:
        of_all = least_stock_for(
            _fits(left)[0] + _waiting(left, parked), _level(left), part_of(progress, middle, 1)
        )
        levels = dict(of_all.quantities)
    figures = figures_of((process for process, _ in fits), drift_risk, unknown)
    parts = sorted(Part.objects.filter(number__in=most), key=_walking_order)
    wanted = [(p.pk, levels.get(p.number, most[p.number]), most[p.number]) for p in parts]
    return BinLevels(terms, [order.pk for order in own], wanted, figures)


def _walking_order(part: Part) -> tuple[object, ...]:
    """By bin, with A-2 before A-10, and parts with no bin last."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), part.bin.casefold())
    return not part.bin, padded, part.family_id, part.size


def _due(scope: PickScope, left: FitsLeft) -> dict[Order, Counter[GroupSet]]:
    """From now to the end of the day or shift."""
    assert scope.day is not None
    plant, today = Plant.get(), timezone.localdate()
    calendar = plant.calendar()
    # Today's earlier shifts count too: nothing tells whether they are over.
    until = calendar.index(today, scope.day) - 1 + (scope.shift or plant.shifts) / plant.shifts
    due = {}
    for order, fits in left.items():
        demand = order_demand(order, fits, calendar, today)
        if by_then := +Counter({each: demand.fits_by(str(each.pk), until) for each in fits}):
            due[order] = by_then
    return due


def _fits(left: FitsLeft) -> tuple[list[tuple[ProcessModel, int]], list[Chain]]:
    """Also the chains whose use is unknown."""
    left = by_process(left)
    processes = processes_of(left, timezone.localdate())
    unknown = [each.chain_version.drawn for each, own in processes.items() if own.is_unknown]
    return fits_by_process(left, processes), unknown


def _waiting(
    orders: Iterable[Order], parked: Mapping[Order, Counter[tuple[str, ...]]]
) -> list[tuple[ProcessModel, int]]:
    packs = sum((parked[order] for order in orders), Counter[tuple[str, ...]]())
    return [(ProcessModel.of_pack(pack), count) for pack, count in packs.items()]


def _level(left: FitsLeft) -> float:
    return max((order.service_level for order in left), default=0.5)


def sets_of(orders: QuerySet[Order]) -> QuerySet[GroupSet]:
    return sets_in_force().filter(chain_version__revision__in=orders.values("revision"))
