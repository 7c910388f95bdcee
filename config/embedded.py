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

from celery.signals import task_postrun, task_prerun

from config.startup import lower_priority, set_up_django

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
    # It keeps our working folder, so that a relative path in a setting means the same to both.
    path = filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path)}
    while not stopping.is_set():
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=environment,
            stdin=subprocess.PIPE,
            # Ctrl-C is for the parent, which then closes the pipe.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as worker:
            while worker.poll() is None and not stopping.wait(0.1):
                pass
        if not stopping.wait(_RESTART_SECONDS):
            logger.warning("The worker ended with %s and is started again.", worker.returncode)


def _take_parents_pipe() -> int:
    """Moves it off standard input.

    On Windows, loading a library such as NumPy's looks at standard input, and so waits for any
    thread that is reading it.
    """
    pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _exit_with_parent(pipe: int, before_exit: list[Callable[[], None]]) -> None:
    # Nothing is ever written: the read returns when the parent's end of the pipe closes.
    os.read(pipe, 1)
    _exit_in(_SIGN_OFF_SECONDS)
    for step in before_exit:
        step()
    os._exit(0)


def _exit_in(seconds: float) -> threading.Timer:
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()
    return timer


def _enforce_time_limit(seconds: float) -> None:
    """A thread cannot be killed, so one that hangs takes the process with it."""
    timers: dict[str, threading.Timer] = {}

    def started(task_id: str, **_: Any) -> None:
        timers[task_id] = _exit_in(seconds)

    task_prerun.connect(started, weak=False)
    task_postrun.connect(lambda task_id, **_: timers.pop(task_id).cancel(), weak=False)


def _work() -> None:
    lower_priority()
    pipe = _take_parents_pipe()
    set_up_django()

    from config.celery import app, worker_for
    from shimwright.jobs.feeder import SLOTS, Feeder
    from shimwright.jobs.heartbeat import Heartbeat

    heartbeat = Heartbeat("embedded", list(SLOTS), sum(SLOTS.values()))
    feeder = Feeder()
    worker = worker_for(heartbeat, pool="threads", quiet=True)
    before_exit = [feeder.stop, heartbeat.sign_off]
    threading.Thread(target=_exit_with_parent, args=[pipe, before_exit], daemon=True).start()
    _enforce_time_limit(app.conf.task_time_limit)
    heartbeat.start()
    feeder.start()
    worker.start()


if __name__ == "__main__":
    _work()
