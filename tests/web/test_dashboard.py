import datetime as dt

import pytest
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from shimwright.jobs.models import Job, Worker
from shimwright.jobs.transitions import claim, fail_attempt
from tests.web.clients import Api, browser_of, run_jobs


@pytest.fixture
def jobs(api, gearbox):
    """The ids of a job in each state, with one worker alive and one silent."""

    def order(number):
        return Api("planner").create("orders/", product="GB-80", units=5, number=number)["job"]

    ids = {"succeeded": order("A-1")}
    run_jobs()
    ids |= {"failed": order("A-2"), "queued": order("A-3")}
    ids["running"] = api.create(f"chains/{gearbox}/simulations/", samples=3 * 2**24)["job"]
    fail_attempt(claim(ids["failed"], "gone"), "The <b>gap</b> is closed.", final=True)
    claim(ids["running"], "here")
    Job.objects.filter(kind="plan_supply").delete()  # these come with each order
    before = timezone.now() - dt.timedelta(hours=1)
    Job.objects.filter(pk=ids["queued"]).update(published_at=before)
    Worker.objects.create(name="here", queues=["simulations"], slots=4)
    Worker.objects.create(name="gone", queues=["plans"], slots=2, seen_at=before)
    return ids


@pytest.mark.slow
def test_the_api_tells_workers_queues_and_throughput(api, jobs):
    system = api.read("system/")
    workers = [(worker["name"], worker["state"], worker["busy"]) for worker in system["workers"]]
    assert workers == [("here", "alive", 1), ("gone", "silent", 0)]
    plans, simulations = system["queues"]
    assert (plans["waiting"], plans["oldest_job"]) == (1, jobs["queued"])
    assert plans["oldest_wait_seconds"] == pytest.approx(3600, rel=0.05)
    assert (simulations["running"], simulations["depth"], simulations["oldest_job"]) == (1, 2, None)
    assert [sum(hour[key] for hour in system["throughput"]) for key in ("succeeded", "failed")] == [
        1,
        1,
    ]
    assert system["checks"][2]["message"].startswith("No worker takes plans")


@pytest.mark.slow
def test_the_page_shows_the_same_and_a_reason_stays_text(jobs):
    for address in "/system/", "/jobs/", f"/jobs/{jobs['failed']}/":
        assert "The &lt;b&gt;gap&lt;/b&gt; is closed." in browser_of("admin").get(address).text
    page = browser_of("admin").get("/system/").text
    assert all(part in page for part in ("Silent", "1 / 4", "60 min", ": 1 failed</title>"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "states"),
    [
        ({"state": "failed"}, ["failed"]),
        ({"queue": "simulations"}, ["running"]),
        ({"owner": "Planner", "kind": "plan_order"}, ["queued", "failed", "succeeded"]),
        ({"q": "a-3"}, ["queued"]),
    ],
)
def test_page_and_api_filter_alike(api, jobs, query, states):
    wanted = [jobs[state] for state in states]
    assert [job["id"] for job in api.read("jobs/", **query)["results"]] == wanted
    assert [job.pk for job in browser_of("planner").get("/jobs/", query).context["page"]] == wanted


@pytest.mark.parametrize("query", [{"state": "lost"}, {"q": "a\0"}])
def test_a_bad_filter_is_named(api, query):
    assert api.get("jobs/", query).json()["errors"][0]["where"] in query
    assert "errorlist" in browser_of("admin").get("/jobs/", query).text


@pytest.mark.slow
def test_prometheus_reads_the_metrics(api, jobs):
    families = text_string_to_metric_families(api.get("metrics/").text)
    values = {
        (sample.name.removeprefix("shimwright_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }
    expected = {
        ("up", "database"): 1,
        ("up", "workers"): 0,
        ("jobs", "plans", "failed"): 1,
        ("queue_depth", "simulations"): 2,
        ("workers", "silent"): 1,
        ("slots", "free"): 3,
        ("failed_attempts_last_hour", "plans"): 1,
    }
    assert expected.items() <= values.items()


def test_a_site_without_workers_is_ready_but_degraded(db):
    answer = Client().get("/readyz")
    assert (answer.status_code, answer.json()["status"]) == (200, "degraded")
    Worker.objects.create(name="w", queues=["plans", "simulations"], slots=1)
    assert Client().get("/readyz").json()["status"] == "ok"
