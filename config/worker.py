"""`shimwright worker`: a Celery worker for a plant that runs Redis."""

import os
import sys
from argparse import ArgumentParser, Namespace

from celery.signals import worker_ready
from django.db.backends.signals import connection_created

from config.startup import lower_priority, set_up_django
from shimwright.core.faults import Refusal


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--concurrency",
        type=int,
        default=os.cpu_count() or 1,
        metavar="N",
        help="jobs at a time (default: the number of cores)",
    )
    parser.add_argument("--queue", help="take only plans, or only simulations (default: both)")


def run(options: Namespace) -> None:
    if not os.environ.get("REDIS_URL"):
        raise Refusal(
            "A worker needs REDIS_URL. Without Redis, `serve` runs the jobs itself.",
            code="worker_needs_redis",
        )
    if options.concurrency < 1:
        raise Refusal(
            "A worker runs at least 1 job at a time.",
            code="concurrency_too_low",
            where="--concurrency",
        )
    lower_priority()
    set_up_django()

    from config.celery import worker_for
    from shimwright.jobs.heartbeat import Heartbeat, limit_stalled_locks
    from shimwright.jobs.models import CELERY_QUEUES

    if options.queue not in (None, *CELERY_QUEUES):
        raise Refusal(
            "The queues are {queues:and}.",
            code="unknown_queue",
            queues=CELERY_QUEUES,
            where="--queue",
        )
    queues = [options.queue] if options.queue else CELERY_QUEUES
    heartbeat = Heartbeat("worker", queues, options.concurrency)
    connection_created.connect(limit_stalled_locks)
    worker_ready.connect(lambda **_: heartbeat.start(), weak=False)
    worker = worker_for(heartbeat)
    worker.start()
    heartbeat.sign_off()
    sys.exit(worker.exitcode)
