"""Pick lists: each tops a line's bins up to the service level.

A writer locks the plant, then the parts, and last the lists.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from compensators.models import Part
from production.orders.models import Order
from production.picking.levels import Scope, Wanted
from production.picking.models import PickLine, PickList, PickState
from production.plant.models import Location, Plant
from production.stock.ledger import Stamp, holdings_at, lock_parts, post_all
from production.stock.models import Holding, Kind, LotStatus, Movement
from production.stock.selectors import stocked
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Fault, Field, Refusal
from shimwright.core.messages import Message
from shimwright.core.text import listed, quoted, shortened
from shimwright.events.log import as_new, record

Picked = Mapping[int, int]  # pieces, by the line's id

_SLIGHTLY_MORE = 4  # pieces


@transaction.atomic
def make_pick_list(scope: Scope, wanted: Wanted, *, by: User | None) -> PickList:
    """It supersedes the open list for the same order, day or shift."""
    Plant.locked()
    if scope.terms() != wanted.terms:
        raise Conflict(
            "An order was changed in the meantime. Ask for the list again.",
            code="order_changed_since_levels",
        )
    parts = sorted(Part.objects.filter(number__in=wanted.most), key=_walking_order)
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
    lines = _fill(pick_list, parts, wanted)
    if not lines:
        has_enough = "has enough of every size, or has it on an open list"
        reason = has_enough if wanted.levels else "has nothing to build"
        raise Conflict(
            "There is nothing to pick: {line} {reason}.",
            code="nothing_to_pick",
            line=scope.line,
            reason=reason,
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
    pieces = as_new(pieces=sum(line.picked or 0 for line in lines))
    record("pick_list.confirmed", pick_list, by=stamp.by, changes=pieces)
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
    lines = [k for k in _lines_named(pick_list, picked) if picked.get(k.pk, k.picked) != k.picked]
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
    Plant.locked()
    PickList.objects.lock_open()
    pick_list = PickList.objects.get(pk=pick_list.pk)
    _require_open(pick_list)
    _end(pick_list, PickState.VOID, stamp)
    record("pick_list.voided", pick_list, by=stamp.by, reason=stamp.reason)
    return pick_list


def doubts_about(lines: Iterable[PickLine], picked: Picked) -> list[str]:
    """A digit too many or too few. Picking nothing is no slip of the hand."""
    doubts = []
    for line in lines:
        pieces = picked.get(line.pk, line.to_pick)
        is_too_many = pieces > max(1.5 * line.to_pick, line.to_pick + _SLIGHTLY_MORE)
        if line.holding and (is_too_many or 0 < pieces < line.to_pick / 2):
            doubts.append(f"{line.label}: {pieces:,} picked, where the list has {line.to_pick:,}.")
    return doubts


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
            "{pick_list} has no line {min} with a lot to pick.",
            code="unknown_pick_line",
            pick_list=pick_list,
            min=min(unknown),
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
    post_all(issues, Kind.ISSUE, stamp)
    post_all(returns, Kind.RETURN, stamp)


def _check_book(changes: Sequence[tuple[Holding, int]]) -> None:
    taken = Counter[Holding]()
    for held, pieces in changes:
        taken[held] -= min(pieces, 0)
    rows = Holding.objects.filter(pk__in=[held.pk for held in +taken]).with_balance()
    faults = []
    for held in rows.select_related("lot__part", "location"):
        what = f"lot {quoted(held.lot.number)} of {held.lot.part}"
        if held.balance < taken[held]:
            message = (
                f"The book has {max(held.balance, 0):,} of {what} in {held.location}, not "
                f"{taken[held]:,}. If there are more, count them first."
            )
            faults.append(
                Fault(Field("quantity"), Message.verbatim(message, code="not_enough_stock"))
            )
        elif not (held.lot.is_usable or held.location.is_line):
            faults.append(
                Fault(
                    Field("lot"),
                    Message(
                        "The {what} is {status}.",
                        code="picked_lot_not_usable",
                        what=what,
                        status=held.lot.get_status_display().lower(),
                    ),
                )
            )
    if faults:
        raise Conflict(faults[0].cause, faults)


def _fill(pick_list: PickList, parts: Sequence[Part], wanted: Wanted) -> list[PickLine]:
    """Oldest lots first, and never a piece that another open list is waiting for."""
    claimed, there = Counter[int](), Counter[int]()
    promised = PickLine.objects.filter(pick_list__state=PickState.OPEN, holding__isnull=False)
    claims = promised.with_stock().values_list("holding", "part", "pick_list__line", "to_pick")
    for holding, part_id, line_id, pieces in claims:
        claimed[holding] += pieces
        there[part_id] += pieces * (line_id == pick_list.line_id)
    usable = stocked().filter(lot__part__in=parts, lot__status=LotStatus.USABLE)
    in_bins, free = Counter[int](), defaultdict[int, list[tuple[int, int, int]]](list)
    columns = ("pk", "lot__part", "location", "location__is_line", "balance")
    for holding, part_id, place, is_line, balance in usable.order_by("lot_id").values_list(
        *columns
    ):
        if place == pick_list.line_id:
            in_bins[part_id] += balance
        elif not is_line:
            free[part_id].append((holding, place, balance - claimed[holding]))
    by_store: defaultdict[int | None, list[PickLine]] = defaultdict(list)
    for part in parts:
        most = wanted.most[part.number]
        lack = wanted.levels.get(part.number, most) - max(0, in_bins[part.pk]) - there[part.pk]
        pick_list.needs[str(part.pk)] = [lack, most]
        missing, line = min(lack, most), None
        for holding, store, pieces in free[part.pk]:
            if (taken := min(missing, pieces)) > 0:
                line = PickLine(pick_list=pick_list, part=part, holding_id=holding, quantity=taken)
                by_store[store].append(line)
                missing -= taken
        if missing > 0:
            if line is None:
                line = PickLine(pick_list=pick_list, part=part, quantity=0)
                by_store[None].append(line)
            line.shortage = missing
    return _in_one_walk(by_store)


def _in_one_walk(by_store: Mapping[int | None, list[PickLine]]) -> list[PickLine]:
    """Store by store. Where there is only one, a size that it lacks keeps its place in the row."""
    if len(by_store.keys() - {None}) > 1:
        stores = Location.objects.filter(is_line=False).order_by("-is_default", "name")
        return [line for pk in [*(s.pk for s in stores), None] for line in by_store.get(pk, [])]
    lines = (line for own in by_store.values() for line in own)
    return sorted(lines, key=lambda line: _walking_order(line.part))


def _walking_order(part: Part) -> tuple[object, ...]:
    """By bin, with A-2 before A-10, and parts with no bin last."""
    return (
        not part.bin,
        re.sub(r"\d+", lambda n: n[0].zfill(12), part.bin.casefold()),
        part.family_id,
        part.size,
    )
