"""Shims that are chosen together. Backlash is S − 0.6 × left, and preload S − left − right."""

import pytest

from tests.tables import with_columns
from tests.web.assembly_plant import table
from tests.web.clients import browser_of
from tests.web.kinds import ONE_SHIM, TWO_SHIMS, Line, refusal

pytestmark = pytest.mark.slow

LEFT, RIGHT = "SS-1.000", "SS-1.050"
AFTER = "Cover,Gap,gap,,,,0.04,0.16,,,,Backlash\nCover,Stack,link,+,1.9,±0.1,,,,,,\n"
AFTER += "Cover,Shim,shim,-,,,,,C,1.7 1.8 1.9,,\n"


@pytest.fixture
def line(plant):
    return Line(plant, "side-shims")


def both(line, backlash=0.75, preload=1.91, **body):
    return line.read(backlash, **body), line.read(preload, "Preload", **body)


def built(line):
    backlash, preload = both(line)
    return line.fitted(backlash, LEFT), line.fitted(preload, RIGHT)


def check(line, fit, gap):
    return line.plant.send(f"fits/{fit['id']}/check/", {"gap": gap})


def test_the_right_answers(line):
    for backlash, preload, *sizes in [
        (0.75, 1.91, 1, 1.05),
        (0.52, 2.05, 0.6, 1.6),
        (1.07, 1.92, 1.55, 0.5),
    ]:
        first, last = both(line, backlash, preload, serial=f"S{backlash}", confirmed=True)
        assert (first["part"], first["fits"], first["shims"]) == (None, None, [])
        assert first["needs"] == [{"chain": line.chains["Preload"], "position": 1}]
        assert [shim["size"] for shim in last["shims"]] == sizes
        readings = [f"Backlash={backlash}", f"Preload={preload}"]
        offer = line.plant.read(f"chains/{line.chains['Backlash']}/offer/", reading=readings)
        assert (offer["size"], offer["shims"], offer["gaps"]) == (
            sizes[0],
            last["shims"],
            last["gaps"],
        )
    assert not line.plant.read("holds/")["results"]


def test_nothing_goes_in_before_all_is_measured(line):
    backlash = line.read(0.75)
    assert (line.steps(), line.kit()["pieces"]) == (["wait", "measure"], [])
    assert "Measure Preload first" in refusal(line.fit(backlash, LEFT), 409)


def test_no_fit_holds_the_unit_and_names_the_gap(line):
    _, answer = both(line, 1.09, 1.70, confirmed=True)
    assert answer["fits"] is False
    assert "“Preload” could be too narrow by" in line.unit()["holds"][0]["detail"]
    line.decide("shim again")
    assert line.steps() == ["measure", "measure"]


def test_the_rest_are_chosen_beside_a_shim_that_is_in(line):
    backlash, preload = both(line)
    assert f"Fit {LEFT}" in refusal(line.fit(backlash, "SS-1.150"), 409)
    left = line.fitted(backlash, "SS-0.950")
    assert [piece["part"] for piece in line.kit()["pieces"]] == ["SS-1.100"]
    assert "Take it out first" in refusal(line.send("readings/", "Preload", reading=1.9), 409)
    assert "does not suit" in refusal(line.fit(preload, RIGHT), 409)
    line.fitted(preload, "SS-1.100")
    assert check(line, left, 0.18).json()["passed"]
    assert "Predicted gap -0.15 to -0.13" in line.story().replace("−", "-")


def test_a_gap_is_not_checked_before_all_its_shims_are_in(line):
    _, preload = both(line)
    right = line.fitted(preload, RIGHT)
    assert line.steps() == ["fit", "wait"]
    assert "Shim Backlash first" in refusal(check(line, right, -0.14), 409)


def test_stock_decides_for_all_the_shims_together(line):
    line.plant.create("counts/", part=LEFT, quantity=0, location="Store")
    _, answer = both(line)
    assert sorted(shim["size"] for shim in answer["shims"]) != [1, 1.05]
    assert (answer["in_stock"], sum(shim["size"] for shim in answer["shims"])) == (True, 2.05)


def test_two_shims_never_count_on_one_last_piece(plant):
    line = Line(plant, "side-shims", stock=0)
    plant.receive(1, LEFT)
    assert not both(line, 0.75, 1.85)[1]["in_stock"]
    assert line.unit()["state"] == "waiting for a shim"


def test_taking_one_shim_out_leaves_no_check_standing(line):
    left, right = built(line)
    check(line, left, 0.15), check(line, right, -0.14)
    assert line.unit()["final_check"] == "passed"
    line.plant.create(f"fits/{left['id']}/removal/", fate="stock")
    unit = line.unit()
    assert (unit["state"], unit["final_check"]) == ("in progress", "not checked")
    assert [(p["next"], p["final_gap"]) for p in unit["positions"]] == [
        ("measure", None),
        ("take out", None),
    ]
    backlash = line.read(0.75)
    assert "still in" in refusal(line.fit(backlash, LEFT), 409)
    line.plant.create(f"fits/{right['id']}/removal/", fate="stock")
    line.fitted(line.read(1.91, "Preload"), RIGHT), line.fitted(backlash, LEFT)
    assert (line.steps(), line.on_hand(LEFT, RIGHT)) == (["check", "check"], [19, 19])


def test_a_correction_is_judged_by_every_gap(line):
    left, _ = built(line)
    line.plant.create(f"fits/{left['id']}/correction/", part="SS-0.950")
    detail = line.unit()["holds"][0]["detail"]
    assert ("“Preload” could be too wide by 0.02" in detail, "Backlash" in detail) == (True, False)


def test_a_concession_is_for_all_the_shims(line):
    backlash, preload = both(line, 1.09, 1.70, confirmed=True)
    hold = line.plant.read("holds/")["results"][0]["id"]
    page = browser_of("engineer").get(f"/holds/{hold}/").text
    left, right = line.decide("concession").json()["parts"]
    assert f"The station fits {left} and {right}," in page
    assert "by concession" in refusal(line.fit(backlash, "SS-1.550"), 409)
    assert not line.fitted(backlash, left)["keeps_guarantee"]
    line.fitted(preload, right)
    assert line.unit()["state"] == "built"


def test_a_concession_ends_when_a_tied_chain_is_measured_again(line):
    _backlash, preload = both(line, 1.09, 1.70, confirmed=True)
    _, right = line.decide("concession").json()["parts"]
    line.read(0.75)
    assert "does not suit" in refusal(line.fit(preload, right), 409)


def test_a_special_shim_is_chosen_with_the_others(line):
    """Left 1.55 leaves a backlash of 0.16, and needs a right shim of 0.26 to 0.34."""
    backlash, preload = both(line, 1.09, 1.70, confirmed=True)
    assert "0.26 to 0.34" in refusal(line.decide("grind", size=0.4))
    assert line.decide("grind", size=0.3).status_code == 201
    assert [piece["part"] for piece in line.kit()["pieces"]] == ["SS-1.550"]
    line.fitted(backlash, "SS-1.550")
    assert line.fitted(preload, special=0.302)["keeps_guarantee"]


def test_after_a_failed_check_the_special_shim_follows_from_the_final_gap(line):
    """The stack is −0.07 + 2.05 ± 0.01, so beside the left shim the right is 1.1 to 1.16."""
    _left, right = built(line)
    assert not check(line, right, -0.07).json()["passed"]
    assert "1.1 to 1.16" in refusal(line.decide("grind", size=1.05))
    line.decide("grind", size=1.13)
    assert line.steps() == ["take out", "take out"]
    station = line.station().send("S1", "/STOCK", "/SCRAP", LEFT, "")
    assert station.answer == ["Right shim, special", "1.130", "±0.005"]
    assert station.send("1.131", "0.15", "-0.15").text("outcome").endswith("Passed")


def test_a_chain_after_one_tied_chain_waits_for_all(plant):
    line = Line(plant, with_columns(table("side-shims"), "", after="") + AFTER)
    backlash, preload = both(line)
    line.fitted(backlash, LEFT)
    assert "Shim Preload first" in refusal(line.send("readings/", "Cover", reading=1.9), 409)
    right = line.fitted(preload, RIGHT)
    line.read(1.9, "Cover")
    plant.create(f"fits/{right['id']}/removal/", fate="scrap")
    assert line.steps() == ["take out", "measure", "measure"]


def test_masters_are_taken_off_by_their_own_ratios(plant):
    rows = with_columns(table("side-shims"), "Left shim", master=1).splitlines()
    line = Line(plant, "\n".join([*rows[:-1], f"{rows[-1]}1.1", ""]))
    assert "master of 2.1" in refusal(line.send("readings/", "Preload", reading=-0.19))
    station = line.station().send("S1", "0.15")
    assert station.prompt.endswith("masters, 1.000 for Left shim and 1.100 for Right shim")
    station.send("-0.19")
    assert [piece["part"] for piece in line.kit()["pieces"]] == [LEFT, RIGHT]


def test_a_chain_with_two_shims_of_its_own(plant):
    line = Line(plant, TWO_SHIMS)
    answer = line.read(3.02)
    assert [(s["name"], s["part"]) for s in answer["shims"]] == [
        ("Washer", "W-2.000"),
        ("Shim", "S-0.950"),
    ]
    assert "“Washer” and “Shim”" in refusal(line.fit(answer, "W-2.000"))
    fit = line.fitted(answer, pieces=[piece["part"] for piece in line.kit()["pieces"]])
    assert (
        "Washer W-2.000 (lot L1) and Shim S-0.950 (lot L1). Predicted gap 0.06 to 0.08"
        in line.story()
    )
    plant.create(f"fits/{fit['id']}/removal/", fate="stock")
    station = line.station().send("S1", "3.02")
    assert station.answer[:2] + station.answer[4:6] == ["Washer", "2.000", "Shim", "0.950"]
    assert station.send("S-0.950", "W-2.000", "", "0.07").text("outcome").endswith("Passed")
    assert line.on_hand("W-2.000", "S-0.950") == [19, 19]


def test_a_chain_with_no_shim_of_its_own_has_a_reading_and_a_check(plant):
    line = Line(plant, ONE_SHIM)
    mesh, other = line.read(1.9), line.read(1.95, "Float")
    assert (other["fits"], other["part"], other["shims"][0]["part"]) == (True, None, "M-1.800")
    assert "no shim of its own" in refusal(line.fit(other, "M-1.800"), 409)
    fit = line.fitted(mesh, "M-1.800")
    assert (line.unit()["state"], line.steps()) == ("built", ["check", "check"])
    assert not check(line, line.unit()["positions"][1]["fit"], 0.3).json()["passed"]
    line.decide("shim again")
    assert line.steps() == ["take out", "measure"]
    plant.create(f"fits/{fit['id']}/removal/", fate="stock")
    station = line.station().send("S1", "1.9", "1.95", "M-1.800", "", "0.1")
    assert (station.text("place"), station.prompt) == ("Float", "Send the final gap")
    assert station.send("0.15").text("outcome") == "Built Final check: Passed"


@pytest.mark.parametrize("entries", [(LEFT, RIGHT, ""), ("/F1", "1", LEFT, "", RIGHT, "")])
def test_at_the_station_both_are_fitted_before_either_is_checked(line, entries):
    station = line.station().send("S1", "0.75", "1.91", *entries)
    assert (station.text("place"), station.prompt) == ("Backlash", "Send the final gap")
    assert station.send("0.15", "-0.14").text("outcome") == "Built Final check: Passed"
