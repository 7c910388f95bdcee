"""`shimwright` with plans or messages that go wrong: faulty.py FAULT COMMAND, or FAULT embedded."""

import os
import runpy
import signal
import sys
import time

import redis
from django.db import transaction
from kombu.transport.redis import QoS

from config.cli import main
from config.startup import set_up_django


def crash(*_):
    """As a fault in C would."""
    os.kill(os.getpid(), signal.SIGKILL)


def hang(*_):
    time.sleep(3600)


@transaction.atomic
def stall(*_):
    """As a host would that is cut off while it holds the job's row."""
    list(Job.objects.select_for_update().filter(state="running"))
    os.kill(os.getpid(), signal.SIGSTOP)


def lose_acknowledgement(*_):
    """As a Redis would that goes down just then."""
    raise redis.ConnectionError("Connection reset by peer")


if __name__ == "__main__":
    set_up_django()

    from shimwright.jobs.models import Job, Queue
    from shimwright.jobs.registry import JobType, register

    fault, *command = sys.argv[1:]
    if fault == "unacknowledged":
        QoS.ack = lose_acknowledgement
    else:
        run = {"crash": crash, "hang": hang, "stall": stall}[fault]
        register(JobType("plan_order", Queue.PLANS, run))
    if command == ["embedded"]:
        os.dup2(os.pipe()[0], 0)  # in place of the pipe from `serve`
        runpy.run_module("config.embedded", run_name="__main__")
    sys.exit(main(command))
