"""What the shop adds to a batch's page, and to the plan's exceptions."""

from collections.abc import Iterator

from django.urls import reverse

from production.planning.alerts import Alert, Item, alert
from production.planning.models import Batch
from production.shop.models import Machine, ScheduledBatch
from production.shop.report import late_ones, length_of, orders_that_wait
from production.shop.selectors import live_schedule, made_batches, operations_now, orders_waiting
from shimwright.core.messages import tr
from shimwright.web.slots import Context


def batch_card(page: Context) -> Context | None:
    batch = page["batch"]
    places = operations_now(live_schedule()) if batch.is_scheduled and batch.is_live else []
    return next(({"place": each} for each in places if each.batch == batch.pk), None)


def shop_alerts() -> Iterator[Alert]:
    if not Machine.objects.exists():
        return
    address = reverse("shop:schedule")

    def shortage(each: ScheduledBatch) -> Item:
        orders = orders_that_wait(orders_waiting([each])[each.batch])
        late = tr(
            "{batch} of {part} ends {time} late.",
            batch=each.number,
            part=each.part,
            time=length_of(each.late_minutes),
        )
        return f"{each.machine}: {late} {orders}", f"{address}?batch={each.batch}"

    late = late_ones(operations_now(live_schedule()))
    yield alert(tr("Shortages caused by the shop's capacity"), late, shortage, address)

    def unscheduled(batch: Batch) -> Item:
        said = tr(
            "{batch} of {part}, needed {day}", batch=batch, part=batch.part, day=batch.need_on
        )
        return said, address

    left = made_batches().filter(is_scheduled=False).select_related("part").order_by("need_on")
    yield alert(
        tr("Batches that are not scheduled yet"), left, unscheduled, address, is_urgent=False
    )
