"""The one Celery task."""

from celery import Task, shared_task

from shimwright.jobs import dispatch
from shimwright.jobs.runner import attempt_next


@shared_task(name=dispatch.TASK, bind=True)  # type: ignore[untyped-decorator]
def work(task: Task, queue: str) -> None:
    # Topping up at the start spreads a job's chunks over every free worker at once.
    attempt_next(queue, worker=task.request.hostname, on_claim=lambda: dispatch.top_up(queue))
