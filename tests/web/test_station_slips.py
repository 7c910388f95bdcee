"""Entries that come twice, late or swapped, and the ways back from a slip."""

import pytest

from production.assembly.models import Check, Reading
from production.stock.models import EmptyBin
from tests.tables import with_columns
from tests.web.assembly_plant import table
from tests.web.kinds import FOUR, Line

pytestmark = pytest.mark.slow

FITTED = [*["1.9"] * 4, "P-1.800", ""]


def at_a_unit(plant, kind=FOUR):
    return Line(plant, kind).station().send("S1")


def progress(station):
    saved = Reading.objects.count(), Check.objects.count()
    return station.prompt, station.text("place"), station.text("places"), saved


@pytest.mark.parametrize(
    ("kind", "entries"),
    [
        (FOUR, ["1.9"]),
        (FOUR, [*FITTED, "0.1"]),
        (FOUR, ["/F9", "/F9", "0.1"]),
        (FOUR, ["/F9", "/F9", *["0.1"] * 4, "1.800"]),
        ("main-bearings", ["2132212"]),
        ("stamped-marks", ["3"]),
    ],
    ids=["reading", "final gap", "gap", "old shim", "row", "link"],
)
def test_a_value_that_comes_twice_waits_for_f4(plant, kind, entries):
    station = at_a_unit(plant, kind).send(*entries)
    before = progress(station)
    for _ in range(3):
        assert "came twice" in station.send(entries[-1], seconds=0.6).repeat().told
        assert progress(station) == before
    assert "Check this" not in station.send("/F4").told
    assert progress(station) != before


def test_a_tied_chains_reading_that_comes_twice_is_still_judged_after_f4(plant):
    station = at_a_unit(plant, "side-shims").send("0.75", "0.75", seconds=0.2)
    assert "came twice" in station.told
    assert "implausible" in station.send("/F4").told
    assert "F4 does not apply" in station.send("/F4", seconds=0.2).told
    assert Reading.objects.count() == 1


def test_equal_values_are_taken_when_they_are_measured_or_the_page_has_no_clock(plant):
    station = at_a_unit(plant).send("1.9", "1.9", seconds=0.2).send("1.9", seconds=1.1)
    assert station.text("place") == "Play, position 3"
    for key in ("one", "two"):
        (state,) = station.page.xpath("//input[@name='state']/@value")
        station.last = {"state": state, "entry": "1.9", "key": key}
        station.repeat()
    assert Reading.objects.count() == 4


def test_the_points_of_a_unit_with_one_position_may_come_at_any_pace(plant):
    one = with_columns(FOUR.replace(",4,", ",1,"), "Gap", points="A B")
    assert at_a_unit(plant, one).send("1.9", "1.9", seconds=0.1).answer[1] == "1.800"


@pytest.mark.parametrize(
    ("kind", "entries", "shown"),
    [
        (FOUR, ["1.9", "1.8", "1.9", "1.9"], "position 2 Reading 1.8"),
        (FOUR, ["/F9", "1.700", "0.25", "/F3"], "position 1 Gap 0.25 over 1.700"),
        ("main-bearings", ["2132212", "1132312"], "position 5 Bore 2 · Journal 3"),
    ],
    ids=["reading", "old shim", "marks"],
)
def test_what_was_entered_is_shown_with_the_answer(plant, kind, entries, shown):
    assert shown in at_a_unit(plant, kind).send(*entries).text("places")


@pytest.mark.parametrize("before", [["/F9", "5.24", "0.26"], ["/F9", "/F9", *["5.3"] * 16]])
def test_a_gap_is_not_taken_for_an_old_shim_unasked(plant, before):
    station = at_a_unit(plant, "tappets").send(*before)
    was = progress(station)
    assert "0.26 mm is far from any shim" in station.send("0.26").told
    assert progress(station) == was
    assert progress(station.send("/F4")) != was


def test_a_position_is_measured_again_from_the_kit(plant):
    station = at_a_unit(plant).send("/F9", *["1.800", "0.1"] * 4, "/F2")
    assert (station.text("place"), station.prompt) == (
        "Play, position 4",
        "Send the gap over the 1.800 shim",
    )
    assert station.send("0.0", "/F1", "1", "/F2").text("place") == "Play, position 1"
    assert "2 × 1.700 — Play 1 and 4" in station.send("0.0").text("kit")
    note = "First take out the old shims of Play 1 and 4. Leave the others in."
    assert note in station.send("P-1.700").text("kit")


@pytest.mark.parametrize("between", ["/F4", "reload", "rubbish"])
def test_f4_for_a_thin_blank_never_reports_the_bin_empty(plant, between):
    line = Line(plant, "ground-spacer")
    station = line.station().send("S1", "-40.012", *line.parts, "39.99")
    station.reload() if between == "reload" else station.send(between)
    assert "press F3 if the bin is empty" in station.send("/F4", "/F4").told
    assert not EmptyBin.objects.exists()
    assert line.on_hand(*line.parts) == [19 if between == "/F4" else 20]
    assert "reported empty" in station.send("/F3").told


def test_f4_twice_reports_one_bin_and_later_the_next(plant):
    station = at_a_unit(plant).send("/F8", "1.89").send("/F4", "/F4", seconds=0.3)
    assert EmptyBin.objects.count() == 1
    station.send("P-1.750", "/F4")
    assert EmptyBin.objects.count() == 2


def test_a_reworked_position_is_finished_before_the_other_checks(plant):
    station = at_a_unit(plant).send(*FITTED, "0.1", "/F8")
    for entry in ("/SCRAP", "1.8", "P-1.700", ""):
        assert station.send(entry).text("place") == "Play, position 2"
    assert station.send("0.11").text("place") == "Play, position 3"
    assert station.send("/F1", "1", "/F8", "/SCRAP").text("place") == "Play, position 1"


def test_a_reworked_position_that_is_parked_lets_the_other_checks_go_on(plant):
    line = Line(plant, FOUR, stock=0)
    plant.receive(4, "P-1.800")
    station = line.station().send("S1", *FITTED, "/F8", "/SCRAP", "1.9")
    assert "parked" in station.text("stock")
    assert station.send("/F1", "2", "0.1").text("place") == "Play, position 3"


def test_tied_shims_that_are_reworked_go_in_before_the_other_checks(plant):
    two = table("side-shims")
    header, *rows = two.strip().splitlines()
    two = "\n".join([f"{header},positions", *(f"{r},{2 if ',gap,' in r else ''}" for r in rows)])
    station = at_a_unit(plant, two).send("0.75", "0.75", "1.91", "1.91", "SS-1.000", "SS-1.050", "")
    station.send("/F8")
    for entry in ("/SCRAP", "/SCRAP", "0.75", "1.91", "SS-1.000", "", "SS-1.050", "", "0.15"):
        assert station.send(entry).text("place").endswith("position 1"), entry
        assert "Refused" not in station.told, entry
    assert station.send("-0.14").text("place") == "Backlash, position 2"


def test_a_key_that_does_not_apply_is_named(plant):
    station = at_a_unit(plant)
    assert "“Confirm” does not apply now" in station.send("/OK").told
    assert "Esc does not apply now" in station.send("/BACK", "/BACK").told
