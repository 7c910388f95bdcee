"""Recording what a service did, and telling those who subscribe to it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import connection, models
from django.utils import timezone
from django.utils.module_loading import import_string

from shimwright.core.messages import Message
from shimwright.core.sizes import plain
from shimwright.core.text import shortened
from shimwright.db.bulk import Insert
from shimwright.db.stored_text import english
from shimwright.events.models import Event

Changes = Mapping[str, tuple[object, object]]  # each field's value before and after
Subscriptions = Mapping[Callable[[Event], object], Collection[str]]  # each subscriber's kinds

_KNOWN_EARLY = ("kind", "actor_id", "subject_type", "subject", "changes", "reason")


def record(
    kind: str,
    subject: models.Model | str,
    *,
    by: AbstractBaseUser | None,
    changes: Changes | None = None,
    reason: Message | str = "",
) -> Event:
    """A service's last step, inside its transaction. A field that did not change is left out.

    The subject is text where the act has no one record, as in an import.
    """
    _require_transaction()
    subscriptions: Subscriptions = import_string(settings.EVENT_SUBSCRIPTIONS)
    with english():  # whoever acted, others will read it
        event = _event(kind, subject, by, changes or {}, str(reason))
        event.save()
        for subscriber, kinds in subscriptions.items():
            if kind in kinds:
                subscriber(event)
    return event


class Events:
    """For an act on many records, so that each has it in its history. No subscriber is told.

    They can be made ready before the transaction, and so before new records have their ids.
    """

    def __init__(
        self,
        kind: str,
        changes: Iterable[tuple[models.Model, Changes]],
        *,
        by: AbstractBaseUser | None,
        reason: str = "",
    ) -> None:
        events = (_event(kind, subject, by, own, reason) for subject, own in changes)
        with english():
            self._rows = Insert(Event, _KNOWN_EARLY).prepare(events)

    def record(self, ids: Iterable[int]) -> None:
        _require_transaction()
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        rows = [[*row, pk, now] for row, pk in zip(self._rows, ids, strict=True)]
        Insert(Event, [*_KNOWN_EARLY, "subject_id", "at"]).run(rows)


def as_new(**values: object) -> Changes:
    """The changes of a record that was not there before."""
    return {field: (None, value) for field, value in values.items()}


def _require_transaction() -> None:
    assert connection.in_atomic_block, "An event is saved together with what it records."


def _event(
    kind: str,
    subject: models.Model | str,
    by: AbstractBaseUser | None,
    changes: Changes,
    reason: str,
) -> Event:
    name = shortened(str(subject), 300)
    event = Event(kind=kind, subject=name, reason=reason, actor_id=by.pk if by else None)
    if isinstance(subject, models.Model):
        event.subject_type, event.subject_id = subject._meta.label_lower, subject.pk
    event.changes = {
        field: {"from": _storable(before), "to": _storable(after)}
        for field, (before, after) in changes.items()
        if before != after
    }
    return event


def _storable(value: object) -> object:
    match value:
        case None | bool() | int() | float():
            return value
        case Decimal():
            return plain(value)
        case list() | tuple():
            return [_storable(item) for item in value]
        case Mapping():
            return {str(key): _storable(item) for key, item in value.items()}
    return str(value)
