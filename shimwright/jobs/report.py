"""A job and the dashboard, as sections and a chart."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from django.db.models import F, Sum
from django.utils import timezone

from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.language import number_text
from shimwright.core.messages import tr
from shimwright.jobs.models import Job, JobState, Recurrence
from shimwright.jobs.selectors import Hour
from shimwright.web.charts import Axis, Chart
from shimwright.web.tags import duration, moment

_second = partial(moment, time="%H:%M:%S")


def job_sections(job: Job) -> Iterator[Section]:
    facts = {
        tr("Owner"): str(job.owner or "—"),
        tr("Queue"): job.get_queue_display(),
        tr("Created"): _second(job.created_at),
        tr("Started", context="time"): _second(job.started_at),
        tr("Took"): duration(job.duration),
    }
    if job.chunks:
        facts[tr("Chunks done")] = tr(
            "{done:,} of {count:,}", done=job.chunks_done, count=job.chunks
        )
    else:
        facts |= {tr("Attempts"): str(job.attempt), tr("Worker"): job.worker or "—"}
    done = job.chunk_set.filter(state=JobState.SUCCEEDED).values_list("worker").order_by("worker")
    shares = done.annotate(chunks=Sum("span"), took=Sum(F("finished_at") - F("started_at")))
    rows = [[worker, chunks, duration(took)] for worker, chunks, took in shares]
    columns = [GridColumn(tr("Worker")), GridColumn(tr("Chunks"), 0), GridColumn(tr("Time spent"))]
    notes = (
        [tr("A chunk is one share of the job. Several workers can each take one.")]
        if job.chunks
        else []
    )
    grids = [Grid(columns, rows)] if rows else []
    yield Section(tr("Details"), list(facts.items()), grids, notes)

    if setbacks := job.setbacks.all():
        columns = list(map(GridColumn, (tr("When"), tr("Chunk"), tr("Worker"), tr("Reason"))))
        grid = Grid(columns, [[_second(s.at), s.chunk, s.worker, str(s)] for s in setbacks])
        yield Section(tr("Attempts that did not finish"), grids=[grid.without_empty_fields()])


def recurring_grid(recurring: Iterable[Recurrence]) -> Grid:
    columns = list(map(GridColumn, (tr("Job"), tr("Last run"), tr("Next run"), tr("Failed with"))))
    rows = [[tr(r.name), moment(r.ran_at), moment(r.due_at), r.error[:200]] for r in recurring]
    return Grid(columns, rows).without_empty_fields()


def throughput_section(hours: Sequence[Hour]) -> Section:
    succeeded = sum(hour.succeeded for hour in hours)
    failed = sum(hour.failed for hour in hours)
    counts = {JobState.SUCCEEDED: succeeded, JobState.FAILED: failed}
    facts = [(str(state.label), number_text(count)) for state, count in counts.items()]
    notes = [tr("Failed jobs are the dashed part at the foot of a bar.")] if failed else []
    return Section(tr("Jobs in the last 24 hours"), facts, notes=notes)


def throughput_chart(hours: Sequence[Hour]) -> Chart:
    def clock(index: float) -> str:
        return f"{timezone.localtime(hours[int(index)].start):%H:%M}"

    # At least 5, so that every tick is a whole number of jobs.
    most = max(5, *(hour.succeeded + hour.failed for hour in hours))
    chart = Chart(
        tr("Jobs that succeeded and failed, by the hour"),
        Axis(0, len(hours), label=clock, ticks=range(0, len(hours), 2)),
        Axis(0, most * 1.05, tr("Jobs an hour")),
        width=1160,
        height=220,
    )
    for index, hour in enumerate(hours):
        across = (index + 0.12, index + 0.88)
        if hour.failed:
            tip = tr("{hour}: {count:,} failed", hour=clock(index), count=hour.failed)
            chart.bar(across, (0, hour.failed), "reject", tip)
        if hour.succeeded:
            tip = tr("{hour}: {count:,} succeeded", hour=clock(index), count=hour.succeeded)
            chart.bar(across, (hour.failed, hour.failed + hour.succeeded), "curve", tip)
    return chart
