"""Pick lists: each tops a line's bins up to the service level.

A writer locks the plant, then the parts, and last the lists. Stations wait meanwhile, and a list
may have thousands of lines, so those are read and written in bulk.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from chains.models import Revision
from production.orders.models import Order
from production.picking.allocation import allocate
from production.picking.basis import basis_text, products_text, unplanned_text
from production.picking.levels import BinLevels, PickScope
from production.picking.models import (
    LABEL_COLUMNS,
    PickLine,
    PickList,
    PickState,
    label_of,
    left_to_pick,
)
from production.picking.subscribers import on_hold
from production.plant.models import Plant
from production.stock.ledger import Change, Stamp, holdings_at, lock_parts, post_all
from production.stock.models import Holding, LotStatus, Movement, MovementKind
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Conflict, Fault, Field, Refusal
from shimwright.core.messages import Message
from shimwright.db.bulk import Insert, Update, among, read
from shimwright.db.stored_text import english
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
    lock_parts(part for part, _, _ in wanted.parts)
    PickList.objects.lock_open()
    built = Order.objects.filter(pk__in=among(wanted.orders)).values("revision")
    revisions = Revision.objects.filter(pk__in=built).select_related("product")
    figures = wanted.figures | {"products": sorted((str(r.product), r.number) for r in revisions)}
    with english():
        pick_list = PickList.objects.create(
            **vars(scope),
            products=products_text(figures),
            basis=basis_text(figures),
            unplanned=unplanned_text(figures),
            figures=figures,
            last_movement=Movement.objects.values_list("pk", flat=True).first() or 0,
        )
    older = PickList.objects.filter(**vars(scope), superseded_by=None).exclude(pk=pick_list.pk)
    older.open().update(state=PickState.SUPERSEDED, ended_at=timezone.now())
    older.exclude(state=PickState.CONFIRMED).update(superseded_by=pick_list)
    lines = allocate(pick_list, wanted)
    if pick_list.unplanned and not lines:
        raise Conflict(
            "There is nothing to pick. {unplanned}",
            code="pick_unplanned",
            unplanned=pick_list.unplanned_shown,
        )
    if not wanted.parts:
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
    Insert(PickLine, ["pick_list_id", "part_id", "holding_id", "quantity", "shortage"]).run(
        [(pick_list.pk, k.part, k.holding, k.quantity, k.shortage) for k in lines]
    )
    Insert(PickList.covers.through, ["picklist_id", "order_id"]).run(
        [(pick_list.pk, order) for order in wanted.orders]
    )
    with english():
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
    pick_list.lines.update(quantity=left_to_pick())
    pick_list.lines.update(picked=F("quantity"))
    lines = _lines_with_lots(pick_list, picked)
    carried = {holding: picked.get(pk, listed) for pk, (holding, listed) in lines.items()}
    _carry(pick_list, carried, stamp)
    _save_picked({pk: pieces for pk, pieces in picked.items() if pieces != lines[pk][1]})
    _end(pick_list, PickState.CONFIRMED, stamp)
    pieces = sum(carried.values())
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
    lines = _lines_with_lots(pick_list, picked)
    picked = {pk: pieces for pk, pieces in sorted(picked.items()) if pieces != lines[pk][1]}
    if not picked:
        raise Conflict(
            "These are the quantities on record.", code="quantities_unchanged", field="picked"
        )
    changed = read(pick_list.lines.filter(pk__in=among(picked)), "pk", *LABEL_COLUMNS)
    with english():
        changes = {label_of(*names): (lines[pk][1], picked[pk]) for pk, *names in changed}
    _carry(pick_list, {lines[pk][0]: pieces - lines[pk][1] for pk, pieces in picked.items()}, stamp)
    _save_picked(picked)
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


def _lines_with_lots(pick_list: PickList, picked: Picked) -> dict[int, tuple[int, int]]:
    """By the line's id, its holding and the pieces on record. `picked` may name no other line."""
    rows = read(pick_list.lines.filter(holding__isnull=False), "pk", "holding", "picked")
    lines = {pk: (holding, pieces) for pk, holding, pieces in rows}
    if unknown := picked.keys() - lines.keys():
        raise Refusal(
            "{pick_list} has no line {line} with a lot to pick.",
            code="unknown_pick_line",
            pick_list=pick_list,
            line=min(unknown),
            field="picked",
        )
    return lines


def _save_picked(picked: Picked) -> None:
    Update(PickLine, ["picked"]).run([(pieces, pk) for pk, pieces in picked.items()])


def _carry(pick_list: PickList, pieces: Mapping[int, int], stamp: Stamp) -> None:
    """From each holding in a store to the list's line, or back where the number is negative."""
    at_line = holdings_at([store for store, count in pieces.items() if count], pick_list.line)
    issues, returns = [], []
    for store, count in pieces.items():
        if count > 0:
            issues += [(store, -count), (at_line[store], count)]
        elif count < 0:
            returns += [(at_line[store], count), (store, -count)]
    _check_book([*issues, *returns])
    stamp = replace(stamp, reference=str(pick_list))
    post_all(issues, MovementKind.ISSUE, stamp)
    post_all(returns, MovementKind.RETURN, stamp)


def _check_book(changes: Sequence[Change]) -> None:
    taken = Counter[int]()
    for pk, pieces in changes:
        if pieces < 0:
            taken[pk] -= pieces
    book = Holding.objects.with_balance()
    rows = read(
        book.filter(pk__in=among(taken)), "pk", "balance", "lot__status", "location__is_line"
    )
    wrong = [
        pk
        for pk, balance, status, is_line in rows
        if balance < taken[pk] or not (status == LotStatus.USABLE or is_line)
    ]
    faults = []
    for held in book.filter(pk__in=wrong[: limits.FAULTS]).select_related("lot__part", "location"):
        lot = held.lot
        if held.balance < taken[held.pk]:
            cause = Message(
                "The book has {book:,} of lot {lot:quoted} of {part} in {location}, not "
                "{picked:,}. If there are more, count them first.",
                code="more_picked_than_booked",
                book=max(held.balance, 0),
                lot=lot,
                part=lot.part,
                location=held.location,
                picked=taken[held.pk],
            )
            faults.append(Fault(Field("quantity"), cause))
        else:
            faults.append(Fault(Field("lot"), on_hold(lot)))
    if faults:
        raise Conflict(faults[0].cause, faults)
