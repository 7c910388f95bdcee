"""Feeds the embedded worker's private broker from the job table."""

import threading
import time
from collections import Counter
from typing import Any

from celery.signals import task_postrun

from shimwright.jobs import dispatch
from shimwright.jobs.heartbeat import repeat
from shimwright.jobs.models import Job, Queue

SLOTS = {Queue.PLANS.value: 2, Queue.SIMULATIONS.value: 1}
_LOOK_SECONDS = 0.1


class Feeder:
    """Publishes only for a free thread, so a simulation never takes a thread kept for plans."""

    def __init__(self) -> None:
        self._published = Counter[str]()
        self._ended = Counter[str]()
        self._counting = threading.Lock()
        self._freed = threading.Event()
        self._stopped = False

    def start(self) -> None:
        task_postrun.connect(self._task_ended, weak=False)
        repeat(self._feed, pause=lambda: self._freed.wait(_LOOK_SECONDS))

    def stop(self) -> None:
        self._stopped = True
        time.sleep(_LOOK_SECONDS)  # for the last message to be claimed

    def _feed(self) -> None:
        self._freed.clear()
        # Looking takes time from the threads that compute, so the usual look is one small query.
        active = Job.objects.active().filter(queue__in=SLOTS).order_by()
        for queue in active.values_list("queue", flat=True).distinct():
            free = SLOTS[queue] - (self._published[queue] - self._ended[queue])
            if free and not self._stopped:
                for _ in range(min(dispatch.work_waiting(queue), free)):
                    self._published[queue] += 1
                    dispatch.publish(queue)

    def _task_ended(self, args: list[str], state: str, **_: Any) -> None:
        with self._counting:
            self._ended[args[0]] += 1
        if state == "SUCCESS":  # or a database that is down would be asked without a pause
            self._freed.set()
