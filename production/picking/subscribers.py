"""Superseding an open pick list once something has made it wrong.

A list is on paper, so it is never rewritten. Pieces that are fitted or dropped only shorten its
lines (`PickLine.to_pick`), and a delivery to the store leaves it as it is.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from compensators.models import GroupSet, Part
from production.orders.selectors import orders_changed_by
from production.picking.models import PickList, PickState
from production.plant.models import REASON_LENGTH
from production.stock.models import Holding, Lot, LotStatus, Movement, MovementKind
from shimwright.core.messages import Message
from shimwright.core.text import shortened
from shimwright.db.bulk import among, read
from shimwright.db.stored_text import in_english
from shimwright.events.models import Event

_USE = Q(kind=MovementKind.FIT) | Q(kind=MovementKind.SCRAP, quantity=-1)
# Lists for one line allow for one another from the start.
_CONFIRMATION = Q(kind=MovementKind.ISSUE, reference__startswith="PL-", reason="")
_FOUND = Q(kind__in=[MovementKind.COUNT, MovementKind.REVERSAL])


def follow_orders(event: Event) -> None:
    covering = PickList.objects.open().filter(covers__in=among(orders_changed_by(event)))
    reason = Message("One of its orders has changed.", code="list_order_changed")
    _supersede(dict.fromkeys(_each_once(covering), reason))


def follow_groups(event: Event) -> None:
    revision = GroupSet.objects.filter(pk=event.subject_id or 0).values("chain_version__revision")
    covering = PickList.objects.open().filter(covers__revision__in=revision)
    reason = Message("Other groups have been released.", code="list_groups_changed")
    _supersede(dict.fromkeys(_each_once(covering), reason))


def follow_lot(event: Event) -> None:
    lot = Lot.objects.get(pk=event.subject_id or 0)
    if lot.is_usable:
        return
    at_lines = {held.location_id: held.balance for held in lot.holdings.with_balance()}
    claiming = set(_each_once(PickList.objects.open().filter(lines__holding__lot=lot)))
    wrong = []
    for pick_list in PickList.objects.open():
        lost = at_lines.get(pick_list.line_id, 0)
        if pick_list in claiming or _needs_differ(pick_list, lot.part_id, -lost):
            wrong.append(pick_list)
    _supersede(dict.fromkeys(wrong, on_hold(lot)))


def follow_stock(event: Event) -> None:
    """Where lists claim more than there is, the older ones stand."""
    part = event.subject_id if event.subject_type == Part._meta.label_lower else None
    claimed, reasons = Counter[int](), {}
    for pick_list in PickList.objects.open().order_by("pk"):
        lines = pick_list.lines.filter(part=part) if part else pick_list.lines.all()
        rows = read(lines, "part", "holding", "quantity", "shortage")
        parts = {part} if part else {*map(int, pick_list.needs), *(row[0] for row in rows)}
        claims = {holding: claimed[holding] + pieces for _, holding, pieces, _ in rows if holding}
        short = {part_id for part_id, _, _, shortage in rows if shortage}
        if reason := _what_is_wrong(pick_list, parts, claims, short):
            reasons[pick_list] = reason
        else:
            claimed |= Counter(claims)
    _supersede(reasons)


def _what_is_wrong(
    pick_list: PickList, parts: Collection[int], claims: Mapping[int, int], short: Collection[int]
) -> Message | None:
    """Why the list no longer holds, or nothing. `claims` include those of older lists."""
    claimed_lots = Lot.objects.filter(holdings__in=among(claims))
    if lot := claimed_lots.exclude(status=LotStatus.USABLE).first():
        return on_hold(lot)
    since = Movement.objects.filter(part__in=among(parts), pk__gt=pick_list.last_movement)
    columns = ("holding", "part", "holding__location", "holding__location__is_line")
    by_holding = since.order_by().values(*columns)
    sums = by_holding.filter(holding__lot__status=LotStatus.USABLE).annotate(
        moved=Sum("quantity", default=0),
        used=Sum("quantity", filter=_USE, default=0),
        delivered=Sum("quantity", filter=_CONFIRMATION, default=0),
        found=Sum("quantity", filter=_FOUND, default=0),
    )
    at_line, found, lessened = Counter[int](), Counter[int](), {}
    rows = read(sums, *columns, "moved", "used", "delivered", "found")
    for holding, part_id, location, is_line, moved, used, delivered, more in rows:
        if location == pick_list.line_id:
            at_line[part_id] += moved - used - delivered
        elif not is_line:
            found[part_id] += more
            if holding in claims and moved < used:
                lessened[holding] = used
    balances = read(Holding.objects.filter(pk__in=among(lessened)).with_balance(), "pk", "balance")
    for pk, balance in balances:
        if balance - lessened[pk] < claims[pk]:
            held = Holding.objects.get(pk=pk)
            return Message(
                "{store} has too few left of lot {lot:quoted} of {part}.",
                code="list_lot_short",
                store=held.location,
                lot=held.lot,
                part=held.lot.part,
            )
    if part := _first(p for p, change in at_line.items() if _needs_differ(pick_list, p, change)):
        return Message(
            "The stock of {part} at {line} has changed.",
            code="list_line_changed",
            part=part,
            line=pick_list.line,
        )
    if part := _first(p for p in short if found[p] > 0):
        return Message(
            "More of {part} has been found in the store.", code="list_more_found", part=part
        )
    return None


def on_hold(lot: Lot) -> Message:
    return Message(
        "Lot {lot:quoted} of {part} is {status}.",
        code="picked_lot_on_hold",
        lot=lot,
        part=lot.part,
        status=LotStatus(lot.status).in_words,
    )


def _needs_differ(pick_list: PickList, part: int, change: int) -> bool:
    """Whether the list would bring another quantity, had the line held so many more."""
    lack, most = pick_list.needs.get(str(part), (0, 0))
    return bool(max(0, min(lack, most)) != max(0, min(lack - change, most)))


def _each_once(lists: QuerySet[PickList]) -> QuerySet[PickList]:
    """A join would load a list's `needs` again for each of its orders."""
    return lists.only("pk").distinct()


def _first(parts: Iterable[int]) -> Part | None:
    pk = min(parts, default=None)
    return Part.objects.get(pk=pk) if pk else None


def _supersede(reasons: Mapping[PickList, Message]) -> None:
    if reasons:
        PickList.objects.lock_open()
    for pick_list, reason in reasons.items():
        PickList.objects.open().filter(pk=pick_list.pk).update(
            state=PickState.SUPERSEDED,
            ended_at=timezone.now(),
            reason=shortened(in_english(reason), REASON_LENGTH),
            reason_message=reason.to_json(),
        )
