"""Orders of sets, ground shims, classes and tied shims, through plans, lists and the watch."""

import numpy as np
import pytest
from pytest import approx

from tests.tables import open_workbook, rows_under
from tests.tied_tables import ONE_IN_TWO, TWO_IN_ONE
from tests.web.assembly_plant import AssemblyPlant, table
from tests.web.clients import browser_of
from tests.web.plant import total

pytestmark = pytest.mark.slow

BEARINGS, SIDES, SPACER = map(table, ("main-bearings", "side-shims", "ground-spacer"))
# By chain, the mean and σ of its synthetic readings.
KINDS = {
    "classes": (BEARINGS, [(5.044, 0.005)]),
    "sides": (SIDES, [(0.78, 0.05), (1.95, 0.07)]),
    "ground": (SPACER, [(-40, 0.015)]),
    "measured": (table("stamped-marks"), [(0.7, 0.05)]),
    "two in one": (TWO_IN_ONE, [(3.13, 0.1)]),
    "one in two": (ONE_IN_TWO, [(1.15, 0.03), (1.1, 0.03)]),
}


@pytest.fixture
def works(db):
    return AssemblyPlant().open()


def log(values, serials=None):
    rows = zip(serials or range(len(values)), values, strict=True)
    return "serial,value\n" + "".join(f"S{serial},{value:.4f}\n" for serial, value in rows)


def lacking(works, order):
    return {
        line["part"]: line["shortage"] for line in works.create("pick-lists/", order=order)["lines"]
    }


def test_a_hundred_engines_use_1400_shells(works):
    works.product(BEARINGS)
    order = works.order_of(100)
    need = works.gross_need(order)
    assert sum(group["expected"] for group in need["chains"][0]["groups"]) == approx(1400)
    assert total(works.plan(), "expected") == approx(1400)
    quantities = {part["part"]: part["quantity"] for part in need["parts"]}
    assert lacking(works, order) == quantities
    sheet = open_workbook(works.get(f"orders/{order}/pick-list.xlsx").content)["Pick list"]
    assert [(row["Group"], row["Quantity"]) for row in rows_under(sheet, "Chain")[:-1]] == list(
        enumerate(quantities.values(), 1)
    )
    assert works.simulate(runs=200)["leftover"] == approx(total(works.plan()) - 1400, abs=1)


def test_twenty_spindles_need_twenty_blanks(works):
    works.product(SPACER)
    order = works.order_of(20, drift=0.5)
    need = works.gross_need(order)
    assert [(g["size"], g["quantity"]) for g in need["chains"][0]["groups"]] == [(40.1, 20)]
    assert (need["exposure"], need["chains"][0]["further_size"]) == (None, None)
    assert {line["part"]: line["to_make"] for line in works.plan()["parts"]} == {"IS-40-40.100": 20}
    assert lacking(works, order) == {"IS-40-40.100": 20}
    figures = works.simulate(runs=50)
    assert (figures["stop_chance"]["value"], figures["leftover"]) == (0, 0)


def test_the_right_shim_follows_the_backlash_of_the_same_unit(works):
    """Left = (backlash − 0.15)/0.6, and right = preload + 0.15 − left."""
    chains, generator = works.product(SIDES), np.random.default_rng(1)
    left = generator.normal(1.15, 0.08, 400)
    backlash, preload = 0.15 + 0.6 * left, left + generator.normal(0.85, 0.03, 400)
    order = generator.permutation(400).tolist()
    works.measure(chains["Backlash"], log(backlash))
    works.measure(chains["Preload"], log(preload[order], order))
    watch = works.read(f"chains/{chains['Preload']}/watch/")
    assert (watch["estimate"]["mean"], watch["estimate"]["spread"]) == approx(
        (0.85, 0.03), abs=0.006
    )
    assert watch["capability"]["mean"] == approx(2.0, abs=0.02)  # of its own readings
    assert max(watch["mix"], key=lambda line: line["count"])["part"] == "SS-1.000"
    groups = works.gross_need(works.order_of(100))["chains"][1]["groups"]
    assert max(groups, key=lambda group: group["expected"])["size"] == 1.0
    assert total(works.plan(), "expected") == approx(200, abs=0.5)
    figures = works.simulate(runs=50)
    assert (figures["without_substitutes"], figures["substituted"]) == (2, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_every_page_serves_each_kind_and_offers_only_what_applies(works, kind):
    (text, processes), generator = KINDS[kind], np.random.default_rng(2)
    chains, admin = works.product(text).values(), browser_of("admin")
    for chain, (mean, sigma) in zip(chains, processes, strict=True):
        values = generator.normal(mean, sigma, 120)
        if kind == "classes":
            values = mean + 0.006 * ((values - mean) / 0.006).round().clip(-2, 2)
        works.measure(chain, log(values))
    order = works.order_of(20)
    plan, listed = works.plan(), works.create("pick-lists/", order=order)
    assert works.gross_need(order)["service_level"] >= 0.99
    assert works.simulate(runs=100)["stop_chance"]["low"] < 0.01
    pages = [f"/orders/{order}/", "/plan/", f"/plans/{plan['id']}/", "/watch/"]
    pages += [f"/plans/{plan['id']}/simulation/", f"/pick-lists/{listed['id']}/"]
    tabs = ("watch", "measurements", "trade-offs")
    pages += [f"/chains/{chain}/{tab}/" for chain in chains for tab in tabs]
    assert {admin.get(page, follow=True).status_code for page in pages} == {200}
    groups = admin.get(f"/orders/{order}/groups/").text
    assert ("Readings (mm)" in groups) == (kind in ("ground", "measured"))
    for chain in chains:
        assert bool(works.read(f"chains/{chain}/watch/")["regrouping"]) == (kind == "measured")
        offered = "Trade-offs" in admin.get(f"/chains/{chain}/groups/", follow=True).text
        assert offered == (kind in ("classes", "measured"))
    assert "Failed jobs" not in works.exceptions()


def test_a_stack_of_measured_links_is_not_taken_as_measured(works):
    (chain,) = works.product(table("stamped-marks")).values()
    works.measure(chain, log(np.random.default_rng(3).normal(0.7, 0.05, 60)))
    page = browser_of("engineer").post(f"/chains/{chain}/measurements/use/", follow=True)
    assert "Take those as measured instead" in page.text


def test_a_links_sizes_from_the_line_are_its_measurements_and_its_marks_are_not(works):
    (chain,), order = works.product(BEARINGS).values(), works.order_of(5)
    bores = ["74.030", "74.033", "2", "74.036", "74.039", "74.037"]
    for position, bore in enumerate(bores, 1):
        links = {"Bore": bore, "Journal": "1"}
        works.create(
            "readings/", order=order, serial="E1", chain=chain, position=position, links=links
        )
    bore, journal = (works.read(f"chains/{chain}/watch/", link=link) for link in links)
    assert (bore["count"], bore["capability"]["mean"], journal["count"]) == (5, approx(74.035), 0)
    exported = works.get(f"chains/{chain}/measurements.csv", {"link": "Bore"}).getvalue()
    assert exported.count(b",E1,,station,") == 5
    assert "74.035" in browser_of("engineer").get(f"/chains/{chain}/measurements/").text
    assert [line["count"] for line in works.read(f"chains/{chain}/watch/")["mix"]] == [
        1,
        4,
        1,
        0,
        0,
        0,
    ]


def test_tied_readings_from_the_line_count_once_a_unit_has_them_all(works):
    chains, order = works.product(SIDES), works.order_of(5)
    for serial, chain, value in (
        ("a", "Backlash", 0.75),
        ("B", "Backlash", 0.8),
        ("A", "Preload", 1.91),
    ):
        works.create("readings/", order=order, serial=serial, chain=chains[chain], reading=value)
    assert [basis["readings"] for basis in works.plan()["bases"]] == [1, 1]
    mix = works.read(f"chains/{chains['Preload']}/watch/")["mix"]
    assert [line["part"] for line in mix if line["count"]] == ["SS-1.050"]
