"""Events in words, and the history on a record's page."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Model
from django.urls import reverse
from django.utils.text import capfirst

from shimwright.core.messages import tr
from shimwright.core.text import shortened
from shimwright.events.models import Event
from shimwright.events.selectors import history_of

_SHOWN = 10


def history(record: Model | None, title: str = "", without: str = "") -> dict[str, Any]:
    """`without` lists the kinds of event, split by spaces, that the page shows in another place."""
    if not record:
        return {}
    events = history_of(record, _SHOWN, without.split()).select_related("actor").order_by("-pk")
    return {
        "title": title or tr("History"),
        "events": list(events),
        "address": history_address(record),
    }


def history_address(record: Model) -> str:
    return f"{reverse('log')}?record={record._meta.label_lower}.{record.pk}"


def kind_in_words(kind: str) -> str:
    """Its code stands in the catalogue, since a kind is declared nowhere."""
    words = tr(kind, context="event")
    if words != kind:
        return words
    return capfirst(kind.replace(".", " ").replace("_", " ").replace("erp ", "ERP "))  # English


def changes_in_words(event: Event) -> Iterator[str]:
    """Names and values are as they were stored, and as the feed gives them."""
    for name, change in event.changes.items():
        before, after = _value(change["from"]), _value(change["to"])
        shown = after if change["from"] in (None, [], {}) else f"{before} → {after}"
        yield f"{name.replace('_', ' ')}: {shown}"


def changes_in_short(event: Event) -> list[str]:
    """For a page. The export has them whole."""
    lines = [shortened(line, 200) for line in changes_in_words(event)]
    return [*lines[:_SHOWN], "…"] if len(lines) > _SHOWN else lines


def _value(value: object) -> str:
    match value:
        case None | "" | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case list():
            return ", ".join(map(_value, value))
        case dict():
            return f"({', '.join(f'{key}: {_value(item)}' for key, item in value.items())})"
    return str(value)
