"""What picking adds to an order's page, and to the plan's exceptions."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from production.picking.models import PickList
from production.planning.alerts import Alert, alert
from shimwright.core.messages import tr
from shimwright.web.slots import Context


def lists_of_order(page: Context) -> Context | None:
    lists = page["order"].covering_lists.select_related("line", "order").defer("needs")[:10]
    return {"lists": lists} if lists else None


def forgotten_lists() -> Iterator[Alert]:
    """Until one is confirmed, its pieces are left off every newer list."""
    yield alert(
        tr("Pick lists not confirmed on their day"),
        PickList.objects.open().filter(day__lt=timezone.localdate()),
        lambda each: (
            tr("{number}: for {day}", number=each, day=each.day),
            each.get_absolute_url(),
        ),
        reverse("picking:pick-lists"),
    )
