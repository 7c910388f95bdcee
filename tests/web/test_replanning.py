"""When the plan is made again, and what pages say while it is behind."""

import threading

import pytest
from django.db import connection, transaction
from pytest import approx

from production.calc import plan_supply
from production.planning import stocktake
from production.planning.batch_needs import BatchNeed, BatchNeeds, surplus_batches
from production.planning.jobs import supply_plan
from production.planning.models import Batch, Plan, UnplannedEvent
from shimwright.jobs.dispatch import MOST_WAITING
from shimwright.jobs.models import Job
from shimwright.jobs.runner import attempt
from tests.system.services import wait_for
from tests.web.clients import browser_of, is_waited_for, race, run_jobs
from tests.web.plant import LARGE, THIN, Plant, day, total

SURPLUS = "Surplus batches, which no open order needs"


def live(plant):
    return plant.read("plans/live/")


def line(plant, part=LARGE):
    return next(each for each in live(plant)["parts"] if each["part"] == part)


def active_plans():
    return Job.objects.active().filter(kind="plan_supply")


def plan_while(monkeypatch, happening):
    """Run the waiting plan, and let this happen after it has read its inputs."""

    def interrupted(*arguments):
        patch.undo()
        happening()
        return plan_supply(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(supply_plan, "plan_supply", interrupted)
        attempt(active_plans().get().pk, worker="test")


@pytest.fixture
def planned(plant):
    """The id of a planned order for 1,000 units, which need 1,129 pieces."""
    order = plant.order(1000, number="A")
    run_jobs()
    return order


def test_before_the_first_plan_the_batches_say_that_it_is_coming(plant):
    planner = browser_of("planner")
    assert "being worked out" not in planner.get("/batches/").text
    plant.order(1000)
    assert "A plan is being worked out." in planner.get("/batches/").text


@pytest.mark.slow
def test_under_steady_receipts_each_plan_goes_live_and_one_more_follows(
    plant, planned, monkeypatch
):
    batch = plant.batches(part=LARGE)[0]["id"]
    plant.create(f"batches/{batch}/release/")
    first = live(plant)["version"]
    for turn in range(3):
        plan_while(monkeypatch, lambda: [plant.receive(5, batch=batch) for _ in range(2)])
        assert (live(plant)["version"], live(plant)["is_behind"]) == (first + turn + 1, True)
        assert (line(plant)["on_hand"], line(plant)["to_make"]) == (10 * turn, 0)
        assert active_plans().count() == 1
    planner = browser_of("planner")
    for address in ("/plan/", f"/plans/{live(plant)['id']}/", f"/orders/{planned}/", "/batches/"):
        assert "The plan is behind" in planner.get(address).text, address
    run_jobs()
    assert (live(plant)["version"], live(plant)["is_behind"]) == (first + 4, False)
    assert (line(plant)["on_hand"], UnplannedEvent.objects.count()) == (30, 0)
    assert "is behind" not in planner.get("/plan/").text


@pytest.mark.slow
@pytest.mark.parametrize("then", ["nothing", "receive all", "override"])
def test_a_plan_that_is_behind_does_not_propose_a_released_batch_again(
    plant, planned, monkeypatch, then
):
    batch = plant.batches(part=THIN)[0]["id"]
    plant.receive(30)

    def release():
        if then == "override":
            plant.create(f"batches/{batch}/override/", quantity=90, reason="A whole bar")
        plant.create(f"batches/{batch}/release/")
        if then == "receive all":
            plant.receive(86, THIN, batch=batch)

    plan_while(monkeypatch, release)
    assert line(plant)["on_hand"] == 30
    assert [each["id"] for each in plant.batches(part=THIN)] == [batch]
    assert sum(each["quantity"] for each in plant.batches(state="proposed")) == 1129 - 86 - 30
    run_jobs()
    assert total(live(plant)) == 1129 - 86 - 30


@pytest.mark.slow
def test_a_plan_that_ends_after_a_newer_one_does_not_replace_it(plant, planned, monkeypatch):
    def newer():
        plant.receive(7)
        plant.plan()

    plant.receive(1)
    plan_while(monkeypatch, newer)
    assert (line(plant)["on_hand"], live(plant)["is_behind"]) == (8, False)
    assert not active_plans()


@pytest.mark.slow
def test_scrap_plans_again(plant, planned):
    plant.receive(100)
    run_jobs()
    plant.create("scraps/", part=LARGE, quantity=40, location="Store", reason="Rust")
    run_jobs()
    assert (line(plant)["on_hand"], total(live(plant))) == (60, 1129 - 60)


@pytest.mark.slow
def test_new_groups_plan_again_and_the_orders_page_says_what_it_rests_on(plant, planned):
    planner = browser_of("planner")
    assert "gross need is out of date" not in planner.get(f"/orders/{planned}/").text
    plant.create(f"chains/{plant.chain}/groups/", sizes=[1.7, 1.8], release=True)
    run_jobs()
    needed = [each["part"] for each in live(plant)["parts"] if each["to_make"]]
    assert needed == ["SH-80-1.700", "SH-80-1.800"]
    assert "Other groups have been released" in planner.get(f"/orders/{planned}/").text
    planner.post(f"/orders/{planned}/plan-again/")
    run_jobs()
    assert "gross need is out of date" not in planner.get(f"/orders/{planned}/").text


@pytest.mark.slow
def test_an_orders_page_says_when_its_gross_need_is_for_other_units_or_drift(plant, planned):
    plant.create("plant/", drift=0.5)
    plant.build(planned, "12")
    page = browser_of("planner").get(f"/orders/{planned}/").text
    assert "drift has been changed since. It is for 1,000 units, and 998 remain." in page


@pytest.mark.slow
def test_a_full_queue_refuses_no_receipt(plant, planned, monkeypatch):
    monkeypatch.setitem(MOST_WAITING, "plans", 0)
    plant.receive(3)
    run_jobs()
    assert line(plant)["on_hand"] == 3


@pytest.mark.slow
def test_after_a_cancelled_job_the_plan_says_that_it_is_behind(plant, planned):
    plant.receive(3)
    plant.create(f"jobs/{active_plans().get().pk}/cancel/")
    assert "Choose “Plan again”" in browser_of("planner").get("/plan/").text
    supply_plan.REFRESH.run()
    run_jobs()
    assert (line(plant)["on_hand"], live(plant)["is_behind"]) == (3, False)


@pytest.mark.slow
def test_an_open_home_page_tells_of_a_newer_plan(plant, planned):
    planner, shown = browser_of("planner"), live(plant)["id"]
    assert "has taken the place" not in planner.get("/plan/now/", {"plan": shown}).text
    plant.plan()
    assert "Plan 2 has taken the place" in planner.get("/plan/now/", {"plan": shown}).text


def test_a_waiting_plan_sees_the_change_that_relied_on_it(transactional_db):
    plant, is_changed, is_planned = Plant().open(), threading.Event(), threading.Event()
    order, job = plant.order(5), active_plans().get()

    def change():
        with transaction.atomic():
            plant.create(f"orders/{order}/", units=1000)
            is_changed.set()
            wait_for(lambda: is_waited_for() or is_planned.is_set())

    def work():
        assert is_changed.wait(60)
        attempt(job.pk, worker="test")
        is_planned.set()

    race(change, work)
    assert (total(live(plant)), live(plant)["is_behind"], Plan.objects.count()) == (1129, False, 1)


@pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite has one writer at a time")
def test_a_change_that_commits_after_the_job_that_it_relied_on_is_planned(transactional_db):
    plant, is_written, is_planned = Plant().open(), threading.Event(), threading.Event()
    plant.order(1000)
    plant.receive(100)

    def scrap():
        with transaction.atomic():
            plant.create("scraps/", part=LARGE, quantity=40, location="Store", reason="Rust")
            is_written.set()
            assert is_planned.wait(60)

    def work():
        assert is_written.wait(60)
        run_jobs()
        is_planned.set()

    race(scrap, work)
    assert (line(plant)["on_hand"], live(plant)["is_behind"]) == (100, True)
    run_jobs()
    assert (line(plant)["on_hand"], Plan.objects.count()) == (60, 2)


@pytest.mark.slow
def test_the_batches_of_a_cancelled_order_are_surplus(plant, planned):
    released, overridden = (plant.batches(part=part)[0]["id"] for part in (THIN, LARGE))
    plant.create(f"batches/{released}/release/")
    plant.create(f"batches/{overridden}/override/", quantity=500, reason="A whole bar")
    run_jobs()
    assert SURPLUS not in plant.exceptions()

    plant.create(f"orders/{planned}/", state="cancelled")
    run_jobs()
    assert plant.exceptions() == {
        SURPLUS: [
            f"B-{released:05}: 86 pieces of {THIN}",
            f"B-{overridden:05}: 500 pieces of {LARGE}",
        ]
    }
    assert "No open order needs 2" in browser_of("planner").get(f"/orders/{planned}/").text

    plant.create(f"orders/{planned}/", state="open", reason="The wrong order")
    run_jobs()
    assert not surplus_batches()


@pytest.mark.slow
def test_only_the_batches_beyond_the_remaining_need_are_surplus(plant):
    plant.order(10, 5, 5)
    large = plant.order(1000, 10, 29)
    run_jobs()
    first, *later = (batch["id"] for batch in plant.batches(part=LARGE))
    for batch in (first, *later):
        plant.create(f"batches/{batch}/release/")
    plant.create(f"orders/{large}/", state="cancelled")
    run_jobs()
    assert later
    assert [batch.pk for batch in surplus_batches()] == later


@pytest.mark.slow
@pytest.mark.parametrize(("start", "can_be_on_time"), [(12, True), (5, True), (4, False)])
def test_the_lead_time_decides_whether_a_batch_can_be_on_time(plant, start, can_be_on_time):
    order = plant.order(1000, 30, 30)
    run_jobs()
    batch = plant.batches(part=THIN)[0]["id"]
    plant.create(f"batches/{batch}/override/", quantity=90, reason="A whole bar")
    plant.create(f"orders/{order}/", start=day(start), due=day(start))
    run_jobs()
    page, found = browser_of("planner").get("/batches/").text, plant.exceptions()
    need = BatchNeeds()[Batch.objects.get(pk=batch)]
    if can_be_on_time:
        assert (str(need.release_by), "Cannot be on time" in page) == (day(start - 5), False)
        assert f"Released by {day(start - 5)}, it is on time" in found["Late batches"][0]
        assert found["Sizes that run out before a batch can arrive"] == [
            f"{THIN} on {day(start)}, unless B-{batch:05} is brought forward"
        ]
    else:
        assert (need, "Cannot be on time" in page) == (BatchNeed(cannot_be_on_time=True), True)


@pytest.mark.slow
def test_the_numbers_show_the_stock_after_the_last_order_has_ended(plant, planned):
    plant.receive(40), plant.receive(600, THIN)
    plant.create(f"batches/{plant.batches(part=LARGE)[0]['id']}/override/", quantity=9, reason="x")
    plant.create(f"orders/{planned}/", state="closed")
    for _ in range(2):
        lines = plant.lines()
        figures = [lines[LARGE][key] for key in ("expected", "on_hand", "on_order", "to_make")]
        assert (figures, lines[THIN]["on_hand"]) == (approx([0, 40, 9, 0]), 600)
    assert len(lines) == 2
    assert "600" in browser_of("planner").get(f"/plans/{live(plant)['id']}/").text


def test_a_plan_reads_the_stock_while_stations_fit(transactional_db, monkeypatch):
    plant, levels_of = Plant().open(), stocktake.levels_of
    plant.receive(10)
    order, fits = plant.order(5), []

    def with_a_fit_meanwhile():
        fits.extend(race(lambda: plant.fit(order, "S1").status_code))
        return levels_of()

    monkeypatch.setattr(stocktake, "levels_of", with_a_fit_meanwhile)
    (level,) = stocktake.take_stock().levels.values()
    assert (fits, level.usable) == ([201], 10 if connection.vendor == "sqlite" else 9)
