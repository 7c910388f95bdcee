"""The embedded worker: Celery in a child process, so that its work never slows the site."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from config.startup import set_up_django, yield_to_the_site

logger = logging.getLogger(__name__)

_RESTART_SECONDS = 1
_SIGN_OFF_SECONDS = 2


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Keep one worker running. It exits with this process, even after kill -9."""
    stopping = threading.Event()
    supervisor = threading.Thread(target=_supervise, args=(stopping,), daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join(timeout=5)


def _supervise(stopping: threading.Event) -> None:
    while not stopping.is_set():
        with subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).parents[1],
            env=os.environ | {"SHIMWRIGHT_HOME": _home()},
            stdin=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent, which then closes the pipe
        ) as worker:
            while worker.poll() is None and not stopping.wait(0.1):
                pass
        if not stopping.wait(_RESTART_SECONDS):
            logger.warning("The worker ended with %s and is started again.", worker.returncode)


def _home() -> str:
    from django.conf import settings

    return str(settings.SHIMWRIGHT_HOME)


def _exit_with_parent(last_words: list[Callable[[], None]]) -> None:
    # Nothing is ever written: the read returns when the parent's end of the pipe closes.
    os.read(sys.stdin.fileno(), 1)
    _exit_in(_SIGN_OFF_SECONDS)
    for say in last_words:
        say()
    os._exit(0)


def _exit_in(seconds: float) -> threading.Timer:
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()
    return timer


def _enforce_time_limit(seconds: float) -> None:
    """A thread cannot be killed, so one that hangs takes the process with it."""
    from celery.signals import task_postrun, task_prerun

    timers: dict[str, threading.Timer] = {}

    def started(task_id: str, **_: Any) -> None:
        timers[task_id] = _exit_in(seconds)

    task_prerun.connect(started, weak=False)
    task_postrun.connect(lambda task_id, **_: timers.pop(task_id).cancel(), weak=False)


def _work() -> None:
    yield_to_the_site()
    last_words: list[Callable[[], None]] = []
    threading.Thread(target=_exit_with_parent, args=[last_words], daemon=True).start()
    set_up_django()

    from config.celery import app, worker_for
    from shimwright.jobs.feeder import SLOTS, Feeder
    from shimwright.jobs.presence import Presence

    presence, feeder = Presence("embedded", list(SLOTS), sum(SLOTS.values())), Feeder()
    worker = worker_for(presence, pool="threads", quiet=True)
    last_words += [feeder.stop, presence.sign_off]
    _enforce_time_limit(app.conf.task_time_limit)
    presence.start()
    feeder.start()
    worker.start()


if __name__ == "__main__":
    _work()
