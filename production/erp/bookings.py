"""A day's lines of the ledger, as a file for an ERP."""

import datetime as dt
from collections.abc import Iterator, Sequence

from django.db.models import Max, Min
from django.http import StreamingHttpResponse
from django.utils import timezone

from production.assembly.models import Fit
from production.planning.models import BatchReceipt
from production.shop.shifts import midnight
from production.stock.models import Movement
from shimwright.core.faults import Refusal
from shimwright.web.csv_files import csv_response

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t"}
_READ_AT_ONCE = 2_000
_COLUMNS = {
    "id": "pk",
    "booked_at": "recorded_at",
    "happened_at": "at",
    "kind": "kind",
    "part": "part__number",
    "part_erp_number": "part__erp_number",
    "lot": "holding__lot__number",
    "location": "holding__location__name",
    "quantity": "quantity",
    "reference": "reference",
    "by": "by__username",
    "reason": "reason",
}
_OF_A_FIT = ("fit__unit__serial", "fit__unit__order__number", "fit__unit__order__erp_number")


def bookings_file(day: dt.date, separator: str) -> StreamingHttpResponse:
    """By when a line was booked, so that a late entry never changes a day that was sent."""
    if not dt.date(2000, 1, 1) <= day <= timezone.localdate():
        raise Refusal(
            "Nothing can have been booked that day.", code="day_without_bookings", field="day"
        )
    return csv_response(_rows(day), f"bookings-{day}", SEPARATORS[separator])


def _rows(day: dt.date) -> Iterator[Sequence[object]]:
    yield *_COLUMNS, "serial", "order", "order_erp_number", "batch", "batch_erp_number"
    start, end = midnight(day), midnight(day + dt.timedelta(days=1))
    lines = Movement.objects.filter(recorded_at__gte=start, recorded_at__lt=end).order_by("pk")
    ids = lines.aggregate(first=Min("pk", default=1), last=Max("pk", default=0))
    for first in range(ids["first"], ids["last"] + 1, _READ_AT_ONCE):
        span = (first, first + _READ_AT_ONCE - 1)
        rows = list(lines.filter(pk__range=span).values_list(*_COLUMNS.values()))
        fits = Fit.movements.through.objects.filter(movement__id__range=span)
        units = {line: rest for line, *rest in fits.values_list("movement", *_OF_A_FIT)}
        receipts = BatchReceipt.objects.filter(movement__id__range=span).select_related("batch")
        batches = {each.movement_id: [str(each.batch), each.batch.erp_number] for each in receipts}
        for row in rows:
            yield *row, *units.get(row[0], [""] * 3), *batches.get(row[0], [""] * 2)
