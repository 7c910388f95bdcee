"""Pick lists: each tops a line's bins up to the service level."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from compensators.models import GroupSet, Part
from production.assembly.selectors import fits_left
from production.calc import exposure_of, least_stock
from production.orders.models import Order, OrderState, Plant
from production.orders.services import check_date, orders_changed_by
from production.planning.inputs import load_of
from production.planning.models import PickLine, PickList, PickState
from production.planning.streams import by_process, fits_by_stream, streams_of
from production.report.basis import basis_json, exposure_sentence, overall
from production.stock import services as stock
from production.stock.ledger import Stamp, lock_parts
from production.stock.models import Holding, Location, Lot, LotStatus
from production.stock.selectors import stocked
from shimwright.errors import Conflict, Refusal
from shimwright.events.models import Event
from shimwright.text import listed, shortened


@dataclass(frozen=True)
class Wanted:
    """What a line's bins should hold. Working it out writes nothing."""

    line: Location
    orders: list[Order]
    levels: Mapping[str, int]  # by part number
    most: Mapping[str, int]  # that this list may bring
    order: Order | None = None
    day: dt.date | None = None
    shift: int | None = None
    basis: str = ""


def wanted_for_order(order: Order) -> Wanted:
    """What is at the line counts only as far as the line's other running orders do not need it."""
    if not order.is_open:
        raise Conflict(f"Order {order} is {order.state}.", where="order")
    line = order.line or stock.main_line()
    running = Q(covering_lists__state__in=[PickState.OPEN, PickState.CONFIRMED]) | Q(
        begun_units__isnull=False
    )
    others = Order.objects.filter(running, line=line, state=OrderState.OPEN).values("pk")
    left = fits_left(Order.objects.filter(Q(pk=order.pk) | Q(pk__in=others)))
    own, basis = _least({order: left[order]})
    levels = _least(left)[0] if len(left) > 1 else own
    return Wanted(line, [order], levels, own, order=order, basis=basis)


def wanted_for_day(line: Location, day: dt.date, shift: int | None = None) -> Wanted:
    """Enough to last from now to the end of that day or shift."""
    plant, today = Plant.get(), timezone.localdate()
    calendar = plant.calendar()
    check_date(day, "day")
    if day < today or not calendar.is_working(day):
        raise Refusal("Choose a working day, from today on.", where="day")
    if shift is not None and not 1 <= shift <= plant.shifts:
        raise Refusal(f"A day has shifts 1 to {plant.shifts}.", where="shift")
    # Today's earlier shifts count too: nothing tells whether they are over.
    until = calendar.index(today, day) - 1 + (shift or plant.shifts) / plant.shifts
    due = {}
    for order, fits in fits_left(Order.objects.filter(line=line, state=OrderState.OPEN)).items():
        load = load_of(order, fits, calendar, today)
        if by_then := +Counter({each: load.fits_by(str(each.pk), until) for each in fits}):
            due[order] = by_then
    levels, basis = _least(due)
    return Wanted(line, list(due), levels, levels, day=day, shift=shift, basis=basis)


@transaction.atomic
def make_pick_list(wanted: Wanted) -> PickList:
    """It supersedes the open list for the same order, day or shift."""
    Plant.locked()
    now = Order.objects.filter(pk__in=[order.pk for order in wanted.orders], state=OrderState.OPEN)
    if _terms(now) != _terms(wanted.orders):
        raise Conflict("An order was changed in the meantime. Ask for the list again.")
    scope = {"line": wanted.line, "order": wanted.order, "day": wanted.day, "shift": wanted.shift}
    older = list(_open().filter(**scope).values_list("pk", flat=True))
    products = listed(sorted({str(order.revision) for order in wanted.orders}) or [""])
    pick_list = PickList.objects.create(
        **scope, products=shortened(products, 300), basis=wanted.basis
    )
    _supersede(PickList.objects.filter(pk__in=older), superseded_by=pick_list)
    lines = _lines(pick_list, wanted)
    if not lines:
        reason = (
            "has enough of every size, or has it on an open list"
            if wanted.levels
            else "has nothing to build"
        )
        raise Conflict(f"There is nothing to pick: {wanted.line} {reason}.")
    PickLine.objects.bulk_create(lines)
    pick_list.covers.set(wanted.orders)
    return pick_list


@transaction.atomic
def confirm(pick_list: PickList, stamp: Stamp, picked: Mapping[int, int] | None = None) -> PickList:
    """Move the stock to the line. `picked` gives, by line id, any quantity that differs."""
    Plant.locked()
    pick_list, picked = PickList.objects.get(pk=pick_list.pk), picked or {}
    if pick_list.state != PickState.OPEN:
        raise Conflict(f"{pick_list}: {pick_list.warning}")
    lines = list(pick_list.lines.select_related("part", "holding__lot", "holding__location"))
    if unknown := picked.keys() - {line.pk for line in lines if line.holding}:
        raise Refusal(f"{pick_list} has no line {min(unknown)} with a lot to pick.", where="picked")
    lock_parts(line.part for line in lines)
    for line in lines:
        line.picked = picked.get(line.pk, line.quantity)
        if line.holding and line.picked:
            route = {"source": line.holding.location, "to": pick_list.line}
            mark = replace(stamp, reference=str(pick_list))
            stock.move(
                part=line.part,
                quantity=line.picked,
                lot=line.holding.lot.number,
                stamp=mark,
                **route,
            )
    PickLine.objects.bulk_update(lines, ["picked"])
    pick_list.state, pick_list.ended_at = PickState.CONFIRMED, stamp.at
    pick_list.save(update_fields=["state", "ended_at"])
    return pick_list


def supersede_lists_of_orders(event: Event) -> None:
    covering = _open().filter(covers__in=orders_changed_by(event))
    _supersede(_open().filter(pk__in=covering.values("pk")))


def supersede_lists_with(lot: Lot) -> None:
    _supersede(_open().filter(pk__in=PickLine.objects.filter(holding__lot=lot).values("pick_list")))


def _open() -> QuerySet[PickList]:
    return PickList.objects.filter(state=PickState.OPEN)


def _supersede(lists: QuerySet[PickList], superseded_by: PickList | None = None) -> None:
    lists.update(state=PickState.SUPERSEDED, ended_at=timezone.now(), superseded_by=superseded_by)


def _terms(orders: Iterable[Order]) -> set[tuple[object, ...]]:
    return {(o.pk, o.revision_id, o.units, o.line_id, o.drift) for o in orders}


def _least(left: Mapping[Order, Counter[GroupSet]]) -> tuple[Mapping[str, int], str]:
    """The pieces, and what they rest on."""
    left = by_process(left)
    if not (fits := fits_by_stream(left, streams_of(left, timezone.localdate()))):
        return {}, ""
    level = max(order.service_level for order in left)
    held = least_stock([stream.demand(count) for stream, count in fits], level)
    basis = f"The quantities rest on {overall([basis_json(stream) for stream, _ in fits])}."
    exposure = exposure_of(fits, held, level)
    return held.quantities, f"{basis} {exposure_sentence(exposure)}" if exposure else basis


def _lines(pick_list: PickList, wanted: Wanted) -> list[PickLine]:
    """Oldest lots first, and never a piece that another open list is waiting for."""
    parts = sorted(Part.objects.filter(number__in=wanted.most), key=_walking_order)
    held = list(
        stocked().filter(lot__part__in=parts, lot__status=LotStatus.USABLE).order_by("lot_id")
    )
    promised = PickLine.objects.filter(pick_list__state=PickState.OPEN, part__in=parts).order_by()
    reserved = dict(promised.values_list("holding").annotate(Sum("quantity")))
    coming = dict(
        promised.filter(pick_list__line=wanted.line).values_list("part").annotate(Sum("quantity"))
    )
    lines = []
    for part in parts:
        own = [holding for holding in held if holding.lot.part_id == part.pk]
        there = max(0, sum(h.balance for h in own if h.location == wanted.line)) + coming.get(
            part.pk, 0
        )
        missing = min(wanted.most[part.number], wanted.levels[part.number] - there)
        free = [(h, h.balance - reserved.get(h.pk, 0)) for h in own if not h.location.is_line]
        lines += _from_lots(pick_list, part, missing, free)
    return lines


def _from_lots(
    pick_list: PickList, part: Part, missing: int, free: list[tuple[Holding, int]]
) -> list[PickLine]:
    lines = []
    for holding, pieces in free:
        if (taken := min(missing, pieces)) > 0:
            lines.append(PickLine(pick_list=pick_list, part=part, holding=holding, quantity=taken))
            missing -= taken
    if missing > 0:
        lines = lines or [PickLine(pick_list=pick_list, part=part, quantity=0)]
        lines[-1].shortage = missing
    return lines


def _walking_order(part: Part) -> tuple[object, ...]:
    """By bin, with A-2 before A-10, and parts with no bin last."""
    return (
        not part.bin,
        re.sub(r"\d+", lambda n: n[0].zfill(12), part.bin.casefold()),
        part.family_id,
        part.size,
    )
