"""Drift and readings, through the settings, the plans, the pick lists and the exceptions."""

import json
import re

import numpy as np
import pytest
from django.utils import timezone
from pytest import approx
from scipy.stats import norm

from benchmarks.closed_loop import line, policies
from production.calc import ProcessForecast, ProcessModel, plan_supply
from production.planning.inputs import Inputs, hash_of
from production.planning.jobs.supply_plan import REFRESH
from production.planning.models import OrderPlan, Plan
from production.planning.selectors import is_out_of_date, live_plan
from tests.released.formats import FOLDER, opened
from tests.tables import GEARBOX, open_workbook
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.measuring import imported
from tests.web.plant import LARGE, PARTS, THICK, day, total

MEAN, SIGMA = 1.88, 0.065744
SHIFT = "Sizes that a shift in the readings will empty"


def readings(count, shift=0.0, seed=1):
    return np.random.default_rng(seed).normal(MEAN + shift * SIGMA, SIGMA, count).round(5)


def measure(plant, values):
    body = {"file": csv_file("\n".join(["reading", *map(str, values)])), "confirm": True}
    assert plant.post(f"chains/{plant.chain}/measurements/", body).status_code == 201


def five_days():
    """A working week that begins today."""
    return "".join("01"[(n - timezone.localdate().weekday()) % 7 < 5] for n in range(7))


def gross(plant, order):
    run_jobs()
    return plant.read(f"orders/{order}/plan/")


def text_of(workbook):
    return " ".join(str(c) for s in open_workbook(workbook) for row in s.values for c in row if c)


@pytest.mark.slow
def test_a_centred_plan_says_what_drift_would_do(plant):
    order, planner = plant.order(1000), browser_of("planner")
    figures, plan = gross(plant, order), plant.plan()
    assert figures["exposure"]["service_level"] == approx(0.207, abs=5e-4)
    assert figures["chains"][0]["basis"]["is_centred"]
    assert (plan["bases"][0]["source"], plan["exposure"]["risk"] > 0.3) == ("drawing", True)
    listed = plant.create("pick-lists/", order=order)
    for text in (
        planner.get(f"/orders/{order}/").text,
        text_of(plant.get(f"orders/{order}/pick-list.xlsx").content),
        planner.get(f"/pick-lists/{listed['id']}/").text,
    ):
        assert "the drawing, with no drift" in text
        assert "would be 20.7 %" in text
    assert "With a drift of 0.5 σ" in planner.get(f"/plans/{plan['id']}/").text


@pytest.mark.slow
def test_the_plants_drift_holds_unless_the_order_has_its_own(plant):
    order = plant.order(1000)
    cover = 1129 + gross(plant, order)["exposure"]["more_pieces"]
    assert plant.create("plant/", drift=0.5)["drift"] == 0.5
    plant.create(f"orders/{order}/plan/")
    assert total(gross(plant, order), "quantity") == cover
    assert cover <= total(plant.plan()) < 1.01 * cover
    assert sum(k["shortage"] for k in plant.create("pick-lists/", order=order)["lines"]) == cover
    assert plant.create(f"orders/{order}/", drift=0)["drift"] == 0
    assert total(gross(plant, order), "quantity") == total(plant.plan()) == 1129
    tried = plant.plan(what_if={"product": "GB-80", "units": 1, "drift": 0.5})
    assert total(tried) > cover


@pytest.mark.parametrize("drift", [-1, 50, "much"])
def test_a_drift_out_of_range_is_refused(plant, drift):
    for route, body in (("plant/", {}), ("orders/", {"product": "GB-80", "units": 5})):
        answer = plant.send(route, body | {"drift": drift})
        assert (answer.status_code, answer.json()["errors"][0]["where"]) == (400, "drift")


@pytest.mark.slow
def test_drift_is_set_in_forms_and_tables(plant):
    planner = browser_of("planner")
    settings = {"weekdays": range(7), "shifts": 2, "review_days": 5, "release_weekday": 0}
    assert "from 0 to 3" in planner.post("/plan/settings/", settings | {"drift": "50"}).text
    planner.post("/plan/settings/", settings | {"drift": "0,4", "holds_whole_order": "on"})
    saved = plant.read("plant/")
    assert (saved["drift"], saved["release_weekday"], saved["holds_whole_order"]) == (0.4, 0, True)
    table = csv_file("number,product,units,drift\nA,GB-80,5,0.25\nB,GB-80,5,")
    plant.post("orders/import/", {"file": table})
    assert [order["drift"] for order in plant.read("orders/")["results"]] == [None, 0.25]
    assert not plant.plan()["is_per_review"]


@pytest.mark.slow
def test_plans_rest_on_the_readings_and_can_be_repeated(plant):
    measure(plant, readings(2500, shift=1))
    order = plant.order(1000)
    figures, plan = gross(plant, order), plant.plan()
    thick = 1000 * (norm.cdf(2.08, MEAN + SIGMA, SIGMA) - norm.cdf(1.98, MEAN + SIGMA, SIGMA))
    for each, basis in ((figures, figures["chains"][0]["basis"]), (plan, plan["bases"][0])):
        assert (basis["source"], basis["readings"], each["exposure"]) == ("readings", 2500, None)
        assert each["parts"][-1]["expected"] == approx(thick, rel=0.1)
    inputs = Inputs.from_json(Plan.objects.get(pk=plan["id"]).inputs)
    again = plan_supply(inputs.demands, inputs.positions, inputs.forecast, per_review=True)
    assert [again.parts[part].to_make for part in PARTS] == [k["to_make"] for k in plan["parts"]]

    planner, before = browser_of("planner"), OrderPlan.objects.get().restored()
    measure(plant, readings(300, shift=-1, seed=2))
    assert OrderPlan.objects.get().restored().parts == before.parts
    for text in (
        *(
            planner.get(page).text
            for page in ("/plan/", f"/plans/{plan['id']}/", f"/orders/{order}/")
        ),
        text_of(plant.get(f"orders/{order}/pick-list.xlsx").content),
        text_of(planner.post("/exports/", {"kind": "schedule"}).content),
    ):
        assert "2,500 readings" in text


@pytest.mark.slow
def test_a_shift_brings_a_new_plan_an_exception_and_a_top_up(plant):
    measure(plant, readings(1500))
    plant.order(1000, start=0, due=19)
    plant.create("supplies/", family="SH-80", lead_days=2)
    for part, pieces in zip(PARTS, (150, 600, 700, 150), strict=True):
        plant.receive(pieces, part)
    plant.plan()
    assert (SHIFT in plant.exceptions(), is_out_of_date(live_plan())) == (False, False)

    measure(plant, readings(100, shift=1.5, seed=2))
    REFRESH.run()
    run_jobs()
    (found,) = plant.read("plans/live/")["shortfalls"]
    # At 1.5 σ, 43 % of 50 units a day take the thickest size.
    assert (found["part"], found["on"] in (day(6), day(7), day(8))) == (THICK, True)
    assert plant.exceptions()[SHIFT][0].startswith(f"{THICK} runs out on {found['on']}")
    batches = plant.batches(part=THICK)
    assert batches[0]["due_on"] < found["on"]
    for batch in batches:
        plant.create(f"batches/{batch['id']}/release/")
    plant.plan()
    assert SHIFT not in plant.exceptions()


def test_station_readings_count_by_themselves(plant):
    order = plant.order(40)
    plant.receive(3)
    plant.build(order, range(3))
    assert plant.plan()["bases"][0]["readings"] == 3


@pytest.mark.slow
def test_the_benchmark_releases_what_the_plan_job_does(plant):
    values, on_hand = readings(2500, shift=0.4), [30, 260, 300, 70]
    measure(plant, values)
    plant.create("plant/", release_weekday=timezone.localdate().weekday(), weekdays=five_days())
    plant.create("supplies/", family="SH-80", lead_days=10)
    plant.order(1000, start=0, due=25, service_level=0.9)
    for part, pieces in zip(PARTS, on_hand, strict=True):
        plant.receive(pieces, part)
    job = [k["batches"][0] for k in plant.plan()["parts"]]
    forecast = ProcessForecast({"gearbox": ProcessModel.of(line.gearbox(), readings=values)})
    assert [batch["release_on"] for batch in job] == [day(0)] * 4
    assert [batch["quantity"] for batch in job] == policies.batches_due(forecast, 0.9, on_hand, [])


def test_batches_keep_to_their_weekday(plant):
    plant.create("plant/", release_weekday=(timezone.localdate().weekday() + 2) % 7)
    plant.order(1000, start=10, due=29)
    released = [batch["release_on"] for batch in plant.lines()[LARGE]["batches"]]
    assert released == [day(2), day(9), day(16), day(23)]


@pytest.mark.slow
def test_revisions_that_leave_a_chain_alone_share_its_drift(plant):
    plant.create("plant/", drift=0.5)
    order = plant.order(1000)
    alone = total(plant.plan())
    plant.create(f"orders/{order}/", units=500)
    plant.chain_id(GEARBOX + "Another chain,Bore,link,+,20,0.1,0,normal,\n")
    plant.order(500)
    assert {order["revision"] for order in plant.read("orders/")["results"]} == {1, 2}
    assert total(plant.plan()) == alone


@pytest.mark.slow
def test_an_order_that_waits_behind_another_knows_less_of_its_mean(plant):
    measure(
        plant,
        np.concatenate([readings(500, shift, seed) for seed, shift in enumerate((0, 0.6, -0.4))]),
    )
    first = total(gross(plant, plant.order(200, start=20, due=21)), "quantity")
    plant.order(5000, start=0, due=19)
    assert total(gross(plant, plant.order(200, start=20, due=21)), "quantity") > 1.1 * first


@pytest.mark.slow
def test_an_order_that_starts_after_a_pause_knows_less_of_its_mean(plant):
    for seed, shift in enumerate((0, 0.6, -0.4)):
        rows = (
            f"{day(seed * 10 + n // 50 - 30)},{v}" for n, v in enumerate(readings(500, shift, seed))
        )
        imported(plant, "\n".join(["date,reading", *rows]))
    order = plant.order(200, start=60, due=61)
    later = total(gross(plant, order), "quantity"), total(plant.plan())
    plant.create(f"orders/{order}/", start=day(1), due=day(2))
    plant.create(f"orders/{order}/plan/")
    assert later[0] > 1.1 * total(gross(plant, order), "quantity")
    assert later[1] > 1.1 * total(plant.plan())


@pytest.mark.slow
def test_the_watch_believes_a_lone_reading_no_more_than_the_plan_does(plant):
    measure(plant, [MEAN + 5 * SIGMA])
    plant.order(100)
    assert plant.plan()["bases"][0]["source"] == "drawing"
    assert plant.read(f"chains/{plant.chain}/watch/")["estimate"] is None


@pytest.mark.slow
def test_a_shift_beyond_the_sizes_is_an_exception_too(plant):
    measure(plant, readings(300, shift=3))
    plant.order(100)
    plant.plan()
    (sentence,) = plant.exceptions()["Chains that have shifted beyond their sizes"]
    # The thickest band ends 3.04 σ above the drawing's mean.
    assert int(re.search(r"a further (\d+) % of units", sentence)[1]) == approx(48, abs=6)


def test_the_inputs_of_a_released_plan_keep_their_keys_and_their_hash():
    with opened(FOLDER / "format-1.sql") as database:
        query = "SELECT inputs, inputs_hash FROM planning_plan WHERE inputs IS NOT NULL"
        stored = database.execute(query).fetchall()
    assert any("beliefs" in text for text, _ in stored)
    for text, digest in stored:
        inputs = json.loads(text)
        assert hash_of(inputs) == digest
        decoded = Inputs.from_json(inputs)
        again = json.loads(json.dumps(decoded.to_json()))
        assert Inputs.from_json(again) == decoded
        for name, process in inputs["streams"].items():
            if estimate := process["estimate"]:
                states = decoded.processes[name].estimate.filter_states
                assert estimate.pop("beliefs") == list(map(list, states))
        assert cut_to(inputs, again) == inputs


def cut_to(stored, now):
    """Without the keys that have been added since."""
    if isinstance(stored, dict):
        return {key: cut_to(stored[key], now[key]) for key in stored}
    if isinstance(stored, list):
        return [cut_to(*pair) for pair in zip(stored, now, strict=True)]
    return now
