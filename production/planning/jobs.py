from django.utils import timezone

from production.calc import plan_order
from production.planning.inputs import stored
from production.planning.models import OrderPlan
from production.planning.streams import streams_for
from production.report.plan import plan_json
from production.report.workbook import plan_workbook
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.jsonform import Json


def _plan_order(arguments: Json, report: Report) -> Outcome:
    record = OrderPlan.objects.select_related("order__revision__product").get(pk=arguments["plan"])
    report(0.05, "Working out the shares")
    sets, now = record.sets(), timezone.localtime()
    groupings, streams = (
        [each.grouping for each in sets],
        streams_for(record.order, sets, now.date()),
    )
    report(0.3, "Finding the least stock")
    plan = plan_order(groupings, record.units, record.service_level, streams=streams)
    report(0.8, "Writing the workbook")
    record.streams = stored(streams)
    record.planned_at, record.pieces, record.figures = now, plan.total, plan_json(plan)
    record.workbook = plan_workbook(plan, subject=f"{record.order.revision} · {record}", at=now)
    result = {"order": record.order_id, "pieces": plan.total, "service_level": plan.service_level}
    written = ["planned_at", "streams", "pieces", "figures", "workbook"]
    return Outcome(result, lambda: record.save(update_fields=written))


PLAN_ORDER = JobType("plan_order", Queue.PLANS, _plan_order)
