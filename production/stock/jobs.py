"""Stock work that may be too large for a request: a line's leftovers, and the import."""

import time
from typing import Any

from production.plant.models import Location
from production.stock import importer  # noqa: F401
from production.stock.ledger import Stamp
from production.stock.selectors import left_at
from production.stock.services.movements import return_leftovers
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register

_LOTS_AT_ONCE = 500
_PAUSE_SECONDS = 0.15  # a writer that waits for SQLite looks every 0.1 s


def prepare_return(request: Any, line: Location) -> Outcome:
    """Its result has the `pieces`, once it is saved."""
    arguments = {"line": line.pk, "by": user_of(request).pk, "key": request_key(request)}
    is_small = not line.holdings.filter(is_spent=False)[_LOTS_AT_ONCE:].exists()
    title = Message("Return the leftovers of {line}", code="title_leftovers", line=line)
    return run_heavy(request, RETURN_LEFTOVERS, arguments, is_small=is_small, title=title)


def _return_leftovers(arguments: Json, report: Report) -> Outcome:
    """A few hundred lots at a time, so that stations get their turn. Each step is a whole move."""
    line, by = Location.objects.get(pk=arguments["line"]), User.objects.get(pk=arguments["by"])
    left = list(left_at(line).values_list("pk", flat=True))
    whole, result = len(left), {"pieces": 0}

    def step() -> None:
        result["pieces"] += return_leftovers(line, Stamp(by), left[:_LOTS_AT_ONCE])
        del left[:_LOTS_AT_ONCE]

    while len(left) > _LOTS_AT_ONCE:
        step()
        report(1 - len(left) / whole)
        time.sleep(_PAUSE_SECONDS)
    return Outcome(result, step)


RETURN_LEFTOVERS = register(JobType("return_leftovers", Queue.PLANS, _return_leftovers))
