"""What a supply plan is made from: read from the records, and kept with the plan as JSON."""

import datetime as dt
import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import msgspec
from django.utils import timezone

from compensators.in_force import sets_by_revision
from compensators.models import GroupSet, GroupSize, Part
from production.assembly.selectors import fits_left, positions_of
from production.calc import (
    Arrival,
    Calendar,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
)
from production.calc.encoding import decode_process, encode_process
from production.calc.progress import Progress
from production.orders.models import Order, OrderState
from production.planning.processes import (
    ProcessTerms,
    by_process,
    less_parked,
    processes_with,
    terms_of,
)
from production.planning.stocktake import Stocktake
from production.plant.models import Plant
from production.stock.models import supply_of
from shimwright.core.clusters import linked
from shimwright.core.json_form import Json
from shimwright.db.bulk import among

TRIAL = "What-if order"
INSPECTION = "inspection"
_CHUNK_PROCESSES = 12  # at least: a second's work at most, so that workers end together


class Inputs(msgspec.Struct, frozen=True, dict=True):
    """Days are working days from `today`. A field's `name` is its stored key."""

    today: dt.date
    calendar: Calendar
    review_days: int
    capacity: int | None
    demands: list[OrderDemand] = msgspec.field(name="loads")
    processes: dict[str, ProcessModel] = msgspec.field(name="streams")  # by the group set's id
    positions: dict[str, InventoryPosition]
    in_the_shop: list[tuple[int, int, int]]  # firm batches, as `shop_load` takes them
    per_review: bool
    release_days: list[int]

    @cached_property
    def forecast(self) -> ProcessForecast:
        return ProcessForecast(self.processes)

    @property
    def group_sets(self) -> list[str]:
        """The processes that are a chain's. The others are parked positions."""
        return list(filter(str.isdigit, self.processes))

    def date(self, day: int) -> dt.date:
        if day not in self._dates:
            self._dates[day] = self.calendar.date(self.today, day)
        return self._dates[day]

    @cached_property
    def _dates(self) -> dict[int, dt.date]:
        return {}

    def to_json(self) -> Json:
        processes = {name: encode_process(each) for name, each in self.processes.items()}
        return dict(msgspec.to_builtins(msgspec.structs.replace(self, processes=processes)))

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        processes = {name: decode_process(each) for name, each in stored["streams"].items()}
        return msgspec.convert(stored | {"streams": processes}, cls)


def hash_of(stored: Json) -> str:
    return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()


class Portion(msgspec.Struct, frozen=True):
    """Orders that share no process and no part with the rest, and so can be planned apart."""

    inputs: Inputs  # with no processes yet
    terms: dict[str, ProcessTerms]
    parked: dict[str, tuple[str, ...]] = {}  # the pack of each process that is one

    def with_processes(self, progress: Progress) -> Inputs:
        """Estimates them from their readings, and leaves out what those give no use for."""
        loaded = GroupSet.objects.select_related("chain_version__revision__product")
        sets = loaded.prefetch_related("chain_version__links", "sizes").filter(pk__in=self.terms)
        terms = {each: self.terms[str(each.pk)] for each in sets}
        known = processes_with(terms, self.inputs.today, progress)
        processes = {str(s.pk): own for s, own in known.items() if own.shares or own.is_unknown}
        processes |= {name: ProcessModel.of_pack(pack) for name, pack in self.parked.items()}
        unknown = {str(s.pk): s.chain_version.name for s, own in known.items() if own.is_unknown}
        demands = [
            replace(
                demand,
                fits={p: n for p, n in demand.fits.items() if p in processes and p not in unknown},
                unplanned=tuple(unknown[p] for p in demand.fits if p in unknown),
            )
            for demand in self.inputs.demands
        ]
        used = {part for each in processes.values() for pack, _ in each.shares for part in pack}
        return msgspec.structs.replace(
            self.inputs,
            demands=[demand for demand in demands if demand.fits or demand.unplanned],
            processes=dict(sorted(processes.items())),
            positions={part: at for part, at in self.inputs.positions.items() if part in used},
        )


def gather(stock: Stocktake, trial: Json | None = None) -> tuple[Inputs, list[Portion]]:
    """What holds for the whole plan, with every order but no process or part, and its portions."""
    plant, today = Plant.get(), timezone.localdate(stock.at)
    calendar = plant.calendar()
    left = fits_left(Order.objects.filter(state=OrderState.OPEN).order_by("pk"))
    if trial:
        left |= _trial_order(trial)
    left, parked = less_parked(left)
    left = by_process(left)
    terms = {str(each.pk): own for each, own in terms_of(left, today).items()}
    demands = [
        _with_parked(order_demand(order, fits, calendar, today), parked[order])
        for order, fits in left.items()
        if fits or parked[order]
    ]
    packs = {_parked_name(pack): pack for own in parked.values() for pack in own}
    last_day = max((demand.last_day for demand in demands), default=0)
    weekday = plant.release_weekday
    whole = Inputs(
        today,
        calendar,
        plant.review_days,
        plant.daily_capacity,
        demands=demands,
        processes={},
        positions={},
        in_the_shop=[
            (calendar.index(today, b.release_on), calendar.index(today, b.due_on), b.outstanding)
            for b in stock.firm
            if b.is_made
        ],
        per_review=not plant.holds_whole_order,
        release_days=[] if weekday is None else calendar.weekly(today, weekday, last_day),
    )
    parts = defaultdict(list, {name: list(pack) for name, pack in packs.items()})
    sizes = GroupSize.objects.filter(group_set__in=among(map(int, terms)))
    for group_set, number in sizes.values_list("group_set", "part__number"):
        parts[str(group_set)].append(number)
    positions, portions = _positions(stock), []
    for own in _apart(demands, parts):
        processes = dict.fromkeys(process for demand in own for process in demand.fits)
        used = {part: positions[part] for process in processes for part in parts[process]}
        inputs = msgspec.structs.replace(whole, demands=own, positions=used, in_the_shop=[])
        portions.append(
            Portion(
                inputs,
                {name: terms[name] for name in processes if name in terms},
                {name: packs[name] for name in processes if name in packs},
            )
        )
    return whole, portions


def _parked_name(pack: tuple[str, ...]) -> str:
    return "parked: " + " + ".join(pack)


def _with_parked(demand: OrderDemand, packs: Counter[tuple[str, ...]]) -> OrderDemand:
    fits = {_parked_name(pack): count for pack, count in packs.items()}
    return replace(demand, fits={**demand.fits, **fits}, parked=tuple(fits))


def _apart(
    demands: Sequence[OrderDemand], parts: dict[str, list[str]]
) -> Iterator[list[OrderDemand]]:
    """An order shares its risk among all its parts, so it links them."""
    clusters = linked(
        (n, [name for process in demand.fits for name in (f"#{process}", *parts[process])])
        for n, demand in enumerate(demands)
    )
    taken: list[int] = []
    for cluster in clusters:
        taken += cluster
        processes = {process for n in taken for process in demands[n].fits}
        if len(processes) >= _CHUNK_PROCESSES or cluster is clusters[-1]:
            yield [demands[n] for n in sorted(taken)]
            taken = []


def order_demand(
    order: Order, fits: Counter[GroupSet], calendar: Calendar, today: dt.date
) -> OrderDemand:
    """What is left is spread over the working days that are left. If none are, it is due today."""
    first = max(0, calendar.index(today, order.start or today))
    last = max(first, calendar.last_index(today, order.due)) if order.due else first
    by_group_set = {str(group_set.pk): count for group_set, count in fits.items()}
    return OrderDemand(order.number, first, last, order.service_level, by_group_set)


def _positions(stock: Stocktake) -> dict[str, InventoryPosition]:
    arrivals = defaultdict(list)
    for batch in stock.firm:
        arrivals[batch.part_id].append(batch.arrival)
    positions = {}
    for part in Part.objects.select_related("supply"):
        level = stock.level_of(part.pk)
        waiting = [Arrival(INSPECTION, 1, level.in_inspection)] if level.in_inspection else []
        coming, sourcing = (*waiting, *arrivals[part.pk]), supply_of(part).sourcing
        positions[part.number] = InventoryPosition(max(0, level.usable), coming, sourcing)
    return positions


def _trial_order(trial: Json) -> dict[Order, Counter[GroupSet]]:
    dates = {name: trial[name] and dt.date.fromisoformat(trial[name]) for name in ("start", "due")}
    order = Order(
        pk=0, number=TRIAL, service_level=trial["service_level"], drift=trial["drift"], **dates
    )
    in_force = sets_by_revision([trial["revision"]])[trial["revision"]]
    return {order: Counter({each: trial["units"] * positions_of(each) for each in in_force})}
