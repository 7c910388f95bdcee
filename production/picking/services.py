"""Pick lists: each tops a line's bins up to the service level.

A writer locks the plant, then the parts, and last the lists.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from compensators.models import Part
from production.orders.models import Order
from production.picking.allocation import allocate, walking_order
from production.picking.levels import BinLevels, PickScope
from production.picking.models import PickLine, PickList, PickState
from production.picking.subscribers import on_hold
from production.plant.models import Plant
from production.stock.ledger import Stamp, holdings_at, lock_parts, post_all
from production.stock.models import Holding, Movement, MovementKind
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Fault, Field, Refusal
from shimwright.core.messages import Message
from shimwright.core.text import listed, shortened
from shimwright.events.log import as_new, record

Picked = Mapping[int, int]  # pieces, by the line's id


@transaction.atomic
def make_pick_list(scope: PickScope, wanted: BinLevels, *, by: User | None) -> PickList:
    """It supersedes the open list for the same order, day or shift."""
    Plant.locked()
    if scope.terms() != wanted.terms:
        raise Conflict(
            "An order was changed in the meantime. Ask for the list again.",
            code="order_changed_since_levels",
        )
    parts = sorted(Part.objects.filter(number__in=wanted.most), key=walking_order)
    lock_parts(parts)
    PickList.objects.lock_open()
    orders = list(Order.objects.filter(pk__in=wanted.orders).select_related("revision__product"))
    pick_list = PickList.objects.create(
        **vars(scope),
        products=shortened(listed(sorted({str(order.revision) for order in orders}) or [""]), 300),
        basis=wanted.basis,
        last_movement=Movement.objects.values_list("pk", flat=True).first() or 0,
    )
    older = PickList.objects.filter(**vars(scope), superseded_by=None).exclude(pk=pick_list.pk)
    older.open().update(state=PickState.SUPERSEDED, ended_at=timezone.now())
    older.exclude(state=PickState.CONFIRMED).update(superseded_by=pick_list)
    lines = allocate(pick_list, parts, wanted)
    if not wanted.levels:
        raise Conflict(
            "There is nothing to pick: {line} has nothing to build.",
            code="idle_line",
            line=scope.line,
        )
    if not lines:
        raise Conflict(
            "There is nothing to pick: {line} has enough of every size, or has it on an open list.",
            code="nothing_to_pick",
            line=scope.line,
        )
    pick_list.save(update_fields=["needs"])
    PickLine.objects.bulk_create(lines)
    pick_list.covers.set(orders)
    totals = as_new(
        scope=pick_list.scope,
        pieces=sum(line.quantity for line in lines),
        shortage=sum(line.shortage for line in lines),
    )
    record("pick_list.made", pick_list, by=by, changes=totals)
    return pick_list


@transaction.atomic
def confirm(pick_list: PickList, stamp: Stamp, picked: Picked | None = None) -> PickList:
    """Move the stock to the line. `picked` gives any quantity that differs."""
    pick_list, picked = _locked(pick_list), picked or {}
    _require_open(pick_list)
    lines = _lines_named(pick_list, picked)
    for line in lines:
        line.quantity, line.picked = line.to_pick, picked.get(line.pk, line.to_pick)
    _carry(pick_list, {line: line.picked or 0 for line in lines}, stamp)
    _save(lines)
    _end(pick_list, PickState.CONFIRMED, stamp)
    pieces = sum(line.picked or 0 for line in lines)
    changes = {"state": (PickState.OPEN, pick_list.state), **as_new(pieces=pieces)}
    record("pick_list.confirmed", pick_list, by=stamp.by, changes=changes)
    return pick_list


@transaction.atomic
def correct(pick_list: PickList, stamp: Stamp, picked: Picked) -> PickList:
    """Put a confirmation right. The differences move back to the store, or on to the line."""
    stamp.require_reason()
    pick_list = _locked(pick_list)
    if pick_list.state != PickState.CONFIRMED:
        raise Conflict(
            "{pick_list} has not been confirmed, so there is nothing to correct.",
            code="pick_list_not_confirmed",
            pick_list=pick_list,
        )
    lines = _lines_named(pick_list, picked)
    lines = [line for line in lines if picked.get(line.pk, line.picked) != line.picked]
    if not lines:
        raise Conflict(
            "These are the quantities on record.", code="quantities_unchanged", field="picked"
        )
    changes = {line.label: (line.picked, picked[line.pk]) for line in lines}
    _carry(pick_list, {line: picked[line.pk] - (line.picked or 0) for line in lines}, stamp)
    for line in lines:
        line.picked = picked[line.pk]
    _save(lines)
    pick_list.reason = stamp.reason
    pick_list.save(update_fields=["reason"])
    record("pick_list.corrected", pick_list, by=stamp.by, changes=changes, reason=stamp.reason)
    return pick_list


@transaction.atomic
def void(pick_list: PickList, stamp: Stamp) -> PickList:
    """Nothing moves, and its pieces are free for other lists."""
    stamp.require_reason()
    pick_list = _locked(pick_list)
    _require_open(pick_list)
    _end(pick_list, PickState.VOID, stamp)
    changes = {"state": (PickState.OPEN, pick_list.state)}
    record("pick_list.voided", pick_list, by=stamp.by, changes=changes, reason=stamp.reason)
    return pick_list


def _locked(pick_list: PickList) -> PickList:
    Plant.locked()
    lock_parts(pick_list.lines.values_list("part", flat=True))
    PickList.objects.lock_open()
    return PickList.objects.get(pk=pick_list.pk)


def _require_open(pick_list: PickList) -> None:
    if pick_list.state != PickState.OPEN:
        raise Conflict(
            "{pick_list}: {warning}",
            code="pick_list_outdated",
            pick_list=pick_list,
            warning=pick_list.warning,
        )


def _end(pick_list: PickList, state: PickState, stamp: Stamp) -> None:
    pick_list.state, pick_list.ended_at, pick_list.reason = state, stamp.at, stamp.reason
    pick_list.save(update_fields=["state", "ended_at", "reason"])


def _lines_named(pick_list: PickList, picked: Picked) -> list[PickLine]:
    lines = list(pick_list.lines.in_full())
    if unknown := picked.keys() - {line.pk for line in lines if line.holding}:
        raise Refusal(
            "{pick_list} has no line {line} with a lot to pick.",
            code="unknown_pick_line",
            pick_list=pick_list,
            line=min(unknown),
            field="picked",
        )
    return lines


def _save(lines: Sequence[PickLine]) -> None:
    """As an upsert, since `bulk_update` takes seconds for a long list."""
    PickLine.objects.bulk_create(
        lines, update_conflicts=True, unique_fields=["id"], update_fields=["quantity", "picked"]
    )


def _carry(pick_list: PickList, pieces: Mapping[PickLine, int], stamp: Stamp) -> None:
    """From each line's store to the list's line, or back where the number is negative."""
    in_store = [(line.holding, count) for line, count in pieces.items() if line.holding and count]
    at_line = holdings_at([held.lot for held, _ in in_store], pick_list.line)
    issues, returns = [], []
    for (store, count), line in zip(in_store, at_line, strict=True):
        if count > 0:
            issues += [(store, -count), (line, count)]
        else:
            returns += [(line, count), (store, -count)]
    _check_book([*issues, *returns])
    stamp = replace(stamp, reference=str(pick_list))
    post_all(issues, MovementKind.ISSUE, stamp)
    post_all(returns, MovementKind.RETURN, stamp)


def _check_book(changes: Sequence[tuple[Holding, int]]) -> None:
    taken = Counter[Holding]()
    for held, pieces in changes:
        taken[held] -= min(pieces, 0)
    rows = Holding.objects.filter(pk__in=[held.pk for held in +taken]).with_balance()
    faults = []
    for held in rows.select_related("lot__part", "location"):
        lot = held.lot
        if held.balance < taken[held]:
            cause = Message(
                "The book has {book:,} of lot {lot:quoted} of {part} in {location}, not "
                "{picked:,}. If there are more, count them first.",
                code="more_picked_than_booked",
                book=max(held.balance, 0),
                lot=lot,
                part=lot.part,
                location=held.location,
                picked=taken[held],
            )
            faults.append(Fault(Field("quantity"), cause))
        elif not (lot.is_usable or held.location.is_line):
            faults.append(Fault(Field("lot"), on_hold(lot)))
    if faults:
        raise Conflict(faults[0].cause, faults)
