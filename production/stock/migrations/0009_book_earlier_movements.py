"""The feed brings the ledger from its first line, so the lines on record get their events."""

from typing import Any

from django.db import migrations

_LINES_TO_AN_EVENT = 500


def book(apps: Any, schema_editor: Any) -> None:
    events = apps.get_model("events", "Event").objects
    lines = apps.get_model("stock", "Movement").objects.order_by("pk")
    last = 0
    while some := list(lines.filter(pk__gt=last).values_list("pk", flat=True)[:_LINES_TO_AN_EVENT]):
        event = events.create(kind="stock.booked", subject="Earlier movements")
        lines.filter(pk__gt=last, pk__lte=some[-1]).update(event=event)
        last = some[-1]


class Migration(migrations.Migration):
    dependencies = [("stock", "0008_movement_event")]
    operations = [migrations.RunPython(book, migrations.RunPython.noop)]
