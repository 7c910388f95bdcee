"""Grinding to size. A reading of −40.012 gives 40.002, and 40.0005 to 40.0035 will do."""

import pytest

from production.stock.models import Movement
from tests.web.kinds import TWO_SHIMS, Line, refusal

pytestmark = pytest.mark.slow


@pytest.fixture
def line(plant):
    line = Line(plant, "ground-spacer")
    (line.blank,) = line.parts
    return line


def test_the_route_gives_the_aim_and_takes_what_was_reached(line):
    answer = line.read(-40.012)
    assert (answer["part"], answer["size"]) == (line.blank, 40.002)
    assert answer["grind"] == {"min": 40.0005, "max": 40.0035}
    assert [piece["part"] for piece in line.kit()["pieces"]] == [line.blank]
    assert "was ground to" in refusal(line.fit(answer, special=0))
    assert "too thick. Grind on" in refusal(line.fit(answer, special=40.0036), 409)
    assert "too thin. Scrap it" in refusal(line.fit(answer, special=40.0004), 409)
    fit = line.fitted(answer, line.blank, special=40.0035)
    assert line.fitted(answer, special=40.0035)["id"] == fit["id"]
    assert (fit["ground"], line.on_hand(line.blank)) == (
        [{"aim": 40.002, "thickness": 40.0035}],
        [19],
    )
    assert "(lot L1), ground to 40.0035 mm (aim 40.002)" in line.story()


def test_a_fit_with_no_thickness_is_traced_as_not_measured(line):
    fit = line.fitted(line.read(-40.012), line.blank)
    assert (fit["ground"], line.on_hand(line.blank)) == ([{"aim": 40.002, "thickness": None}], [19])
    assert "ground but not measured (aim 40.002)" in line.story()
    assert "Scrap it" in refusal(line.plant.send(f"fits/{fit['id']}/removal/", {"fate": "stock"}))
    fit = line.plant.create(f"fits/{fit['id']}/correction/", special=40.003)
    assert (fit["special"], line.on_hand(line.blank)) == (40.003, [19])


def test_a_ground_shim_never_goes_back_to_the_blanks(line):
    fit = line.fitted(line.read(-40.012), special=40.002)
    assert "Scrap it" in refusal(line.plant.send(f"fits/{fit['id']}/removal/", {"fate": "stock"}))
    line.plant.create(f"fits/{fit['id']}/removal/", fate="scrap")
    assert line.on_hand(line.blank) == [19]


def test_a_slip_of_the_lot_or_the_thickness_is_put_right_with_one_blank(line):
    line.plant.receive(1, line.blank, "L2")
    fit = line.fitted(line.read(-40.012), special=40.002)
    fit = line.plant.create(f"fits/{fit['id']}/correction/", part=line.blank, lot="L2")
    fit = line.plant.create(f"fits/{fit['id']}/correction/", special=40.005)
    assert (fit["pieces"][0]["lot"], fit["special"], line.on_hand(line.blank)) == (
        "L2",
        40.005,
        [20],
    )
    assert "ground to 40.005 is in" in line.unit()["holds"][0]["detail"]


def test_a_blank_that_is_too_thin_holds_the_unit(line):
    answer = line.read(-40.3, confirmed=True)
    assert (answer["grind"], "blank is too thin" in answer["message"]) == (None, True)
    line.decide("grind", size=40.29)
    assert line.fitted(answer, special=40.29)["pieces"] == []


def test_at_the_station_too_thick_is_ground_on_and_too_thin_is_scrap(line):
    station = line.station().send("S1", "-40.012")
    assert station.answer[:3] == ["Grind to", "40.002", "40.0005 to 40.0035"]
    assert station.send(line.blank).prompt == "Grind it, then send its thickness"
    assert "too thick. Grind on" in station.send("40.01").told
    assert "that blank is scrap" in station.send("39.99").told
    assert line.on_hand(line.blank) == [20]
    assert station.send("/F4").repeat().prompt == f"Scan the bin of {line.blank}"
    scrap = Movement.objects.get(kind="scrap")
    assert (scrap.reference, scrap.reason) == ("O-X / S1", "Ground too thin, to 39.99 mm.")
    assert "ground to 40.003 mm" in station.send(line.blank, "40.003").told
    assert "goes back" not in station.send("/F8").text("commands")
    assert line.on_hand(line.blank) == [18]


def test_a_ground_shim_beside_one_from_stock(plant):
    line = Line(plant, TWO_SHIMS.replace("0.95 1.00 1.05 1.10 1.15,S,", "grind,S,0.05,1.3"))
    station = line.station().send("S1", "3.1")
    washer, blank = (piece["part"] for piece in reversed(line.kit()["pieces"]))
    aim = station.answer[5]
    assert station.send(washer, blank).prompt == "Grind Shim, then send its thickness"
    assert station.send(aim, "0.07", "/F1", "/F8", "/STOCK").prompt == "Send the reading"
    assert line.on_hand(washer, blank) == [20, 19]


def test_a_special_spacer_is_ground_from_the_chains_blank(line):
    fit = line.fitted(line.read(-40.012), special=40.002)
    line.plant.create(f"fits/{fit['id']}/check/", gap=-0.014)
    assert line.decide("grind", size=40.006).status_code == 201
    line.plant.create(f"fits/{fit['id']}/removal/", fate="scrap")
    (position,) = line.unit()["positions"]
    assert [piece["part"] for piece in line.kit()["pieces"]] == [line.blank]
    line.fitted({"id": position["recorded_reading"]}, special=40.006)
    assert line.on_hand(line.blank) == [18]
