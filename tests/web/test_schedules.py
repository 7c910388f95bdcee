"""Schedules through the routes. `Shop` puts each one that it reads to the independent checker."""

import datetime as dt

import pytest

from production.shop import scheduling
from production.shop.jobs import queue_timing
from shimwright.jobs.models import Job
from shimwright.jobs.runner import attempt
from tests.schedules import times_of
from tests.tables import GEARBOX
from tests.web.clients import run_jobs
from tests.web.plant import LARGE, PARTS, THIN, day, total
from tests.web.shop import GRINDERS, by_batch, pieces, queues

CAPACITY = "Shortages caused by the shop's capacity"


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS", 0.15)


@pytest.fixture
def busy(shop):
    """With eight weeks of batches on its schedule."""
    shop.number = shop.read(f"orders/{shop.order(2000, start=8, due=63)}/")["number"]
    shop.first = shop.schedule()
    return shop


def test_a_site_with_no_machines_has_no_schedule(plant):
    plant.order(100)
    plant.plan()
    assert plant.get("schedules/live/").status_code == 404
    assert plant.send("schedules/").json()["message"] == "The shop has no machines yet."
    assert not any("schedule" in title or "shop" in title for title in plant.exceptions())


def test_the_plans_pieces_are_made_in_fewer_batches_and_none_is_late(shop):
    shop.order(2000, start=8, due=63)
    run_jobs()
    proposed = shop.batches()
    operations = shop.schedule()
    assert pieces(operations) == pieces(proposed) == pieces(shop.batches())
    assert len(operations) < len(proposed) / 2
    assert {each["late_minutes"] for each in operations} == {0}
    # Eight weeks of shims are not all made in the first.
    assert max(times_of(each)[0] for each in operations) > shop.now + dt.timedelta(days=21)


def test_the_plan_counts_on_the_scheduled_dates_and_proposes_nothing_more(busy):
    operations, plan = by_batch(busy.first), busy.read("plans/live/")
    assert total(plan) == 0
    assert total(plan, "on_order") == sum(each["quantity"] for each in busy.first)
    assert plan["levels"][busy.number]["reached"] >= 0.99
    for batch in busy.batches():
        assert batch["due_on"] == operations[batch["id"]]["end"][:10]
        assert batch["release_on"] == operations[batch["id"]]["setup_start"][:10]
    last = busy.first[-1]
    assert busy.create(f"batches/{last['batch']}/release/")["due_on"] == last["end"][:10]


def test_scheduling_again_changes_nothing(busy):
    assert busy.schedule() == busy.first


def test_with_substitutes_too_the_plan_and_the_schedule_come_to_rest(shop):
    head, *rows = GEARBOX.strip().splitlines()
    rows = [row + (",balance" if "compensator" in row else ",") for row in rows]
    shop.chain_id("\n".join([f"{head},substitutes", *rows]))
    shop.order(600, start=8, due=28)
    shop.schedule()
    second = shop.schedule()
    assert total(shop.read("plans/live/")) == 0
    assert shop.schedule() == second


def test_a_peak_is_made_as_far_ahead_as_it_takes(shop):
    shop.route(40)  # about a month on both machines
    shop.order(1000, start=40, due=40)
    assert {each["late_minutes"] for each in shop.schedule()} == {0}


def test_a_shortage_of_capacity_names_the_machine_and_the_orders(shop):
    shop.route(30)
    waits, later = (shop.order(n, start=d, due=d) for n, d in ((1000, 7), (10, 200)))
    waits, later = (shop.read(f"orders/{pk}/")["number"] for pk in (waits, later))
    assert shop.plan()["levels"][waits]["reached"] >= 0.99  # by the lead time alone
    late = [each for each in shop.schedule() if each["late_minutes"]]
    for each in late:
        minutes = (
            times_of(each)[2] - dt.datetime.fromisoformat(f"{day(7)}T00:00Z")
        ).total_seconds() / 60
        assert each["late_minutes"] == pytest.approx(minutes)
    plan, sentences = shop.read("plans/live/"), shop.exceptions()[CAPACITY]
    assert plan["levels"][waits]["reached"] < 0.01
    assert (
        {each["part"] for each in late}
        >= {p["part"] for p in plan["parts"] if p["runs_out"]}
        != set()
    )
    assert len(sentences) == len(late)
    assert all(s.startswith("Grinder") and waits in s and later not in s for s in sentences)


def test_a_batch_that_ends_on_the_day_of_its_need_is_late_for_the_plan_too(shop):
    shop.order(100, start=0, due=0)
    operations = shop.schedule()
    assert {each["end"][:10] for each in operations} == {day(0)}
    assert all(each["late_minutes"] for each in operations)
    assert all(batch["is_late"] for batch in shop.batches())
    assert all(part["runs_out"] == day(0) for part in shop.read("plans/live/")["parts"])


def test_a_batch_that_no_machine_can_make_is_named_and_the_schedule_stays(busy):
    busy.chain_id(GEARBOX.replace("SH-80", "XX-1"), "OTHER")
    busy.create("orders/", product="OTHER", units=10, due=day(30))
    before = busy.read("schedules/live/")
    _, job = busy.job_of_schedule()
    stranded = [batch for batch in busy.batches() if batch["part"].startswith("XX-1")]
    assert job["state"] == "failed"
    assert all(each["number"] in job["error"] and each["part"] in job["error"] for each in stranded)
    assert "Give XX-1 its machines" in job["error"]
    assert busy.read("schedules/live/") == before
    busy.create("supplies/", family="XX-1", machines=GRINDERS[:1])
    assert "Give XX-1 the minutes a piece" in busy.job_of_schedule()[1]["error"]
    busy.create("supplies/", family="XX-1", is_bought=True, supplier="A supplier")
    assert busy.schedule() == busy.first


def test_work_that_no_calendar_can_hold_is_refused(shop):
    shop.route(100_000)
    shop.order(1000)
    assert "has too little working time" in shop.job_of_schedule()[1]["error"]
    assert not any(batch["is_scheduled"] for batch in shop.batches())


def test_after_a_breakdown_started_and_locked_work_stays_and_little_moves(shop):
    shop.route(6)
    shop.order(2000, start=3, due=30)
    before = shop.schedule()
    broken = max(GRINDERS, key=lambda name: len(queues(before)[name]))
    (other,) = set(GRINDERS) - {broken}
    started, locked = queues(before)[broken][0], queues(before)[other][-1]
    shop.create(f"batches/{started}/start/")
    shop.create("schedules/live/locks/", batch=locked)
    pinned = by_batch(shop.live())
    shop.wait(minutes=30)
    shop.break_down(broken, days=12)
    left_alone = shop.live()
    after = shop.schedule()
    assert queues(left_alone) == queues(before)
    assert sum(o["late_minutes"] for o in after) < sum(o["late_minutes"] for o in left_alone)
    for key in ("machine", "setup_start"):
        assert by_batch(after)[started][key] == pinned[started][key]
    for key in ("machine", "start", "end", "locked"):
        assert by_batch(after)[locked][key] == pinned[locked][key]
    moved = shop.read("schedules/live/")["moved"]
    assert 0 < len(moved) <= sum(bool(o["late_minutes"]) for o in left_alone)


def test_a_rush_order_is_tried_and_then_placed(busy):
    before, batches = busy.read("schedules/live/"), busy.batches()
    rush = {"product": "GB-80", "units": 700, "start": day(3), "due": day(3)}
    tried = busy.schedule(what_if=rush)
    assert (busy.read("schedules/live/"), busy.batches()) == (before, batches)
    busy.create("orders/", **rush)
    placed = busy.schedule()
    assert pieces(tried) == pieces(placed)
    assert {each["late_minutes"] for each in tried + placed} == {0}
    in_time = [each for each in placed if each["end"][:10] < day(3)]
    assert sum(each["quantity"] for each in in_time) > 700


def test_a_breakdown_is_tried_without_being_recorded(busy):
    before, machine = busy.read("schedules/live/"), busy.first[0]["machine"]
    tried = busy.schedule(what_if_down={"machine": machine, "down": f"{day(0)}..{day(20)}"})
    assert all(each["setup_start"][:10] > day(20) for each in tried if each["machine"] == machine)
    assert busy.read("schedules/live/") == before
    assert [each["days_down"] for each in busy.read("machines/")["results"]] == [[], []]


def test_scheduled_batches_shrink_with_their_order_and_go_with_it(busy):
    (order,) = busy.read("orders/")["results"]
    kept = busy.first[0]
    busy.create(f"batches/{kept['batch']}/release/")
    busy.create(f"orders/{order['id']}/", units=1000)
    made = pieces(busy.schedule())
    for line in busy.read("plans/live/")["parts"]:
        need = line["expected"] + line["safety"]
        assert need - 1e-6 <= made[line["part"]] <= need / 0.9 + 1
    busy.create(f"orders/{order['id']}/", state="cancelled")
    assert [each["batch"] for each in busy.schedule()] == [kept["batch"]]


def test_a_planners_own_date_is_aimed_at_and_outlasts_the_schedule(busy):
    last = max(busy.first, key=times_of)
    body = {"quantity": last["quantity"], "due_on": day(1), "reason": "A sample is wanted."}
    answer = busy.create(f"batches/{last['batch']}/override/", **body)
    assert answer["batch"]["due_on"] == last["end"][:10]
    assert "next schedule tries" in answer["notes"][0]
    assert by_batch(busy.live())[last["batch"]]["late_minutes"]
    for _ in range(2):
        assert by_batch(busy.schedule())[last["batch"]]["end"][:10] <= day(1)


def test_a_move_is_timed_at_once_and_can_be_undone(busy):
    first = min(busy.first, key=times_of)
    (other,) = set(GRINDERS) - {first["machine"]}
    at = f"{day(90)}T08:00:00Z"
    moved = busy.create("schedules/live/moves/", batch=first["batch"], machine=other, at=at)
    place = by_batch(busy.checked(moved["operations"]))[first["batch"]]
    assert (place["machine"], place["setup_start"]) == (other, at)
    assert place["late_minutes"]
    assert busy.read(f"batches/{first['batch']}/")["due_on"] == place["end"][:10]
    busy.create("schedules/live/locks/", batch=first["batch"])
    assert by_batch(busy.schedule(afresh=True))[first["batch"]]["start"] == place["start"]
    assert busy.send("schedules/live/undo/").status_code == 409


def test_undo_goes_back_step_by_step(busy):
    one, two = (each["batch"] for each in busy.first[:2])
    locked = busy.create("schedules/live/locks/", batch=two)["operations"]
    busy.create("schedules/live/moves/", batch=one, at=f"{day(70)}T08:00:00Z")
    assert busy.create("schedules/live/undo/")["operations"] == locked
    assert busy.create("schedules/live/undo/")["operations"] == busy.first
    assert busy.send("schedules/live/undo/").json()["message"].startswith("There is no move")


def test_a_batch_that_does_not_fit_before_a_lock_goes_behind_it(busy):
    locked, last = min(busy.first, key=times_of), max(busy.first, key=times_of)
    busy.create("schedules/live/locks/", batch=locked["batch"])
    body = {"batch": last["batch"], "machine": locked["machine"], "at": locked["setup_start"]}
    after = busy.checked(busy.create("schedules/live/moves/", **body)["operations"])
    assert queues(after)[locked["machine"]][:2] == [locked["batch"], last["batch"]]
    assert by_batch(after)[locked["batch"]]["start"] == locked["start"]


def test_what_cannot_be_moved_says_why(busy):
    one, two, three = busy.first[:3]
    busy.create("machines/", name="Lathe")
    busy.create(f"batches/{one['batch']}/start/")
    busy.create("schedules/live/locks/", batch=two["batch"])

    def refusal(batch, **body):
        return busy.send("schedules/live/moves/", {"batch": batch, **body}).json()["message"]

    assert "has been started" in refusal(one["batch"])
    assert "Unlock it first" in refusal(two["batch"])
    assert "Lathe cannot make" in refusal(three["batch"], machine="lathe")
    assert "not on the schedule" in refusal(10**6)


def test_a_batch_is_started_stopped_and_received(busy):
    first = min(busy.first, key=times_of)
    address = f"batches/{first['batch']}/"
    busy.now = times_of(first)[0]
    assert busy.create(f"{address}start/")["state"] == "released"
    assert busy.send(f"{address}start/").status_code == 409
    busy.wait(minutes=100)
    queue_timing()
    assert times_of(by_batch(busy.live())[first["batch"]]) == times_of(first)
    busy.receive(20, first["part"], batch=first["batch"])
    busy.create(f"{address}stop/")
    run_jobs()
    again = by_batch(busy.read("schedules/live/")["operations"])[first["batch"]]
    assert (again["quantity"], again["started"]) == (first["quantity"] - 20, False)
    assert times_of(again)[0] == busy.now
    busy.receive(again["quantity"], first["part"], batch=first["batch"])
    assert first["batch"] not in by_batch(busy.read("schedules/live/")["operations"])


def test_what_is_not_started_slides_with_the_clock_and_the_plan_follows(busy):
    busy.wait(days=9)
    queue_timing()
    after = busy.live()
    assert queues(after) == queues(busy.first)
    assert min(map(times_of, after))[0] == busy.now
    assert min(batch["due_on"] for batch in busy.batches(state="proposed")) >= day(0)
    assert CAPACITY in busy.exceptions()


def test_a_family_that_is_now_bought_leaves_the_schedule(busy):
    busy.create("supplies/", family="SH-80", is_bought=True, supplier="A supplier")
    assert busy.live() == []
    assert not any(batch["is_scheduled"] for batch in busy.batches())
    assert total(busy.read("plans/live/")) == sum(each["quantity"] for each in busy.first)


def test_a_change_during_the_search_is_not_lost(shop, monkeypatch):
    shop.order(500)
    run_jobs()
    changed, search = shop.batches(part=LARGE)[0], scheduling.sequence

    def while_a_planner_works(*arguments, **options):
        monkeypatch.setattr(scheduling, "sequence", search)
        shop.create(f"batches/{changed['id']}/override/", quantity=400, reason="For spares.")
        return search(*arguments, **options)

    monkeypatch.setattr(scheduling, "sequence", while_a_planner_works)
    assert by_batch(shop.schedule())[changed["id"]]["quantity"] == 400


def test_one_size_may_have_a_routing_of_its_own(shop):
    shop.create("supplies/", part=THIN, machines=["grinder 2"])
    shop.create("supplies/", family="SH-80", piece_minutes=3)
    shown = {each["part"]: each for each in shop.read("supplies/")["results"]}
    assert [shown[part]["machines"] for part in PARTS] == [GRINDERS[1:], *[GRINDERS] * 3]
    assert {(each["piece_minutes"], each["setup_minutes"]) for each in shown.values()} == {(3, 45)}


@pytest.mark.parametrize("is_locked", [False, True])
def test_a_small_rush_order_does_not_wait_for_a_large_batch(shop, is_locked):
    shop.route(6)
    shop.order(3000, start=40, due=40)
    before = shop.schedule()
    for each in before if is_locked else ():
        shop.create("schedules/live/locks/", batch=each["batch"])
    shop.order(20, start=3, due=3)
    after = shop.schedule()
    assert {each["late_minutes"] for each in after} == {0}
    assert shop.read("schedules/live/")["moved"] == []
    assert min(level["reached"] for level in shop.read("plans/live/")["levels"].values()) >= 0.99
    assert sum(pieces(after).values()) < 1.05 * sum(pieces(before).values())


def test_an_order_that_is_brought_forward_is_not_made_twice(shop):
    order = shop.order(1000, start=60, due=60)
    before = shop.schedule()
    shop.create(f"orders/{order}/", start=day(8), due=day(8))
    after = shop.schedule()
    assert pieces(after) == pieces(before)
    assert {each["late_minutes"] for each in after} == {0}


def test_a_timing_that_ends_during_the_search_leaves_no_old_dates(shop, monkeypatch):
    shop.order(500, start=4, due=4)
    shop.break_down(shop.schedule()[0]["machine"], days=10)
    timing, search = Job.objects.get(kind="time_schedule", state="queued"), scheduling.sequence

    def beside_another_worker(*arguments, **options):
        attempt(timing.pk, worker="two")
        return search(*arguments, **options)

    monkeypatch.setattr(scheduling, "sequence", beside_another_worker)
    attempt(shop.create("schedules/")["job"], worker="one")
    ends = {each["batch"]: each["end"][:10] for each in shop.live()}
    assert {batch["id"]: batch["due_on"] for batch in shop.batches()} == ends


@pytest.fixture
def full(shop):
    """One machine has all the work, with no time between its batches."""
    shop.create("supplies/", family="SH-80", machines=GRINDERS[:1])
    shop.order(1000, start=6, due=6)
    shop.first = shop.schedule()
    return shop


def test_a_late_start_delays_a_lock_by_up_to_an_hour(full):
    one, locked = (each["batch"] for each in full.first[:2])
    full.create("schedules/live/locks/", batch=locked)
    for minutes, order in ((10, [one, locked]), (55, [locked, one])):
        full.wait(minutes=minutes)
        queue_timing()
        assert [each["batch"] for each in full.live()[:2]] == order


def test_a_drop_on_a_batch_leaves_no_hole(full):
    longest = max(full.first[:-1], key=lambda each: each["quantity"])
    begin, _, end = times_of(longest)
    body = {"batch": full.first[-1]["batch"], "at": (begin + 0.45 * (end - begin)).isoformat()}
    after = by_batch(full.create("schedules/live/moves/", **body)["operations"])
    assert after[body["batch"]]["setup_start"] == longest["setup_start"]


def test_a_started_batch_that_overruns_turns_late(full):
    first = full.first[0]["batch"]
    full.create(f"batches/{first}/start/")
    full.wait(days=8)
    queue_timing()
    run_jobs()
    assert (
        by_batch(full.read("schedules/live/")["operations"])[first]["late_minutes"]
        == 420  # today's
    )


def test_a_machine_keeps_its_set_up_and_its_work_through_a_stop_or_a_cancelled_start(full):
    one, two = sorted(full.first, key=lambda each: -each["quantity"])[:2]
    full.create(f"batches/{one['batch']}/start/")
    end = by_batch(full.live())[one["batch"]]["end"]
    full.wait(minutes=20)
    full.create(f"batches/{two['batch']}/start/")
    full.create(f"batches/{two['batch']}/end/")
    run_jobs()
    assert by_batch(full.read("schedules/live/")["operations"])[one["batch"]]["end"] == end
    full.create(f"batches/{one['batch']}/stop/")
    full.create(f"batches/{one['batch']}/start/")
    full.receive(5, one["part"], batch=one["batch"])
    full.create(f"batches/{one['batch']}/stop/")
    run_jobs()
    assert full.read("schedules/live/")["operations"][0]["setup_minutes"] == 0


def test_a_batch_that_is_opened_again_waits_to_be_scheduled(full):
    address = f"batches/{full.first[0]['batch']}/"
    for step in ("release", "end", "reopen"):
        full.create(f"{address}{step}/", reason="A slip.")
        run_jobs()
    assert not full.read(address)["is_scheduled"]
    assert "Batches that are not scheduled yet" in full.exceptions()


def test_scheduling_again_keeps_a_batch_that_was_brought_forward_by_hand(shop):
    shop.order(500, start=60, due=60)
    batch = shop.schedule()[0]["batch"]
    shop.create("schedules/live/moves/", batch=batch, at=shop.now.isoformat())
    assert times_of(by_batch(shop.schedule())[batch])[0] == shop.now


def test_a_start_on_a_machine_that_is_down_is_questioned(full):
    full.break_down(GRINDERS[0], days=2)
    assert (
        "is recorded as down" in full.create(f"batches/{full.first[0]['batch']}/start/")["notes"][0]
    )
