"""Batches: rushes, surplus, stale pages, and receipts that were mistyped."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from production.planning.jobs import batch_levels
from production.planning.models import Batch
from production.planning.selectors import live_plan
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.tables import open_workbook, rows_under
from tests.web.clients import browser_of, race, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, SMALL, THIN, Plant, day


@pytest.fixture
def planner(db):
    return browser_of("planner")


def proposal(plant, part=LARGE, start=20):
    if not plant.batches():
        plant.order(1000, start, start)
        plant.plan()
    return plant.batches(part=part)[0]["id"]


def under_way(plant, quantity):
    batch = proposal(plant)
    plant.create(f"batches/{batch}/override/", quantity=quantity, reason="One bar")
    plant.create(f"batches/{batch}/release/")
    return batch


def progress(plant, batch):
    return [plant.read(f"batches/{batch}/")[key] for key in ("state", "good", "scrap")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "good", "scrap", "doubt"),
    [
        (300, 3000, 0, "3,000 good pieces are 2,700 more than the 300"),
        (25, 25, 3, "25 good and 3 scrap are 3 more than the 25"),
    ],
)
def test_too_much_is_questioned_and_can_be_reversed(plant, planner, size, good, scrap, doubt):
    batch = under_way(plant, size)
    asked = Form.at(planner, f"/batches/{batch}/receive/").send(quantity=good, scrap=scrap)
    assert (doubt in asked.text, progress(plant, batch)) == (True, ["released", 0, 0])
    Form(planner, asked).confirm()
    assert progress(plant, batch) == ["closed", good, scrap]

    (receipt,) = plant.read(f"batches/{batch}/receipts/")["results"]
    address = f"/batch-receipts/{receipt['id']}/reverse/"
    assert address in planner.get(f"/batches/{batch}/").text
    Form.at(planner, address).send(reason="A slip")
    assert (progress(plant, batch), plant.stock()["on_hand"]) == (["released", 0, 0], 0)
    assert "A slip" in planner.get(f"/batches/{batch}/").text
    run_jobs()
    line = live_plan().lines.get(part__number=LARGE)
    assert (line.on_hand, line.on_order) == (0, size)

    assert Form.at(planner, f"/batches/{batch}/receive/").send().status_code == 302
    assert (progress(plant, batch), plant.stock()["on_hand"]) == (["closed", size, 0], size)


@pytest.mark.slow
def test_the_route_takes_too_much_with_a_note_and_reverses_it(plant):
    batch = under_way(plant, 300)
    assert plant.receive(100, batch=batch)["notes"] == []
    wrong = plant.receive(2000, batch=batch)
    assert "1,800 more than the 200" in wrong["notes"][0]
    address = f"movements/{wrong['movement']['id']}/reversal/"
    assert plant.send(address).status_code == 400
    answer = plant.create(address, reason="A slip")
    assert (answer["movement"]["quantity"], answer["batch"]["outstanding"]) == (-2000, 200)
    assert progress(plant, batch) == ["partly_received", 100, 0]
    assert plant.send(address, {"reason": "Again"}).status_code == 409
    assert plant.stock()["on_hand"] == 100


@pytest.mark.slow
def test_a_receipt_of_scrap_alone_is_reversed_too(plant):
    batch = under_way(plant, 300)
    plant.receive(0, batch=batch, scrap=300)
    (receipt,) = plant.read(f"batches/{batch}/receipts/")["results"]
    assert plant.create(f"batch-receipts/{receipt['id']}/reversal/", reason="x")["movement"] is None
    assert progress(plant, batch) == ["released", 0, 0]
    assert plant.read(f"batches/{batch}/receipts/")["results"][0]["is_reversed"]


@pytest.mark.slow
def test_two_reversals_at_once_take_it_back_once(transactional_db):
    plant, clients = Plant().open(), [Plant(), Plant()]
    wrong = plant.receive(100, batch=under_way(plant, 300))["movement"]["id"]
    address, body = f"movements/{wrong}/reversal/", {"reason": "A slip"}
    answers = race(*(lambda c=c: c.send(address, body) for c in clients))
    assert sorted(answer.status_code for answer in answers) == [201, 409]
    assert plant.stock()["on_hand"] == 0


@pytest.mark.slow
def test_two_people_do_not_receive_one_delivery_twice(plant, planner):
    batch = under_way(plant, 300)
    mine = Form.at(planner, f"/batches/{batch}/receive/")
    theirs = Form.at(browser_of("admin"), f"/batches/{batch}/receive/")
    assert [mine.send(quantity=100).status_code for _ in "12"] == [302, 302]
    assert "is now “100 good and 0 scrap”" in theirs.send(quantity=100).text
    assert plant.stock()["on_hand"] == 100


@pytest.mark.slow
def test_a_batch_ended_by_mistake_is_opened_again(plant, planner):
    batch, never_released = under_way(plant, 300), proposal(plant, SMALL)
    plant.receive(100, batch=batch)
    for each in (batch, never_released):
        plant.create(f"batches/{each}/end/")
    assert plant.send(f"batches/{never_released}/reopen/", {"reason": "x"}).status_code == 409
    Form.at(planner, f"/batches/{batch}/reopen/").send(reason="The wrong batch")
    assert progress(plant, batch) == ["partly_received", 100, 0]
    plant.receive(200, batch=batch)
    assert plant.send(f"batches/{batch}/reopen/", {"reason": "x"}).status_code == 409


@pytest.mark.slow
def test_a_date_inside_the_lead_time_is_kept_as_a_rush(plant, planner):
    batch = proposal(plant, THIN, start=3)
    asked = Form.at(planner, f"/batches/{batch}/override/").send(
        due_on=day(2), reason="Night shift"
    )
    assert f"cannot be here before {day(5)}" in asked.text
    Form(planner, asked).confirm()
    run_jobs()
    page = planner.get(f"/batches/{batch}/").text
    assert ("Rush" in page, "Cannot be on time" in page) == (True, False)
    released = plant.create(f"batches/{batch}/release/")
    assert [released[key] for key in ("due_on", "is_rush", "notes")] == [day(2), True, []]


@pytest.mark.slow
def test_the_route_keeps_a_rush_with_a_note_until_the_date_moves_out(plant):
    address, body = f"batches/{proposal(plant)}/override/", {"quantity": 400, "reason": "Machine"}
    rush = plant.create(address, **body, due_on=day(4))
    assert (rush["batch"]["due_on"], "makes it a rush" in rush["notes"][0]) == (day(4), True)
    assert plant.create(address, **body)["batch"]["is_rush"]
    calm = plant.create(address, **body, due_on=day(5))
    assert (calm["batch"]["is_rush"], calm["notes"]) == (False, [])


@pytest.mark.slow
def test_a_release_keeps_the_planners_date_or_says_why_not(plant):
    kept, moved = proposal(plant), proposal(plant, SMALL)
    for batch in (kept, moved):
        plant.create(f"batches/{batch}/override/", quantity=400, reason="Slot", due_on=day(12))
    plant.create("supplies/", part=SMALL, lead_days=15)
    assert plant.create(f"batches/{kept}/release/")["due_on"] == day(12)
    late = plant.create(f"batches/{moved}/release/")
    assert (late["due_on"], f"was to be due on {day(12)}" in late["notes"][0]) == (day(15), True)


@pytest.mark.slow
def test_a_stale_override_keeps_a_colleagues_change(plant, planner):
    batch = proposal(plant)
    early = Form.at(planner, f"/batches/{batch}/override/")
    plant.create(f"batches/{batch}/override/", quantity=777, reason="A whole bar")
    conflict = early.send(due_on=day(15), reason="Earlier")
    assert "is now “777”" in conflict.text
    Form(planner, conflict).send()
    assert [plant.read(f"batches/{batch}/")[key] for key in ("quantity", "due_on")] == [
        777,
        day(15),
    ]


@pytest.mark.slow
def test_in_a_large_plan_the_service_levels_are_a_job(plant, planner, monkeypatch):
    batch = proposal(plant, THIN)
    monkeypatch.setattr(batch_levels, "_QUICK_PARTS", 3)
    assert "Work out their service levels" in planner.get(f"/batches/{batch}/").text
    assert planner.get(f"/batches/{batch}/?levels").status_code == 202
    run_jobs()
    assert "Chance that no size runs out" in planner.get(f"/batches/{batch}/?levels").text
    answer = plant.create(f"batches/{batch}/override/", quantity=63, reason="Trial")
    # P(Bin(1000, 0.0629) ≤ 63) is 0.536, less the other sizes' risk.
    assert list(answer["levels"].values()) == pytest.approx([0.528], abs=0.002)
    assert Job.objects.filter(kind="batch_levels", state="succeeded").count() == 2


@pytest.mark.slow
def test_only_what_was_shown_is_released(plant, planner):
    changed, other = proposal(plant), proposal(plant, SMALL)
    listing = Form.at(planner, "/batches/", action="/release/")
    own_page = Form.at(planner, f"/batches/{changed}/", button="Release")
    plant.create(f"batches/{changed}/override/", quantity=777, reason="A whole bar")
    for form, ticked in ((listing, [changed, other]), (own_page, [changed])):
        refused = form.send(batch=ticked)
        assert f"and is now “777 of {LARGE}" in planner.get(refused.url).text
    assert plant.batches(state="released") == []
    listing.send(batch=[other])
    assert [batch["id"] for batch in plant.batches(state="released")] == [other]


def test_many_batches_are_released_in_as_many_queries_as_two(plant, planner):
    def queries(ids):
        with CaptureQueriesContext(connection) as made:
            planner.post("/batches/release/", {"batch": ids})
        return len(made)

    plant.order(5000, 10, 60)
    plant.plan()
    first, second, third, *rest = Batch.objects.values_list("pk", flat=True)
    queries([first])
    assert len(rest) > 20
    assert queries(rest) == queries([second, third])
    assert not Batch.objects.filter(state="proposed").exists()


@pytest.mark.slow
def test_a_cancelled_orders_batches_are_surplus_and_can_be_cancelled(plant, planner):
    overridden, released = proposal(plant, SMALL, start=5), under_way(plant, 300)
    plant.create(f"batches/{overridden}/override/", quantity=500, reason="A whole bar")
    run_jobs()
    assert str(overridden) in Form.at(planner, "/batches/", action="/release/").fields["batch"]
    plant.create(f"orders/{plant.read('orders/')['results'][0]['id']}/", state="cancelled")
    run_jobs()

    assert {b["id"] for b in plant.batches() if b["is_surplus"]} == {overridden, released}
    assert "batch" not in Form.at(planner, "/batches/", action="/release/").fields
    for batch in (overridden, released):
        page = planner.get(f"/batches/{batch}/").text
        assert ("Surplus" in page, "Needed" in page) == (True, False)
    asked = Form.at(planner, f"/batches/{overridden}/", button="Release").send()
    assert "No open order needs" in asked.text

    Form.at(planner, "/batches/?state=surplus", action="/end/").send(batch=[overridden, released])
    assert [batch["state"] for batch in plant.batches()] == ["cancelled"] * 2


@pytest.mark.slow
def test_a_batch_that_is_needed_again_is_not_cancelled_as_surplus(plant, planner):
    batch = under_way(plant, 300)
    plant.create(f"orders/{plant.read('orders/')['results'][0]['id']}/", state="cancelled")
    run_jobs()
    early = Form.at(planner, "/batches/?state=surplus", action="/end/")
    plant.order(1000)
    run_jobs()
    assert "Nothing was cancelled" in planner.get(early.send(batch=[batch]).url).text
    assert progress(plant, batch)[0] == "released"


def test_a_rush_that_is_released_after_its_day_is_no_rush(plant):
    batch = proposal(plant)
    plant.create(f"batches/{batch}/override/", quantity=400, reason="Night shift", due_on=day(1))
    Batch.objects.filter(pk=batch).update(due_on=day(-1))
    released = plant.create(f"batches/{batch}/release/")
    assert (released["due_on"], released["is_rush"]) == (day(5), False)


def test_a_reversal_that_opens_a_batch_ended_short_is_questioned(plant, planner):
    batch = under_way(plant, 300)
    plant.receive(100, batch=batch)
    wrong = plant.receive(50, batch=batch)["movement"]["id"]
    plant.create(f"batches/{batch}/end/")
    asked = Form.at(planner, f"/movements/{wrong}/reverse/").send(reason="It was 5")
    assert "the plan counts on 200 pieces" in asked.text
    assert progress(plant, batch) == ["closed", 150, 0]


def test_a_receipt_beside_a_batch_under_way_is_questioned(plant):
    assert plant.receive(10)["notes"] == []
    batch = under_way(plant, 300)
    (note,) = plant.receive(300, lot="L2")["notes"]
    assert f"is on order in B-{batch:05}" in note


def test_the_schedule_calls_a_surplus_batch_surplus_and_not_late(plant, planner):
    batch = under_way(plant, 300)
    Batch.objects.filter(pk=batch).update(due_on=day(-1))
    plant.create(f"orders/{plant.read('orders/')['results'][0]['id']}/", state="cancelled")
    run_jobs()
    workbook = open_workbook(planner.post("/exports/", {"kind": "schedule"}).content)
    (row,) = rows_under(workbook["Batch schedule"], "Batch")
    assert row["Remark"] == "Surplus. One bar"


def test_each_step_of_a_batch_is_one_event(plant):
    batch = proposal(plant)
    last = Event.objects.last()
    assert (last.kind, last.changes["proposals_added"]["to"]) == ("plan.made", 4)
    plant.create(f"batches/{batch}/release/")
    plant.create(f"batches/{batch}/end/")
    assert list(Event.objects.filter(pk__gt=last.pk).values_list("kind", "changes")) == [
        ("batch.released", {"state": {"from": "proposed", "to": "released"}}),
        ("batch.ended", {"state": {"from": "released", "to": "cancelled"}}),
    ]
