"""Measured links, classes and sets on the line. The answers are those of the service manuals."""

from itertools import product

import pytest

from production.assembly.models import Reading
from tests.tables import with_columns
from tests.web.assembly_plant import table
from tests.web.kinds import FOUR, Line, refusal

pytestmark = pytest.mark.slow

SHELLS = dict(enumerate(["MB-2.4905", "MB-2.4935", "MB-2.4965", "MB-2.4995", "MB-2.5025"], start=2))
MARKS = {"A": 5, "C": 3, "G1": 4, "D": 3, "Bearing width": 19.90}
SHARED = """\
chain,name,role,direction,min,max,measured,shared,sizes,part
Front,Gap,gap,,0.0,0.1,,,,
Front,Case,link,+,20.0,20.2,yes,yes,,
Front,Cone,link,-,18.9,19.0,yes,,,
Front,Shim,shim,-,,,,,0.95..1.30 by 0.05,F
Rear,Gap,gap,,0.0,0.1,,,,
Rear,Case,link,+,20.0,20.2,yes,yes,,
Rear,Cup,link,-,18.9,19.0,yes,,,
Rear,Shim,shim,-,,,,,0.95..1.30 by 0.05,R
"""


@pytest.fixture
def bearings(plant):
    return Line(plant, "main-bearings")


def marked(line, bore, journal, position=1):
    return line.read(position=position, links={"Bore": bore, "Journal": journal})


def test_the_shells_grade_is_the_sum_of_the_marks(bearings):
    for bore, journal in product((1, 2, 3), repeat=2):
        answer = marked(bearings, bore, str(journal))
        assert answer["parts"] == [SHELLS[bore + journal]] * 2
        assert answer["gap"] == {"min": 0.042, "max": 0.06}
        links = [f"Bore={bore}", f"journal={journal}"]
        offer = bearings.plant.read(f"chains/{bearings.chains['Main bearing']}/offer/", link=links)
        assert (offer["parts"], offer["in_stock"]) == (answer["parts"], True)


def test_one_part_takes_the_whole_set_and_the_trace_has_the_marks(bearings):
    body = {"position": 3, "links": {"Bore": 1, "Journal": 3}, "part": SHELLS[4]}
    fit = bearings.send("fits/", **body).json()
    assert ([p["part"] for p in fit["pieces"]], fit["keeps_guarantee"]) == ([SHELLS[4]] * 2, True)
    assert bearings.send("fits/", **body).json()["id"] == fit["id"]
    assert bearings.on_hand(SHELLS[4]) == [18]
    assert "5.044 mm ±0.006, from Bore 1, Journal 3" in bearings.story()
    assert bearings.unit()["positions"][2]["links"] == {"Bore": "1", "Journal": "3"}
    other = body | {"links": {"Bore": 3, "Journal": 1}}  # the same stack, of other parts
    assert "filled this position" in refusal(bearings.send("fits/", **other), 409)


def test_a_size_is_surer_than_its_mark(bearings):
    """The next grade leaves 0.036 to 0.054 for the classes, and 0.046 to 0.052 for these sizes."""
    assert "does not suit" in refusal(bearings.fit(marked(bearings, 1, 1), SHELLS[3]), 409)
    assert bearings.fitted(marked(bearings, 74.031, 68.995), SHELLS[3])["keeps_guarantee"]
    assert "Predicted gap 0.046 to 0.052" in bearings.story()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"reading": 5.04}, "“Bore” and “Journal” in place of a reading"),
        ({"links": {"Bore": 1}}, "Give a value for “Journal”"),
        ({"links": {"Bore": 4, "Journal": 1}}, "“Bore” has no class “4”"),
        ({"links": {"Bore": 1, "Journal": 1, "Pin": 1}}, "“Pin” is not a measured link"),
        ({"links": {"Bore": 1, "Journal": 1}, "reading": 5.04}, "or else the reading"),
        ({"links": {"Bore": 1, "Journal": 1}, "fitted": 2.49}, "no shim is fitted"),
        ({"links": {"Bore": [1], "Journal": 1}}, "Not a valid"),
    ],
)
def test_bad_entries_are_refused_and_begin_no_unit(bearings, body, cause):
    assert cause in refusal(bearings.send("readings/", position=1, **body))
    assert cause in refusal(bearings.send("fits/", position=1, part=SHELLS[2], **body))
    assert not bearings.plant.read("units/")["results"]


@pytest.mark.parametrize(
    ("grades", "cause"),
    [([4], "a set has 2 pieces"), ([4, 4, 4], "a set has 2 pieces"), ([3, 5], "all of one size")],
)
def test_a_wrong_set_is_refused_or_if_it_is_in_holds_the_unit(bearings, grades, cause):
    reading, pieces = marked(bearings, 2, 2), [SHELLS[grade] for grade in grades]
    assert cause in refusal(bearings.fit(reading, pieces=pieces), 409)
    bearings.fitted(reading, pieces=pieces, already_fitted=True)
    assert cause in bearings.unit()["holds"][0]["detail"]
    assert sum(bearings.on_hand(*SHELLS.values())) == 100 - len(grades)


def test_mix_allows_neighbours_and_no_more(plant):
    line = Line(plant, with_columns(table("main-bearings"), "Shell", mix=1))
    reading = marked(line, 74.035, 68.991)
    assert "1 size apart" in refusal(line.fit(reading, pieces=[SHELLS[3], SHELLS[5]]), 409)
    assert line.fitted(reading, pieces=[2.4935, 2.4965])["keeps_guarantee"]


def test_lots_removals_and_corrections_go_piece_by_piece(plant):
    line = Line(plant, "main-bearings", stock=1)
    plant.receive(5, SHELLS[4], "L2")
    fit = line.fitted(marked(line, 2, 2), SHELLS[4])
    assert [(p["lot"], p["discrepancy"]) for p in fit["pieces"]] == [("L1", False), ("L2", False)]
    lots = {SHELLS[4]: ["L2", "L2"]}
    fit = plant.create(f"fits/{fit['id']}/correction/", part=SHELLS[4], lots=lots)
    assert [len(plant.read("units/", lot=lot)["results"]) for lot in ("L1", "L2")] == [0, 1]
    plant.create(f"fits/{fit['id']}/removal/", fate="stock")
    assert line.on_hand(SHELLS[4]) == [6]
    three = {SHELLS[4]: ["L2"] * 3}
    assert "each of its 2 pieces" in refusal(line.fit(marked(line, 2, 2), SHELLS[4], lots=three))


def test_half_a_set_in_stock_parks_the_unit(plant):
    line = Line(plant, "main-bearings", stock=1)
    assert not marked(line, 2, 2)["in_stock"]
    assert line.unit()["state"] == "waiting for a shim"


def test_stamped_marks_give_the_manuals_pack(plant):
    line = Line(plant, "stamped-marks")
    answer = line.read(links=MARKS)
    assert (answer["size"], answer["pieces"]) == (0.75, [0.5, 0.25])
    assert "implausible for “A”" in refusal(line.send("readings/", links=MARKS | {"A": 9}))
    line.fitted(answer, answer["part"])
    assert "from A 5, C 3, G1 4, D 3, Bearing width 19.9" in line.story()


def test_a_shared_link_is_given_once_and_never_in_two_ways(plant):
    line = Line(plant, SHARED)
    line.fitted(line.read(links={"Case": 20.1, "Cone": 18.95}), "F-1.100")
    assert line.read(chain="Rear", links={"Cup": 18.9})["part"] == "R-1.150"
    other = {"links": {"Case": 20.2, "Cup": 18.9}}
    assert "was given as 20.1 for Front" in refusal(line.send("readings/", "Rear", **other))
    line.read(chain="Rear", confirmed=True, **other)
    assert line.steps() == ["take out", "fit"]


def test_the_station_asks_for_each_link_and_a_shared_one_once(plant):
    station = Line(plant, SHARED).station()
    prompts = [station.send(entry).prompt for entry in ("S1", "20.1 mm", "18.95", "18,9")]
    assert prompts == ["Enter Case", "Enter Cone", "Enter Cup", "Scan the bin of F-1.100"]


def test_the_station_takes_whole_numbers_and_questions_an_odd_one(plant):
    station = Line(plant, "stamped-marks").station().send("S1", "5", "3")
    assert "implausible for “G1”" in station.send("40063813").told
    assert "serial again" in station.send("S1").told
    assert station.send("/F2").prompt == "Enter A"
    station.send("5", "3", "4", "3", "19.90")
    assert station.answer[1::3] == ["0.500", "0.250"]
    assert station.send("RS-0.500", "RS-0.250", "", "0.0").text("outcome").endswith("Passed")


def test_seven_bearings_take_two_scans(bearings):
    station = bearings.station().send("S1")
    assert "has 6 marks, and Main bearing has 7 positions" in station.send("213221").told
    assert "no class “4”, which stands for position 3" in station.send("2142212").told
    assert station.send("2132212").prompt == "Enter the mark of Journal"
    assert not Reading.objects.exists()
    station.send("1-1-3-2-3-1-2")
    grades = [3, 2, 6, 4, 5, 2, 4]
    assert [r.recommended for r in Reading.objects.order_by("position")] == [
        [SHELLS[grade]] * 2 for grade in grades
    ]
    station.send(*SHELLS.values(), "", *["0.05"] * 7)
    assert station.text("outcome") == "Built Final check: Passed"
    assert bearings.on_hand(*SHELLS.values()) == [20 - 2 * grades.count(g) for g in SHELLS]


def test_a_set_from_two_lots_is_shown_and_booked_so(plant):
    line = Line(plant, "main-bearings", stock=1)
    plant.receive(5, SHELLS[4], "L2")
    station = line.station().send("S1", "/F8", "2", "2", SHELLS[4])
    assert station.answer[1] == "2 × 2.4965"
    assert "Lot L1 (1) + L2 (1) of" in station.text("hint")
    assert "Lot L2." in station.send("L2").text("hint")
    assert "Lot L2 (1) + L1 (1) of" in station.send("L1").text("hint")
    assert f"(lot L2) + {SHELLS[4]} (lot L1)" in station.send("").told


def test_a_set_is_measured_over_a_master_for_each_piece(plant):
    rows = with_columns(FOUR.replace("1.7,2.0", "3.5,3.8"), "Shim", set=2, master=1.8)
    station = Line(plant, rows).station().send("S1", "/F8")
    assert station.prompt == "Send the gap over the masters, 2 × 1.800 for Shim"
    assert station.send("0.0").answer[1] == "2 × 1.750"
