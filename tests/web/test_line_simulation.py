"""A plan's line simulation, through its route and its page."""

import pytest
from pytest import approx
from scipy import stats

from production.planning.models import Plan
from tests.samples import normal
from tests.web.clients import browser_of, run_jobs
from tests.web.measuring import column, imported
from tests.web.plant import LARGE, PARTS, THICK, day


def simulate(plant, plan, **asked):
    job = plant.create(f"plans/{plan['id']}/simulations/", seed=1, **asked)["job"]
    run_jobs()
    return plant.read(f"jobs/{job}/")["result"]


@pytest.mark.slow
def test_a_plan_keeps_its_promise_until_lots_shift(plant):
    plant.create("supplies/", family="SH-80", scrap_rate=0.1)
    plant.create("plant/", holds_whole_order=True)
    plant.order(300, start=10, due=19)
    plan = plant.plan()
    found = simulate(plant, plan, runs=1500)
    (order,) = found["orders"]
    assert order["no_stop"]["high"] >= order["promised"] >= 0.99
    made = sum(line["to_make"] for line in plan["parts"])
    assert found["leftover"] == approx(0.9 * made - 300 * (1 - 0.002349), abs=1)
    assert simulate(plant, plan, runs=1500) == found
    assert simulate(plant, plan, runs=500, lot_shift=2)["stop_chance"]["low"] > 0.3


@pytest.mark.slow
def test_it_says_where_and_when_the_line_stops_first(plant):
    plant.order(100, start=0, due=3)
    for part in PARTS:
        plant.receive(3 if part == THICK else 100, part)
    found = simulate(plant, plant.plan(), runs=2000)  # the batch takes five days
    by_day = stats.binom.sf(3, [25, 50, 75, 100], 0.062948)
    assert [each["stopped"] for each in found["by_day"]] == approx(by_day, abs=0.035)
    assert (found["parts"][0]["part"], found["parts"][0]["usual_day"]) == (THICK, day(2))
    assert found["parts"][0]["first_stop"] == found["stop_chance"]["value"]


@pytest.mark.slow
def test_a_released_batch_arrives_with_its_scrap(plant):
    plant.create("supplies/", family="SH-80", scrap_rate=0.1)
    plant.order(300, start=10, due=10)
    before = simulate(plant, plant.plan(), runs=500)
    for batch in plant.batches():
        plant.create(f"batches/{batch['id']}/release/")
    assert simulate(plant, plant.plan(), runs=500)["leftover"] == approx(before["leftover"], abs=5)


def test_it_plays_the_process_that_the_readings_show(plant):
    imported(plant, column(normal(1000, 1.93, 0.065744)))
    plant.order(200, start=10, due=10)
    plan = plant.plan()
    left = {p["part"]: p["leftover"] for p in simulate(plant, plan, runs=500)["parts"]}
    made = next(line["to_make"] for line in plan["parts"] if line["part"] == LARGE)
    assert made - left[LARGE] == approx(200 * (2 * stats.norm.cdf(0.05 / 0.065744) - 1), abs=3)


@pytest.mark.slow
def test_an_orders_own_drift_is_played_however_steady_the_readings(plant):
    imported(plant, column(normal(2000, 1.88, 0.065744)))
    plant.order(200, start=10, due=10, drift=1)
    found = simulate(plant, plant.plan(), runs=2000)
    # The sizes reach 0.2 either way, and drift and scatter together have √2 σ.
    assert found["no_fit"] == approx(200 * 2 * stats.norm.sf(0.2 / 0.065744 / 2**0.5), rel=0.25)


def test_refusals(plant):
    path = f"plans/{plant.plan()['id']}/simulations/"
    assert "nothing to simulate" in plant.send(path).text
    assert plant.send(path, {"runs": 1}).json()["errors"][0]["where"] == "runs"
    assert plant.send(f"plans/{Plan.objects.create().pk}/simulations/").status_code == 409


def test_the_page_starts_a_run_and_shows_it(plant):
    plant.order(50)
    planner, path = browser_of("planner"), f"/plans/{plant.plan()['id']}/simulation/"
    asked = {"runs": 100, "lot_shift": "0,5", "lot_size": 20, "late_days": 1}
    assert "from 0 to 3" in planner.post(path, asked | {"lot_shift": 9}).text
    assert "Waiting for a worker" in planner.post(path, asked, follow=True).text
    run_jobs()
    assert "Lots of 20 units shift the mean by 0.5 σ" in planner.get(path).text
