"""Substitutes at the station and in plans, parked units, and what a plan says of its safety."""

import pytest
from pytest import approx

from production.orders.models import Order
from production.planning.report.tables import mix_grid
from tests.tables import FINE_GEARBOX, open_workbook, rows_under
from tests.web.clients import browser_of, run_jobs
from tests.web.plant import LARGE, PARTS, SMALL, THICK, THIN, Plant, day, total

SEVEN = FINE_GEARBOX.replace("by 0.02", "by 0.05")
BETWEEN = "SH-80-1.780"  # it suits a reading of 1.912, as does the nearer 1.830


def plant_with(table):
    plant = Plant()
    plant.chain = plant.chain_id(table)
    plant.create("plant/", weekdays="1111111")
    return plant


def measure(plant, order, serial, reading=1.912):
    return plant.create("readings/", order=order, serial=serial, chain=plant.chain, reading=reading)


@pytest.mark.parametrize(
    ("rule", "named"), [("", LARGE), ("when empty", LARGE), ("balance", BETWEEN)]
)
def test_only_balance_passes_over_a_nearest_size_that_is_in_stock(db, rule, named):
    plant = plant_with(SEVEN.replace("balance", rule))
    for part, pieces in ((LARGE, 5), (BETWEEN, 9), (THICK, 50)):
        plant.receive(pieces, part)
    assert plant.read(f"chains/{plant.chain}/offer/", reading=1.912)["part"] == named
    assert plant.read(f"chains/{plant.chain}/pick/", reading=1.912)["part"] == LARGE
    assert measure(plant, plant.order(5), "S1")["part"] == named


def test_a_size_that_was_named_stays_while_it_lasts(db):
    plant = plant_with(SEVEN)
    order = plant.order(9)
    plant.receive(1, LARGE), plant.receive(2, BETWEEN)
    measure(plant, order, "S1")
    unit = plant.read("units/")["results"][0]["id"]

    def kit():
        return [piece["part"] for piece in plant.read(f"units/{unit}/kit/")["pieces"]]

    plant.receive(50, LARGE)
    assert (kit(), measure(plant, order, "S2")["part"]) == ([BETWEEN], LARGE)
    plant.build(order, ["S3", "S4"], part=BETWEEN)
    assert kit() == [LARGE]


@pytest.mark.slow
def test_every_kind_of_plan_counts_on_them(db):
    plant = plant_with(SEVEN)
    order = plant.order(100, drift=0.5)
    run_jobs()
    need = plant.read(f"orders/{order}/plan/")
    pieces = sum(part["quantity"] for part in need["parts"])
    assert pieces == approx(171, rel=0.05)  # the four sizes need 213
    found = need["chains"][0]["substitutes"]
    assert found["gap_sigma"] > 1.5 * found["gap_sigma_without"]
    groups = browser_of("planner").get(f"/orders/{order}/groups/")
    assert "count on substitutes (balance)" in groups.text
    plan = plant.plan()
    assert total(plan) == pieces
    assert sum(k["shortage"] for k in plant.create("pick-lists/", order=order)["lines"]) == pieces
    plant.build(order, ["S1"], part=BETWEEN)
    mix = {part: planned for part, planned, *_ in mix_grid(Order.objects.get()).rows}
    assert mix[BETWEEN] == approx(need["parts"][3]["expected"] / 100, rel=0.02)
    job = plant.create(f"plans/{plan['id']}/simulations/", runs=3000, seed=1)["job"]
    run_jobs()
    assert plant.read(f"jobs/{job}/")["result"]["stop_chance"]["value"] == approx(0.01, abs=0.006)


@pytest.mark.slow
def test_a_centred_plan_says_what_drift_would_do_to_its_substitutes(db):
    plant = plant_with(SEVEN)
    plant.order(100)
    plan = plant.plan()
    assert total(plan) == approx(117, rel=0.05)
    assert total(plan) + plan["exposure"]["more_pieces"] == approx(171, rel=0.15)
    assert 0.1 < plan["exposure"]["risk"] < 0.4  # of one size: the mean may be off either way


@pytest.mark.parametrize("table", [SEVEN.replace("balance", ""), SEVEN])
def test_parked_units_are_a_need_for_their_own_size_at_once(db, table):
    plant = plant_with(table)
    order = plant.order(3, start=0, due=20)
    for serial in "ABC":
        measure(plant, order, serial, reading=1.70)
    plan = plant.plan()
    assert {k["part"]: k["to_make"] for k in plan["parts"]} == {THIN: 3}
    (batch,) = plan["parts"][0]["batches"]
    assert (batch["need_on"], plan["parts"][0]["safety"]) == (day(0), approx(0))
    for scope in ({"order": order}, {"line": "Line 1", "day": day(0)}):
        lines = plant.create("pick-lists/", **scope)["lines"]
        assert [(k["part"], k["shortage"]) for k in lines] == [(THIN, 3)]
    job = plant.create(f"plans/{plan['id']}/simulations/", runs=2)["job"]
    run_jobs()
    assert plant.read(f"jobs/{job}/")["result"]["stop_chance"]["value"] == 1


def test_a_parked_unit_comes_on_top_of_the_rest(plant):
    order = plant.order(50, start=0, due=20)
    measure(plant, order, "A", reading=1.80)
    parked = plant.lines()
    plant.receive(1, SMALL)
    plant.build(order, "A", reading=1.80, part=SMALL)
    more = {part: parked[part]["expected"] - k["expected"] for part, k in plant.lines().items()}
    assert more == approx(dict.fromkeys(PARTS, 0) | {SMALL: 1})


def test_each_line_says_why_its_safety_is_there(plant):
    order = plant.order(1000, drift=0.5)
    plan, planner = plant.plan(), browser_of("planner")
    for line in plan["parts"]:
        assert sum(line["safety_by_cause"].values()) == approx(line["safety"])
    for part in plant.read(f"orders/{order}/plan/")["parts"]:
        assert sum(part["safety_by_cause"].values()) == approx(part["quantity"] - part["expected"])
    for address in (f"/plans/{plan['id']}/", f"/orders/{order}/gross-need/"):
        assert planner.get(address).text.count("Readings, or a steadier mean") == len(PARTS) + 1
    book = open_workbook(plant.get(f"orders/{order}/pick-list.xlsx").content)
    assert "Readings, or a steadier mean" in rows_under(book["Quantities"], "Part")[0].values()


def test_a_new_site_proposes_a_drift_and_its_routes_assume_none(plant):
    planner = browser_of("planner")
    assert "We propose" in planner.get("/plan/").text
    assert planner.get("/plan/settings/").context["form"]["drift"].value() == "0.5"
    plant.order(1000)
    assert (plant.read("plant/")["drift"], total(plant.plan())) == (0, 1129)
    assert "would run out with a chance of" in planner.get("/plan/").text
    plant.create("plant/", drift=0)
    assert "We propose" not in planner.get("/plan/").text
    assert planner.get("/plan/settings/").context["form"]["drift"].value() == "0"


@pytest.mark.slow
def test_the_engineer_is_shown_the_sizes_that_need_least_stock(plant):
    query = {"units": 100, "drift": 0.5, "size_sets": "true"}
    engineer, address = browser_of("engineer"), f"/chains/{plant.chain}/trade-offs/"
    engineer.get(address, query)
    run_jobs()
    assert "1.63..1.93 by 0.05" in engineer.get(address, query).text
    found = plant.read(f"chains/{plant.chain}/trade-offs/", **query)
    assert found["options"][0]["pieces"] == 213
    assert found["size_sets"]["sets"][0]["pieces"] < 0.85 * 213
