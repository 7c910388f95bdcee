"""Measured values as a CSV file that imports again."""

import datetime as dt

from django.db.models import QuerySet, Value
from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.text import slugify

from chains.models import ChainVersion
from production.process import selectors
from production.process.subject import Subject
from shimwright.core import limits
from shimwright.web.csv_files import csv_response

_HEADINGS = ("date", "value", "unit", "position", "serial", "subgroup", "source", "key")


def readings_response(
    version: ChainVersion, subject: Subject, until: dt.date | None = None
) -> StreamingHttpResponse:
    """As many of the newest as one import takes. `until` reaches older ones."""
    if subject.link:
        imported = selectors.counted_measurements(version.chain_id, subject.basis)
    else:
        imported = selectors.imported_readings(version)
    rows = _newest(imported, until, "serial", "subgroup", "source__filename", "key")
    if not subject.link:
        own = ("unit__serial", Value(""), Value("station"), Value(""))
        rows += _newest(selectors.station_readings(version), until, *own)
    entered = selectors.entries_of(version, subject, limits.MEASUREMENTS, until)
    rows += [(*row, "", "station", "") for row in entered]
    newest = sorted(rows, key=lambda row: row[0])[-limits.MEASUREMENTS :]
    lines = [
        # The time as text, to keep its fractions: they tell one reading from the next.
        (
            timezone.localtime(at).isoformat(" "),
            value,
            _text(subject.unit),
            position,
            *map(_text, texts),
        )
        for at, value, position, *texts in newest
    ]
    name = f"{version.revision.product.code} {version.name} {subject.link_name or 'readings'}"
    return csv_response([_HEADINGS, *lines], slugify(name, allow_unicode=True))


def _newest(records: QuerySet, until: dt.date | None, *columns: str | Value) -> list[tuple]:
    chosen = (records.filter(at__date__lte=until) if until else records).order_by("-at", "-pk")
    rows = chosen.values_list("at", "value", "position", *columns)[: limits.MEASUREMENTS]
    return list(rows)[::-1]


def _text(text: str) -> str:
    """The import takes off the apostrophe that guards a formula, so a text's own is doubled."""
    return f"'{text}" if text.startswith("'") else text
