"""A job and the dashboard, as sections and a chart."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from django.db.models import F, Sum
from django.utils import timezone

from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.jobs.models import Job, JobState, Recurrence
from shimwright.jobs.selectors import Hour
from shimwright.web.charts import Axis, Chart
from shimwright.web.tags import duration, moment

_second = partial(moment, time="%H:%M:%S")


def job_sections(job: Job) -> Iterator[Section]:
    facts = {
        "Owner": str(job.owner or "—"),
        "Queue": job.get_queue_display(),
        "Created": _second(job.created_at),
        "Started": _second(job.started_at),
        "Took": duration(job.duration),
    }
    if job.chunks:
        facts["Chunks done"] = f"{job.chunks_done:,} of {job.chunks:,}"
    else:
        facts |= {"Attempts": str(job.attempt), "Worker": job.worker or "—"}
    done = job.chunk_set.filter(state=JobState.SUCCEEDED).values_list("worker").order_by("worker")
    shares = done.annotate(chunks=Sum("span"), took=Sum(F("finished_at") - F("started_at")))
    rows = [[worker, chunks, duration(took)] for worker, chunks, took in shares]
    columns = [GridColumn("Worker"), GridColumn("Chunks", 0), GridColumn("Worked")]
    yield Section("The job", list(facts.items()), [Grid(columns, rows)] if rows else [])

    if setbacks := job.setbacks.all():
        columns = [GridColumn(heading) for heading in ("When", "Chunk", "Worker", "Reason")]
        grid = Grid(columns, [[_second(s.at), s.chunk, s.worker, s.reason] for s in setbacks])
        yield Section("Attempts that did not finish", grids=[grid.without_empty_fields()])


def recurring_section(recurring: Iterable[Recurrence]) -> Section:
    columns = [GridColumn(heading) for heading in ("Work", "Last run", "Next", "Failed with")]
    rows = [[r.name, moment(r.ran_at), moment(r.due_at), r.error[:200]] for r in recurring]
    return Section("Recurring work", grids=[Grid(columns, rows).without_empty_fields()])


def throughput_section(hours: Sequence[Hour]) -> Section:
    succeeded = sum(hour.succeeded for hour in hours)
    failed = sum(hour.failed for hour in hours)
    return Section(
        "The last 24 hours", [("Succeeded", f"{succeeded:,}"), ("Failed", f"{failed:,}")]
    )


def throughput_chart(hours: Sequence[Hour]) -> Chart:
    def clock(index: float) -> str:
        return f"{timezone.localtime(hours[int(index)].start):%H:%M}"

    # At least 5, so that every tick is a whole number of jobs.
    most = max(5, *(hour.succeeded + hour.failed for hour in hours))
    chart = Chart(
        "Jobs that succeeded and failed, by the hour",
        Axis(0, len(hours), label=clock, ticks=range(0, len(hours), 2)),
        Axis(0, most * 1.05, "Jobs an hour"),
        width=1160,
        height=220,
    )
    for index, hour in enumerate(hours):
        across = (index + 0.12, index + 0.88)
        if hour.failed:
            chart.bar(across, (0, hour.failed), "reject", f"{clock(index)}: {hour.failed} failed")
        if hour.succeeded:
            tip = f"{clock(index)}: {hour.succeeded} succeeded"
            chart.bar(across, (hour.failed, hour.failed + hour.succeeded), "curve", tip)
    return chart
