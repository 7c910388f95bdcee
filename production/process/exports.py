"""Measured values as a CSV file that imports again."""

import csv
import datetime as dt
import io

from django.db.models import QuerySet, Value
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from chains.models import ChainVersion
from production.process import selectors
from production.process.subject import Subject
from shimwright.core import limits
from shimwright.core.sizes import plain


def readings_response(
    version: ChainVersion, subject: Subject, until: dt.date | None = None
) -> HttpResponse:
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
    content = io.StringIO()
    writer = csv.writer(content)
    writer.writerow(["date", "value", "unit", "position", "serial", "subgroup", "source", "key"])
    for at, value, position, *texts in sorted(rows, key=lambda row: row[0])[-limits.MEASUREMENTS :]:
        when = timezone.localtime(at).isoformat(" ")
        writer.writerow([when, plain(value), _text(subject.unit), position, *map(_text, texts)])
    name = f"{version.revision.product.code} {version.name} {subject.link_name or 'readings'}"
    disposition = content_disposition_header(True, f"{slugify(name, allow_unicode=True)}.csv")
    return HttpResponse(
        content.getvalue().encode("utf-8-sig"),
        "text/csv; charset=utf-8",
        headers={"Content-Disposition": disposition},
    )


def _newest(records: QuerySet, until: dt.date | None, *columns: str | Value) -> list[tuple]:
    chosen = (records.filter(at__date__lte=until) if until else records).order_by("-at", "-pk")
    rows = chosen.values_list("at", "value", "position", *columns)[: limits.MEASUREMENTS]
    return list(rows)[::-1]


def _text(text: str) -> str:
    """A spreadsheet would take =1+1 for a formula. The import takes the apostrophe off again."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) else text
