"""The Celery app. The job table is the truth; the broker only wakes workers."""

import os
from typing import TYPE_CHECKING, Any

from celery import Celery
from django.conf import settings

from config.broker import redis_settings

if TYPE_CHECKING:
    from shimwright.jobs.heartbeat import Heartbeat

_IN_MEMORY = {
    "broker_url": "memory://localhost/",
    "broker_transport_options": {"polling_interval": 0.02},
}

# They are meant for some other program on this machine, and Celery puts them before our settings.
for _variable in [name for name in os.environ if name.startswith("CELERY_")]:
    del os.environ[_variable]

app = Celery("shimwright", include=["shimwright.jobs.runner"])
app.conf.update(redis_settings(settings.REDIS_URL) if settings.REDIS_URL else _IN_MEMORY)
app.conf.update(
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # Nothing waits for a broker that is down. The sweeper publishes later.
    task_publish_retry=False,
    task_ignore_result=True,
    # The sweeper has failed the job by then. This frees the slot of one that never noticed.
    task_time_limit=settings.ATTEMPT_DEADLINE_SECONDS + settings.JOB_LEASE_SECONDS,
    # With prefetch, short jobs wait behind long ones. The embedded feeder rations its own.
    worker_disable_prefetch=bool(settings.REDIS_URL),
    # No count of unacknowledged messages either. kombu never frees one whose acknowledgement was
    # lost with Redis, so the worker would lose that slot for good.
    worker_prefetch_multiplier=0,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_redirect_stdouts=False,
)
app.set_default()


def worker_for(heartbeat: "Heartbeat", **options: Any) -> Any:
    # Workers know of each other through the database, so Celery's own chatter is off.
    return app.Worker(
        hostname=heartbeat.name,
        queues=heartbeat.queues,
        concurrency=heartbeat.slots,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
        **options,
    )
