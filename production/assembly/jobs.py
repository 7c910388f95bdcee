"""A long list of units is written by a worker."""

import base64

import msgspec

from production.assembly.report import units_workbook
from production.assembly.search import Search
from shimwright.core.json_form import Json
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register


def _export(arguments: Json, report: Report) -> Outcome:
    content = units_workbook(msgspec.convert(arguments["search"], Search), report)
    return Outcome({"workbook": base64.b64encode(content).decode()})


UNITS_EXPORT = register(JobType("units export", Queue.PLANS, _export))
