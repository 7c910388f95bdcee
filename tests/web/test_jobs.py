import datetime as dt
from dataclasses import replace
from operator import itemgetter

import pytest
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from shimwright.core.faults import Refusal
from shimwright.events.models import Event
from shimwright.jobs import registry
from shimwright.jobs.dispatch import MOST_WAITING, enqueue
from shimwright.jobs.heartbeat import Heartbeat
from shimwright.jobs.models import Chunk, Job, Queue, Recurrence
from shimwright.jobs.registry import (
    ChunkedJobType,
    JobType,
    Outcome,
    Recurring,
    Split,
    SplittingJobType,
)
from shimwright.jobs.runner import attempt
from shimwright.jobs.sweeper import clean_up, run_recurring, sweep
from shimwright.jobs.transitions import claim, finish_chunk
from tests.web.clients import Api, browser_of, race, run_jobs, user_with


@pytest.fixture
def job_of(db, monkeypatch):
    def make(run, owner=None):
        job_type = JobType("trial", Queue.PLANS, run)
        monkeypatch.setitem(registry.TYPES, "trial", job_type)
        return enqueue(job_type, {}, title="Trial", owner=owner and user_with(owner))

    return make


@pytest.fixture
def chunked(db, monkeypatch):
    """A job whose result lists its chunks' results as they were merged."""

    def make(count, run_chunk=lambda index, report: None, merged=lambda: None):
        def run(arguments, index, report):
            run_chunk(index, report)
            return {"index": index}

        def merge(arguments, results):
            return Outcome({"order": [result["index"] for result in results]}, merged)

        job_type = ChunkedJobType("split", Queue.SIMULATIONS, itemgetter("count"), run, merge)
        monkeypatch.setitem(registry.TYPES, "split", job_type)
        return enqueue(job_type, {"count": count}, title="Split", owner=None)

    return make


@pytest.fixture
def splitting(db, monkeypatch):
    """A job that doubles each number of a list, as the list is when the job begins."""

    def make(numbers):
        job_type = SplittingJobType(
            "splitting",
            Queue.PLANS,
            lambda *_: Split([{"n": n} for n in numbers], {"count": len(numbers)}),
            lambda given, _: {"n": 2 * given["n"]},
            lambda begun, results, _: Outcome(begun | {"doubled": [r["n"] for r in results]}),
        )
        monkeypatch.setitem(registry.TYPES, "splitting", job_type)
        return enqueue(job_type, {}, title="Splitting", owner=None)

    return make


def ago(**time):
    return timezone.now() - dt.timedelta(**time)


def expire(job):
    Job.objects.filter(pk=job.pk).update(lease_until=ago(minutes=1))


def test_of_racing_workers_one_runs_the_job(transactional_db, job_of):
    runs = []
    job = job_of(lambda *_: runs.append(1) or Outcome({}))
    race(*[lambda: attempt(job.pk, worker="w")] * 6)
    assert runs == [1]


def test_a_live_lease_is_left_alone(job_of):
    job = job_of(None)
    claim(job.pk, "w")
    sweep()
    assert Job.objects.get().state == "running"


def test_an_attempt_that_lost_its_lease_saves_nothing(job_of):
    saved = []

    def run(arguments, report):
        number = Job.objects.get().attempt
        if number == 1:
            expire(job)
            sweep()
            attempt(job.pk, worker="second")
        return Outcome({"by": number}, lambda: saved.append(number))

    job = job_of(run)
    attempt(job.pk, worker="first")
    assert (saved, Job.objects.get().result) == ([2], {"by": 2})


def test_a_refusal_fails_at_once_with_its_reason(job_of):
    def run(*_):
        raise Refusal("The gap has one limit.", code="one_limit")

    job = job_of(run)
    run_jobs()
    job.refresh_from_db()
    assert (job.state, job.attempt, job.error) == ("failed", 1, "The gap has one limit.")
    assert "The gap has one limit." in browser_of("admin").get(job.get_absolute_url()).text


def test_a_crash_is_tried_three_times(job_of):
    job = job_of(lambda *_: Outcome({}, lambda: 1 / 0))
    run_jobs()
    job.refresh_from_db()
    assert (job.state, job.attempt, job.result) == ("failed", 3, None)
    assert "ZeroDivisionError" in job.error


def test_the_page_shows_progress_and_reloads_at_the_end(job_of):
    planner, seen = browser_of("planner"), []

    def run(arguments, report):
        report(0.4, "Adding up")
        seen.append(planner.get(f"/jobs/{job.pk}/progress/").text)
        return Outcome({})

    job = job_of(run)
    run_jobs()
    assert "Adding up · 40 %" in seen[0]
    assert planner.get(f"/jobs/{job.pk}/progress/").headers["HX-Refresh"] == "true"


def test_an_assembler_follows_a_job_of_their_own_and_no_other(job_of):
    own, other = job_of(None, owner="assembler"), job_of(None, owner="planner")
    page = browser_of("assembler").get(f"/jobs/{own.pk}/progress/")
    assert ("Waiting for a worker" in page.text, "Cancel" in page.text) == (True, False)
    assert browser_of("assembler").get(f"/jobs/{other.pk}/progress/").status_code == 404


def test_racing_workers_share_the_chunks_and_one_merges_them_in_order(transactional_db, chunked):
    ran, merges = [], []
    chunked(40, lambda index, report: ran.append(index), lambda: merges.append(1))
    race(*[run_jobs] * 5)
    assert (sorted(ran), merges) == (list(range(40)), [1])
    assert Job.objects.get().result == {"order": list(range(40))}
    assert not Chunk.objects.filter(result__isnull=False).exists()


def test_only_the_chunk_of_a_dead_worker_runs_again_and_its_late_result_is_dropped(chunked):
    ran = []
    job = chunked(3, lambda index, report: ran.append(index))
    lost = claim(job.pk, "dead")
    run_jobs()
    Chunk.objects.filter(pk=lost.pk).update(lease_until=ago(minutes=1))
    sweep()
    assert finish_chunk(lost, [{"index": "late"}]) is None
    run_jobs()
    answer = Api().read(f"jobs/{job.pk}/")
    assert (ran, answer["result"]) == ([1, 2, 0], {"order": [0, 1, 2]})
    assert [(s["chunk"], s["worker"]) for s in answer["setbacks"]] == [(1, "dead")]


def test_quick_chunks_are_taken_and_given_back_several_at_a_time(chunked):
    job = chunked(41)
    attempt(job.pk, worker="w")
    Chunk.objects.update(started_at=F("finished_at") - dt.timedelta(seconds=0.24))
    lost = claim(job.pk, "dead")
    assert (lost.index, lost.span) == (1, 4)
    attempt(job.pk, worker="w")
    Chunk.objects.filter(pk=lost.pk).update(lease_until=ago(minutes=1))
    sweep()
    run_jobs()
    assert Job.objects.get().result == {"order": list(range(41))}


def test_a_merge_that_dies_is_made_up_for_without_the_chunks(chunked):
    job = chunked(1, lambda *_: pytest.fail("the chunk was done"))
    assert finish_chunk(claim(job.pk, "dead"), [{"index": 0}]) == job
    expire(job)
    sweep()
    run_jobs()
    assert Job.objects.get().result == {"order": [0]}


def test_a_chunk_that_keeps_crashing_fails_the_job_and_a_retry_resumes_there(api, chunked):
    ran = []

    def run_chunk(index, report):
        ran.append(index)
        if index == 1 and ran.count(1) <= 4:
            raise OSError("no\0 good")

    job = chunked(3, run_chunk)
    run_jobs()
    failed = api.read(f"jobs/{job.pk}/")
    assert (failed["state"], failed["attempt"]) == ("failed", 3)
    assert "no good). It was tried 3 times." in failed["error"]
    assert api.create(f"jobs/{job.pk}/retry/")["progress"] == pytest.approx(1 / 3)
    run_jobs()
    assert (ran, Job.objects.get().result) == ([0, 1, 1, 1, 1, 1, 2], {"order": [0, 1, 2]})


def test_a_job_that_was_split_another_way_is_not_merged(chunked):
    chunked(3)
    Job.objects.update(chunks=2, chunks_waiting=2)
    run_jobs()
    assert "split this job differently" in Job.objects.get(state="failed").error


def test_a_job_that_was_half_done_before_an_upgrade_starts_over(chunked, monkeypatch):
    ran = []
    job = chunked(3, lambda index, report: ran.append(index))
    attempt(job.pk, worker="old")
    held = claim(job.pk, "old")
    monkeypatch.setitem(registry.TYPES, "split", replace(registry.TYPES["split"], version=1))
    attempt(job.pk, worker="new")
    assert finish_chunk(held, [{"index": "of the old version"}]) is None
    run_jobs()
    assert (ran, Job.objects.get().result) == ([0, 0, 1, 2], {"order": [0, 1, 2]})
    assert "started over" in job.setbacks.get().reason


def test_an_old_worker_does_not_work_on_a_job_of_a_newer_version(chunked):
    chunked(3)
    Job.objects.update(version=1)
    run_jobs()
    assert "split this job differently" in Job.objects.get(state="failed").error


@pytest.mark.parametrize("count", [0, 1, 4])
def test_a_job_splits_itself_by_the_records_as_they_are_when_it_begins(splitting, count):
    job = splitting(numbers := [])
    numbers += range(count)
    attempt(job.pk, worker="w")
    numbers.append(99)
    run_jobs()
    job.refresh_from_db()
    assert job.result == {"count": count, "doubled": [2 * n for n in range(count)]}
    assert (job.chunks, job.progress, job.inputs) == (count if count > 1 else 0, 1, None)
    assert not Chunk.objects.filter(inputs__isnull=False).exists()


def test_its_chunks_are_merged_in_order_though_one_is_lost_and_done_last(splitting):
    job = splitting([1, 2, 3, 4])
    attempt(job.pk, worker="w")
    claim(job.pk, "dying")
    run_jobs()
    Chunk.objects.filter(state="running").update(lease_until=ago(minutes=1))
    sweep()
    run_jobs()
    assert Job.objects.get().result["doubled"] == [2, 4, 6, 8]


def test_when_it_is_retried_it_reads_the_records_anew(splitting):
    job, admin = splitting(numbers := [1, 2, 3]), Api("admin")
    attempt(job.pk, worker="w")
    admin.create(f"jobs/{job.pk}/cancel/")
    numbers[:] = [5, 6]
    assert admin.create(f"jobs/{job.pk}/retry/")["progress"] == 0
    run_jobs()
    assert Job.objects.get().result == {"count": 2, "doubled": [10, 12]}


def test_a_short_simulation_does_not_wait_for_a_long_one(chunked):
    long = chunked(100)
    Job.objects.update(published_at=ago(seconds=2))
    short = chunked(1)
    short.row().update(published_at=ago(seconds=1))
    for _ in range(2):
        attempt(Job.objects.ready().first().pk, worker="w")
    assert (short.row().get().state, long.row().get().chunks_done) == ("succeeded", 1)


def test_progress_and_time_left_count_the_chunk_in_hand(api, chunked):
    seen = []

    def run_chunk(index, report):
        Job.objects.update(started_at=ago(hours=1))
        report(0.5, "Drawing")
        seen.append(api.read(f"jobs/{job.pk}/"))

    job = chunked(2, run_chunk)
    run_jobs()
    assert [answer["progress"] for answer in seen] == [0.25, 0.75]
    assert [answer["seconds_left"] for answer in seen] == pytest.approx([10_800, 1200], rel=0.05)


def test_a_cancelled_job_stops_at_its_next_report(api, chunked):
    def run_chunk(index, report):
        api.create(f"jobs/{job.pk}/cancel/")
        report(0.1, "Drawing")
        pytest.fail("it went on")

    job = chunked(5, run_chunk)
    run_jobs()
    answer = api.read(f"jobs/{job.pk}/")
    assert (answer["state"], answer["error"]) == ("cancelled", "It was cancelled by admin.")
    assert api.send(f"jobs/{job.pk}/cancel/").status_code == 409


def test_an_attempt_from_before_a_retry_cannot_end_the_job(api, job_of):
    def run(*_):
        api.create(f"jobs/{job.pk}/cancel/")
        api.create(f"jobs/{job.pk}/retry/")
        claim(job.pk, "second")
        return Outcome({})

    job = job_of(run)
    attempt(job.pk, worker="first")
    assert Job.objects.values_list("state", "worker").get() == ("running", "second")


@pytest.mark.slow
def test_a_cancelled_plan_is_retried_for_its_order(api, gearbox):
    order = api.create("orders/", product="GB-80", units=50)
    assert api.send(f"jobs/{order['job']}/retry/").status_code == 409
    api.create(f"jobs/{order['job']}/cancel/")
    run_jobs()
    assert "cancelled by admin" in api.get(f"orders/{order['id']}/plan/").json()["message"]
    api.create(f"jobs/{order['job']}/retry/")
    run_jobs()
    assert api.get(f"orders/{order['id']}/pick-list.xlsx").content.startswith(b"PK")


def test_only_its_owner_or_an_admin_steers_a_job(job_of):
    job = job_of(None, owner="planner")
    page, cancel = job.get_absolute_url(), f"/jobs/{job.pk}/cancel/"
    assert Api("engineer").send(f"jobs/{job.pk}/cancel/").status_code == 403
    assert "Only its owner" in browser_of("engineer").post(cancel, follow=True).text
    assert cancel not in browser_of("engineer").get(page).text
    assert cancel in browser_of("planner").get(page).text
    assert browser_of("planner").post(cancel, headers={"Referer": "//other.example/"}).url == page
    assert Api("engineer").send(f"jobs/{job.pk}/retry/").status_code == 403
    assert Api("planner").create(f"jobs/{job.pk}/retry/")["state"] == "queued"
    events = Event.objects.filter(subject_type="jobs.job").values_list("kind", "actor__username")
    assert list(events) == [("job.cancelled", "planner"), ("job.retried", "planner")]


@pytest.mark.parametrize(
    ("model", "field", "reason"),
    [
        (Chunk, "due_at", "One attempt ran past its deadline of 30 min."),
        (Job, "started_at", "It ran past its deadline of 72.0 h."),
    ],
)
def test_deadlines_hold_although_the_worker_lives(chunked, model, field, reason):
    chunk = claim(chunked(2).pk, "slow")
    model.objects.update(**{field: ago(days=4)})
    sweep()
    assert Job.objects.values_list("state", "error").get() == ("failed", reason)
    assert not chunk.renew()


def test_a_worker_that_signs_off_costs_its_job_no_attempt(job_of):
    heartbeat, job = Heartbeat("worker", ["plans"], 1), job_of(None)
    claim(job.pk, heartbeat.name)
    heartbeat.sign_off()
    assert Job.objects.values_list("state", "failures").get() == ("queued", 0)


@pytest.mark.slow
def test_a_user_past_the_cap_is_refused_and_others_are_not(api, gearbox):
    route, run = f"chains/{gearbox}/simulations/", {"samples": 10**11}
    assert api.send(route, {"samples": 10**11 + 1}).status_code == 400
    jobs = [api.create(route, **run)["job"] for _ in range(MOST_WAITING["simulations"])]
    refusal = api.send(route, run)
    assert (refusal.status_code, refusal.json()["code"]) == (429, "too_many_requests")
    assert "has 50 jobs of this kind waiting" in refusal.json()["message"]
    assert Api("engineer").send(route, run).status_code == 202
    assert api.send("orders/", {"product": "GB-80", "units": 5}).status_code == 201
    api.create(f"jobs/{jobs[0]}/cancel/")
    assert api.send(route, run).status_code == 202
    assert api.send(f"jobs/{jobs[0]}/retry/").status_code == 429


@pytest.mark.slow
def test_cleaning_up_takes_old_jobs_and_leaves_their_plans(api, gearbox):
    order = api.create("orders/", product="GB-80", units=50)
    api.create(f"chains/{gearbox}/simulations/", samples=100)
    run_jobs()
    Job.objects.update(finished_at=ago(days=91))
    recent = api.create(f"chains/{gearbox}/simulations/", samples=100)["job"]
    run_jobs()
    waiting = api.create(f"chains/{gearbox}/simulations/", samples=100)["job"]
    Job.objects.update(created_at=ago(days=100))
    with transaction.atomic():
        clean_up()
    assert [job["id"] for job in api.read("jobs/")["results"]] == [waiting, recent]
    assert api.read(f"orders/{order['id']}/plan/")["parts"]


def test_recurring_work_runs_once_a_period_over_all_workers(transactional_db, monkeypatch):
    runs, hour = [], dt.timedelta(hours=1)
    for work in Recurring("Count", hour, lambda: runs.append(1)), Recurring("Bad", hour, [].pop):
        monkeypatch.setitem(registry.RECURRING, work.name, work)
    race(*[run_recurring] * 5)
    assert runs == [1]
    Recurrence.objects.update(due_at=ago(seconds=1))
    race(*[run_recurring] * 5)
    assert runs == [1, 1]
    failed = {
        work["name"]: work["error"] for work in Api().read("system/")["recurring"] if work["error"]
    }
    assert failed == {"Bad": "IndexError('pop from empty list')"}
