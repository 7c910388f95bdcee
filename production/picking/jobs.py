"""Working out a pick list and printing it: at once if it is small, and else by a job."""

import datetime as dt
from dataclasses import asdict
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.translation import get_language

from compensators.models import GroupSize
from production.assembly.selectors import fits_left
from production.orders.models import Order
from production.picking.levels import BinLevels, PickScope, bin_levels_for, sets_of
from production.picking.models import PickList
from production.picking.report import pick_workbook
from production.planning.report.workbooks import AT_ONCE
from production.plant.models import Location
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr_noop
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.web.uploads import keep, kept

# What is worked out at once.
_FEW_ORDERS, _FEW_SIZES, _FEW_FITS = 20, 16, 20_000


def bin_levels_in(request: Any, scope: PickScope) -> BinLevels:
    """For a page or a route. Stations go on fitting meanwhile, so a job serves one request only."""
    arguments = {
        "line": scope.line.pk,
        "order": scope.order and scope.order.pk,
        "day": scope.day and scope.day.isoformat(),
        "shift": scope.shift,
        "terms": scope.terms(),
        "request": request_key(request),
    }
    if scope.order:
        title = Message("Pick list for order {order}", code="title_pick_order", order=scope.order)
    else:
        title = Message("Pick list for {line}", code="title_pick_line", line=scope.line)
    outcome = run_heavy(request, PICK_LEVELS, arguments, is_small=_is_small(scope), title=title)
    return BinLevels(**outcome.result)


def _is_small(scope: PickScope) -> bool:
    """The cheapest question first."""
    orders = scope.orders()
    return (
        orders.count() <= _FEW_ORDERS
        and GroupSize.objects.filter(group_set__in=sets_of(orders)).count() <= _FEW_SIZES
        and sum(fits.total() for fits in fits_left(orders).values()) <= _FEW_FITS
    )


def _find_levels(arguments: Json, report: Report) -> Outcome:
    step = tr_noop("Working out the quantities")
    report(0, step)
    if arguments["order"]:
        scope = PickScope.of_order(Order.objects.get(pk=arguments["order"]))
    else:
        line, day = Location.objects.get(pk=arguments["line"]), arguments["day"]
        scope = PickScope.of_day(line, dt.date.fromisoformat(day), arguments["shift"])
    return Outcome(asdict(bin_levels_for(scope, lambda done: report(done, step))))


def is_long(pick_list: PickList) -> bool:
    return pick_list.lines.count() > AT_ONCE


def workbook_in(request: Any, pick_list: PickList, key: str) -> bytes:
    """For a page or a route. A long list is written by a job, once for each key."""
    if not is_long(pick_list):
        return pick_workbook(pick_list)
    arguments = {
        "pick_list": pick_list.pk,
        "state": pick_list.state,
        "request": key,
        "language": get_language(),
    }
    title = Message("Print pick list {number}", code="title_print_pick_list", number=pick_list)
    outcome = run_heavy(request, PRINT_PICK_LIST, arguments, is_small=False, title=title)
    return bytes(kept(outcome.result["file"]).read())


def _print(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Writing the workbook"))
    content = pick_workbook(PickList.objects.get(pk=arguments["pick_list"]))
    return Outcome({"file": keep(SimpleUploadedFile("pick-list.xlsx", content))})


PICK_LEVELS = register(JobType("pick_levels", Queue.PLANS, _find_levels))
PRINT_PICK_LIST = register(JobType("print_pick_list", Queue.PLANS, _print))
