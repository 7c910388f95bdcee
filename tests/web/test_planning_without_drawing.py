"""A product with no links is ordered, and planned from its readings or its gap's mean and σ."""

import pytest
from pytest import approx
from scipy.stats import norm

from tests.tables import GEARBOX, open_workbook, with_columns
from tests.web.assembly_plant import AssemblyPlant, table
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.measuring import column
from tests.web.plant import PARTS, total

TAPPETS, INTAKE = table("tappets"), table("readings/tappet-intake-readings")
NEEDED = "needs 5 readings or more, not all the same, or a mean and σ"


@pytest.fixture
def works(db):
    return AssemblyPlant().open()


def text_of(workbook):
    sheets = open_workbook(workbook.content)
    return " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)


@pytest.mark.slow
def test_with_nothing_to_go_by_the_order_is_taken_and_everything_says_what_is_needed(works):
    works.product(TAPPETS)
    order, planner = works.order_of(100, number="E-1"), browser_of("planner")
    need = works.gross_need(order)
    assert (need["parts"], need["service_level"]) == ([], 0)
    assert [each["chain"] for each in need["unplanned"]] == ["Intake", "Exhaust"]
    plan = works.plan()
    assert plan["levels"]["E-1"] == {
        "asked": 0.99,
        "reached": 0,
        "unplanned": ["Intake", "Exhaust"],
    }
    assert [key for key in plan["bases"][0] if key.startswith("needs")] == ["needs"]
    assert len(works.exceptions()["Chains that cannot be planned"]) == 2
    assert "Failed jobs" not in works.exceptions()
    for text in (
        planner.get(f"/orders/{order}/").text,
        planner.get("/plan/").text,
        planner.get(f"/plans/{plan['id']}/").text,
        text_of(works.get(f"orders/{order}/pick-list.xlsx")),
        text_of(planner.post("/exports/", {"kind": "schedule"})),
        works.send("pick-lists/", {"order": order}).json()["errors"][0]["message"],
    ):
        assert NEEDED in text
    assert "needs readings" in works.send(f"plans/{plan['id']}/simulations/").text


@pytest.mark.slow
def test_such_an_order_leaves_the_plan_of_the_others_as_it_was(works):
    works.order(1000, number="G-1")
    before = works.plan()
    works.product(TAPPETS)
    works.order_of(100)
    after = works.plan()
    assert [line["part"] for line in after["parts"]] == PARTS
    assert (total(after), after["levels"]["G-1"]) == (total(before), before["levels"]["G-1"])


@pytest.mark.slow
def test_a_chain_that_is_left_out_is_named_beside_every_promise(works):
    drawn = with_columns(GEARBOX, "Shim", sizes="")
    header = drawn.splitlines()[0].split(",")

    def row(**cells):
        return ",".join(cells.get(name, "") for name in header) + "\n"

    undrawn = row(chain="Valve", name="Lash", role="gap", nominal="0", upper="0.3", lower="0.2")
    undrawn += row(chain="Valve", name="Pad", role="compensator", part="V", sizes="3 3.05")
    works.product(drawn + undrawn)
    order = works.order_of(1000, number="E-1")
    need = works.gross_need(order)
    assert sum(part["quantity"] for part in need["parts"]) == 1129  # the gearbox's own
    assert (need["service_level"], need["service_level_is_exact"]) == (0, False)
    page = browser_of("planner").get(f"/orders/{order}/").text
    assert "in the other chains" in page
    assert "Not all planned" in browser_of("planner").get("/orders/").text
    assert "not assured: no plan for “Valve”" in page
    listed = works.create("pick-lists/", order=order)
    assert "“Valve”" in listed["unplanned"]
    assert NEEDED in text_of(works.get(f"pick-lists/{listed['id']}.xlsx"))
    assert NEEDED in browser_of("planner").get(f"/pick-lists/{listed['id']}/").text
    assert works.simulate(runs=20)["orders"][0]["unplanned"] == ["Valve"]


@pytest.mark.slow
def test_an_import_of_readings_plans_the_orders_that_waited_for_it(works):
    chains = works.product(TAPPETS)
    order = works.order_of(100, number="E-1")
    works.measure(chains["Intake"], INTAKE)
    assert [each["chain"] for each in works.gross_need(order)["unplanned"]] == ["Exhaust"]
    last = works.measure(chains["Exhaust"], table("readings/tappet-exhaust-readings"))
    need, plan = works.gross_need(order), works.plan()
    assert sum(part["expected"] for part in need["parts"]) == approx(1600, abs=1)
    assert total(plan, "expected") == approx(1600, abs=1)
    assert min(need["service_level"], plan["levels"]["E-1"]["reached"]) >= 0.99
    assert [chain["basis"]["readings"] for chain in need["chains"]] == [800, 800]
    assert "Chains that cannot be planned" not in works.exceptions()
    assert works.simulate(runs=500)["stop_chance"]["low"] < 0.01
    works.create(f"measurement-imports/{last['id']}/withdraw/", reason="Another engine's.")
    run_jobs()
    assert [each["chain"] for each in works.gross_need(order)["unplanned"]] == ["Exhaust"]


def test_a_mean_and_sigma_stand_in_for_the_drawing(works):
    works.product(with_columns(TAPPETS, "Clearance", mean="5.6", sigma="0.05"))
    intake = works.gross_need(works.order_of(100))["chains"][0]
    (group,) = (each for each in intake["groups"] if each["size"] == 5.4)
    # It takes the readings that are shown as 5.591 to 5.610.
    share = norm.cdf(5.6105, 5.6, 0.05) - norm.cdf(5.5905, 5.6, 0.05)
    assert group["expected"] == approx(800 * share, rel=0.001)
    assert intake["basis"]["source"] == "mean and sigma"


def test_values_that_no_size_suits_are_questioned(works):
    chain = works.product(TAPPETS)["Intake"]
    gaps = csv_file(column([0.2, 0.21, 0.26, 0.18, 0.3]))
    answer = works.post(f"chains/{chain}/measurements/", {"file": gaps})
    assert "the sizes are for a stack of about 5.6" in answer.text
    slip = csv_file(column([5.6, 5.61, 56.2, 5.58, 5.63]))
    assert "56.2 in" in works.post(f"chains/{chain}/measurements/", {"file": slip}).text


@pytest.mark.slow
def test_the_lines_own_readings_plan_the_order_that_they_were_taken_for(works):
    chain, order = works.product(TAPPETS)["Intake"], works.order_of(10, number="E-1")
    for position, value in enumerate((5.6, 5.63, 5.55, 5.58, 5.62, 5.66), 1):
        works.create(
            "readings/", order=order, serial="1", chain=chain, position=position, reading=value
        )
    plan = works.plan()
    assert plan["levels"]["E-1"]["unplanned"] == ["Exhaust"]
    assert total(plan, "expected") == approx(80, abs=2)
    assert (
        "It leaves out “Intake”, and there" in browser_of("planner").get(f"/orders/{order}/").text
    )
