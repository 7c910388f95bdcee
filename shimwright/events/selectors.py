"""Reading the log: in order for programs, and by record for people."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from django.db.models import Model, Q, QuerySet

from shimwright.db.bulk import among, read
from shimwright.events.commit_order import last_settled_id
from shimwright.events.models import Event

# By a model's label: other records whose events belong in the history of one of its own.
RELATED: defaultdict[str, list[Callable[[Any], Iterable[QuerySet]]]] = defaultdict(list)


def events_after(after: int, kinds: Collection[str], most: int) -> list[Event]:
    """Oldest first, and of any kind if none is named. Going on from the last misses none."""
    events = Event.objects.filter(pk__gt=after, pk__lte=last_settled_id())
    # One query for each kind follows the index. One for them all would sort all that they have.
    each_kind = [events.filter(kind=kind) for kind in set(kinds)] or [events]
    ids = sorted(pk for each in each_kind for pk in each.values_list("pk", flat=True)[:most])
    return list(Event.objects.filter(pk__in=ids[:most]).select_related("actor"))


def history_of(record: Model, most: int = 0, without: Sequence[str] = ()) -> QuerySet[Event]:
    """All of it, or the `most` newest, but for the kinds in `without`."""
    label = record._meta.label_lower
    about = Q(subject_type=label, subject_id=record.pk)
    for related in RELATED[label]:
        for records in related(record):
            ids = set(records.order_by().values_list("pk", flat=True))
            about |= Q(subject_type=records.model._meta.label_lower, subject_id__in=ids)
    # The ids first, or the database would go through the whole log backwards to find the newest.
    events = Event.objects.filter(about).exclude(kind__in=without)
    found = [pk for (pk,) in read(events.order_by(), "pk")]
    newest = sorted(found)[-most:] or [0]
    return Event.objects.filter(pk__in=among(newest), pk__range=(newest[0], newest[-1]))


def kinds_on_record() -> Iterator[str]:
    """From one to the next in the index, since DISTINCT would read all of it."""
    kinds, kind = Event.objects.order_by("kind").values_list("kind", flat=True), ""
    while kind := kinds.filter(kind__gt=kind).first() or "":
        yield kind
