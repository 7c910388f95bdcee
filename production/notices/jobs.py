"""The jobs that find notices and mail them, and the recurring work that starts those."""

import datetime as dt

from production.notices import mail, sources
from production.notices.models import Topic
from production.notices.services import keep_in_step
from production.process.jobs.overview import WATCH_ALL
from shimwright.core.json_form import Json
from shimwright.core.messages import tr_noop
from shimwright.events.models import Event
from shimwright.jobs.dispatch import enqueue_once
from shimwright.jobs.models import Job, JobState, Queue
from shimwright.jobs.registry import (
    JobType,
    Outcome,
    Recurring,
    Report,
    register,
    register_recurring,
)

_WATCH = tr_noop("Look for process alarms")
_WATCH_EVERY = dt.timedelta(minutes=5)
_MOVE_THE_WATCH = (
    "unit.measured",
    "unit.fitted",
    "measurements.imported",
    "measurements.withdrawn",
    "groups.released",
)


def _notify(_: Json, report: Report) -> Outcome:
    for topic, source in sources.QUICK.items():
        keep_in_step(topic, source())
    mail.send_due()
    return Outcome({})


def _watch(arguments: Json, report: Report) -> Outcome:
    """Its charts are worked out where plans are. Only the newest of these jobs is kept."""
    found = list(sources.process_alarms(WATCH_ALL.run(arguments, report).result["summaries"]))

    def save() -> None:
        keep_in_step(Topic.PROCESS_ALARM, found)
        Job.objects.filter(kind=WATCH.kind, state=JobState.SUCCEEDED).delete()

    return Outcome({"alarms": len(found)}, save)


NOTIFY = register(JobType("notices", Queue.MESSAGES, _notify))
WATCH = register(JobType("process_alarms", Queue.PLANS, _watch))


def start_notifying() -> None:
    enqueue_once(NOTIFY, {}, title=tr_noop("Find notices, and mail them"))


def start_watching() -> None:
    """If there are readings that the last look did not have."""
    events = Event.objects.order_by("-pk").values_list("pk", flat=True)
    newest = max(events.filter(kind=kind).first() or 0 for kind in _MOVE_THE_WATCH)
    last = Job.objects.filter(kind=WATCH.kind).first()
    if newest and not (last and (last.is_active or last.arguments == {"up_to": newest})):
        enqueue_once(WATCH, {"up_to": newest}, title=_WATCH)


register_recurring(Recurring(tr_noop("Send notices"), dt.timedelta(seconds=30), start_notifying))
register_recurring(Recurring(_WATCH, _WATCH_EVERY, start_watching))
