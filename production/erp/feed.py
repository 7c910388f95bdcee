"""Events as programs get them, from the feed and from webhooks."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import Count
from django.utils import timezone

from production.stock.models import Movement
from shimwright.core.json_form import Json
from shimwright.events.models import BOOKED, Event
from shimwright.events.selectors import events_after

_EVENTS_TO_A_PAGE, _MOVEMENTS_TO_A_PAGE = 100, 1_000
_OF_A_MOVEMENT = {
    "id": "pk",
    "kind": "kind",
    "holding": "holding",
    "part": "part__number",
    "erp_number": "part__erp_number",
    "lot": "holding__lot__number",
    "location": "holding__location__name",
    "quantity": "quantity",
    "balance": "balance",
    "at": "at",
    "reference": "reference",
}


def page_after(after: int, kinds: Collection[str]) -> list[Json]:
    """It is empty only when there is nothing more."""
    events = events_after(after, kinds, _EVENTS_TO_A_PAGE)
    lines = Movement.objects.filter(event__in=_bookings(events)).order_by().values_list("event")
    counts, total = dict(lines.annotate(Count("pk"))), 0
    for index, event in enumerate(events):
        total += counts.get(event.pk, 0)
        if total > _MOVEMENTS_TO_A_PAGE and index:
            return events_json(events[:index])
    return events_json(events)


def events_json(events: Sequence[Event]) -> list[Json]:
    movements = defaultdict[int, list[Json]](list)
    lines = Movement.objects.filter(event__in=_bookings(events)).order_by("event", "pk")
    for event_id, *values in lines.values_list("event", *_OF_A_MOVEMENT.values()):
        line = dict(zip(_OF_A_MOVEMENT, values, strict=True))
        movements[event_id].append(line | {"at": timezone.localtime(line["at"]).isoformat()})
    return [
        {
            "id": event.pk,
            "at": timezone.localtime(event.at).isoformat(),
            "kind": event.kind,
            "actor": event.actor.username if event.actor else None,
            "subject": event.subject,
            "subject_type": event.subject_type.partition(".")[2] or None,
            "subject_id": event.subject_id,
            "changes": event.changes,
            "reason": event.reason,
            "movements": movements[event.pk],
        }
        for event in events
    ]


def _bookings(events: Sequence[Event]) -> list[int]:
    return [event.pk for event in events if event.kind == BOOKED]
