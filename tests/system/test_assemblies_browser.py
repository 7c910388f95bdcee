"""Each kind of assembly, from an upload to a traced unit. The station has only a keyboard."""

import pytest
from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.system.test_station import become_a_station
from tests.tables import EXAMPLES

OLD_TAPPETS = ["5.240", "5.300", "5.360", "5.420"] * 4
# The first two change places, the last needs a new one, and the others stay.
VALVE_GAPS = ["0.260", "0.140", *["0.200"] * 6, *["0.340"] * 7, "0.540"]
SHELLS = ["MB-2.4905", "MB-2.4935", "MB-2.4965", "MB-2.4995", "MB-2.5025"]

# What is entered, each with the prompt that then comes; and what the unit's page must say.
KINDS = {
    "tappets": (
        [
            ("F9", "Measure the shim that will be in place"),
            ("F9", "Send the gap over the old shim"),
            (VALVE_GAPS, "Measure the old shim"),
            (OLD_TAPPETS, "Scan bin T-29"),
            (["T-29"], "Fit them all"),
            ([""], "Send the final gap"),
            (["0.2"] * 8 + ["0.34"] * 8, "Scan the next serial"),
        ],
        ["the old shim of 5.300 mm from Intake, position 2", "(lot L1)"],
    ),
    "main-bearings": (
        [
            (["2132212"], "Enter the mark of Journal"),
            (["1132312"], f"Scan the bin of {SHELLS[0]}"),
            (SHELLS, "Fit them all"),
            ([""], "Send the final gap"),
            (["0.051"] * 7, "Scan the next serial"),
        ],
        ["from Bore 3, Journal 3", "MB-2.5025 (lot L1) + MB-2.5025 (lot L1)"],
    ),
    "stamped-marks": (
        [
            (["5", "3", "4", "3"], "Enter Bearing width"),
            (["19.90"], "Scan the bin of RS-0.500"),
            (["RS-0.500", "RS-0.250"], "Fit it"),
            ([""], "Send the final gap"),
            (["0.002"], "Scan the next serial"),
        ],
        ["from A 5, C 3, G1 4, D 3, Bearing width 19.9", "RS-0.500 (lot L1) + RS-0.250 (lot L1)"],
    ),
    "side-shims": (
        [
            (["0.75"], "Send the reading"),
            (["1.91"], "Scan the bin of SS-1.000"),
            (["SS-1.000", "SS-1.050"], "Fit them all"),
            ([""], "Send the final gap"),
            (["0.15", "-0.14"], "Scan the next serial"),
        ],
        ["Left shim SS-1.000 (lot L1)", "Right shim SS-1.050 (lot L1)", "0.147 to 0.153"],
    ),
    "ground-spacer": (
        [
            (["-40.012"], "Scan the bin of IS-40"),
            (["{part}"], "Grind it"),
            (["40.003"], "Send the final gap"),
            (["-0.009"], "Scan the next serial"),
        ],
        ["ground to 40.003 mm (aim 40.002)"],
    ),
}


def release(page, kind):
    if kind == "tappets":
        page.goto("/families/")
        page.get_by_role("link", name="Import").click()
        page.locator("input[type=file]").set_input_files(EXAMPLES / "parts" / "tappets.csv")
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_text("35 parts").first).to_be_visible()
    page.goto("/products/")
    page.get_by_role("link", name="Upload a chain table").click()
    page.get_by_label("Chain table").set_input_files(EXAMPLES / f"{kind}.csv")
    page.get_by_label("Product code").fill("P")
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("The table is on record")).to_be_visible()


def work(page, entries, prompt):
    for entry in [entries] if isinstance(entries, str) else entries:
        page.evaluate("() => { const now = Date.now; Date.now = () => now() + 5000; }")  # by hand
        with page.expect_response("**/turn/"):
            page.keyboard.type("" if entry is entries else entry)
            page.keyboard.press(entry if entry is entries else "Enter")
        expect(page.locator("#station")).not_to_have_attribute("aria-busy", "true")
        expect(page.locator(".told.refused, .told.question:visible")).to_have_count(0)
    expect(page.get_by_label(prompt)).to_be_focused()


@pytest.mark.parametrize("kind", KINDS)
def test_from_an_upload_to_a_traced_unit(site, kind):
    steps, traced = KINDS[kind]
    with logged_in(site.serve()) as page:
        release(page, kind)
        site.api("orders/", product="P", units=5, number="O-1")
        parts = [part["part"] for part in site.api("stock/")["results"]]
        for part in parts:
            site.api("receipts/", part=part, quantity=8, lot="L1")
        become_a_station(page)
        expect(page.get_by_label("Scan your badge")).to_be_focused()
        work(page, ["B-4711", "O-1"], "Scan the unit's serial")
        page.keyboard.type("U-1\n")
        expect(page.locator(".place")).to_be_visible()
        for entries, prompt in steps:
            work(page, [parts[0]] if entries == ["{part}"] else entries, prompt)
        expect(page.locator("#outcome")).to_contain_text("Final check: Passed")

        page.goto("/units/?lot=L1")
        page.get_by_role("link", name="U-1").click()
        for text in traced:
            expect(page.locator("main")).to_contain_text(text)


def test_a_row_that_is_scanned_twice_is_questioned_however_slow_the_server_is(site):
    with logged_in(site.serve()) as page:
        release(page, "main-bearings")
        site.api("orders/", product="P", units=5, number="O-1")
        page.goto("/station/")
        work(page, ["O-1", "U-1"], "Enter the mark of Bore")
        delayed = []
        page.route("**/turn/", lambda route: delayed.append(route), times=1)
        page.clock.set_fixed_time(1_000_000)
        page.keyboard.type("2132212\n2132212\n")
        expect(page.locator("#unsaved")).to_contain_text("Waiting")
        page.clock.set_fixed_time(1_000_005)
        delayed[0].continue_()
        expect(page.locator("#screen .told")).to_contain_text("2132212 came twice")
        work(page, "F4", "Scan the bin of")
        expect(page.locator(".places")).to_contain_text("Bore 3 · Journal 3")
