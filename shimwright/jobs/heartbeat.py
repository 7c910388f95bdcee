"""What every worker does besides jobs: it shows that it is alive, and it sweeps."""

import logging
import math
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Sequence

from django.conf import settings
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Q
from django.db.models.functions import Now

from shimwright.jobs import dispatch, messenger, sweeper, transitions
from shimwright.jobs.models import Worker
from shimwright.jobs.runner import DATABASE_AWAY

logger = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self, kind: str, queues: Sequence[str], slots: int) -> None:
        self.host = socket.gethostname()
        self.queues = list(queues)
        self.slots = slots
        # A restarted container has the same host name and process id as before.
        self.name = f"{kind}-{os.getpid()}-{secrets.token_hex(2)}@{self.host[:150]}"
        self._beaten_at = -math.inf

    def start(self) -> None:
        repeat(self._watch, pause=lambda: time.sleep(1))
        repeat(sweeper.run_recurring, pause=lambda: time.sleep(1))

    def sign_off(self) -> None:
        """Whatever it still holds goes back at once, without waiting for the lease to end."""
        try:
            Worker.objects.filter(name=self.name).update(stopped_at=Now())
            for item in sweeper.held_work(Q(worker=self.name)):
                transitions.hand_back(item)
        except DATABASE_AWAY as error:
            logger.warning("Could not sign off: %s", error)

    def _watch(self) -> None:
        self._beat()
        sweeper.sweep()
        for queue in self.queues:
            dispatch.top_up(queue)
        messenger.start_ready(self.name)

    def _beat(self) -> None:
        if time.monotonic() - self._beaten_at < settings.JOB_LEASE_SECONDS / 6:
            return
        if not Worker.objects.filter(name=self.name).update(seen_at=Now()):
            Worker.objects.create(
                name=self.name, host=self.host, queues=self.queues, slots=self.slots
            )
        self._beaten_at = time.monotonic()


def limit_stalled_locks(connection: BaseDatabaseWrapper, **_: object) -> None:
    """A worker that freezes or is cut off inside a transaction would hold up all the others."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            setting = "SELECT set_config('idle_in_transaction_session_timeout', %s, false)"
            cursor.execute(setting, [str(math.ceil(settings.JOB_LEASE_SECONDS * 1000))])


def repeat(work: Callable[[], None], *, pause: Callable[[], object]) -> None:
    """In a thread, for as long as the process lives, whatever goes wrong."""

    def loop() -> None:
        while True:
            try:
                work()
            except Exception as error:
                expected = isinstance(error, DATABASE_AWAY)
                logger.warning("Could not look after jobs: %s", error, exc_info=not expected)
                connection.close()
                time.sleep(1)
            pause()

    threading.Thread(target=loop, name=work.__name__, daemon=True).start()
