"""Writing a large workbook."""

from production.planning.models import Export
from production.planning.report.workbooks import EXPORTS
from shimwright.core.json_form import Json
from shimwright.core.messages import tr_noop
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report


def _run(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Writing the workbook"))
    pk, content = arguments["export"], EXPORTS[arguments["kind"]].workbook()
    result = {"export": pk, "bytes": len(content)}
    return Outcome(result, lambda: Export.objects.filter(pk=pk).update(content=content))


EXPORT = JobType("export", Queue.PLANS, _run)
