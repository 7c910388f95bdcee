"""A table of any length as a CSV download, sent as it is read."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from shimwright.core.sizes import plain

_SENT_AT_ONCE = 64 * 1024


def csv_response(
    rows: Iterable[Sequence[object]], name: str, separator: str = ","
) -> StreamingHttpResponse:
    def parts() -> Iterator[str]:
        text = io.StringIO()
        text.write("\ufeff")  # by which Excel knows UTF-8
        writer = csv.writer(text, delimiter=separator)
        for row in rows:
            writer.writerow(map(_cell, row))
            if text.tell() > _SENT_AT_ONCE:
                yield text.getvalue()
                text.seek(0)
                text.truncate()
        yield text.getvalue()

    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.csv")}
    return StreamingHttpResponse(parts(), content_type="text/csv; charset=utf-8", headers=headers)


def _cell(value: object) -> object:
    if isinstance(value, dt.datetime):
        return timezone.localtime(value).isoformat(" ", "seconds")
    if isinstance(value, Decimal):
        return plain(value)
    # A spreadsheet would run it as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
