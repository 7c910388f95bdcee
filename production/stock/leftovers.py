"""Returning all that the book has at a line to the default store."""

import time
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from production.plant.models import Location
from production.stock.ledger import Stamp, lock_parts, transfer
from production.stock.models import Holding
from production.stock.services import main_store
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.core.json_form import Json
from shimwright.events.log import as_new, record
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report

LOTS_AT_ONCE = 500
_PAUSE_SECONDS = 0.15  # a writer that waits for SQLite looks every 0.1 s


def prepare_return(request: Any, line: Location) -> Outcome:
    """Its result has the `pieces`, once it is saved."""
    by = user_of(request)
    arguments = {"line": line.pk, "by": by.pk, "key": request_key(request)}
    is_small = not line.holdings.filter(is_spent=False)[LOTS_AT_ONCE:].exists()
    title = f"Return the leftovers of {line}"
    return run_heavy(request, RETURN_LEFTOVERS, arguments, is_small=is_small, title=title)


@transaction.atomic
def return_leftovers(line: Location, stamp: Stamp, only: Sequence[int] | None = None) -> int:
    """Of all its holdings, or `only` of those. Returns the pieces."""
    left = _left_at(line) if only is None else _left_at(line).filter(pk__in=only)
    parts = set(left.values_list("part", flat=True))
    lock_parts(parts)
    taken = [(held, held.balance) for held in left.filter(part__in=parts)]
    store, pieces = main_store(), sum(quantity for _, quantity in taken)
    transfer(taken, store, stamp)
    changes = {"location": (line, store), **as_new(quantity=pieces)}
    record("stock.leftovers_returned", line, by=stamp.by, changes=changes)
    return pieces


def _left_at(line: Location) -> QuerySet[Holding]:
    held = line.holdings.unspent().filter(Q(balance__gt=0))
    return held.select_related("lot").order_by("lot_id")


def _run(arguments: Json, report: Report) -> Outcome:
    """A few hundred lots at a time, so that stations get their turn. Each step is a whole move."""
    line, by = Location.objects.get(pk=arguments["line"]), User.objects.get(pk=arguments["by"])
    left, result = list(_left_at(line).values_list("pk", flat=True)), {"pieces": 0}
    whole = len(left)

    def step() -> None:
        result["pieces"] += return_leftovers(line, Stamp(by), left[:LOTS_AT_ONCE])
        del left[:LOTS_AT_ONCE]

    while len(left) > LOTS_AT_ONCE:
        step()
        report(1 - len(left) / whole)
        time.sleep(_PAUSE_SECONDS)
    return Outcome(result, step)


RETURN_LEFTOVERS = JobType("return_leftovers", Queue.PLANS, _run)
