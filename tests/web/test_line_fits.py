"""The ways in which a program may name the reading of a fit."""

import pytest

from tests.web.kinds import Line, refusal

pytestmark = pytest.mark.slow
MARKS = {"Bore": 1, "Journal": 3}


def test_a_row_of_the_kit_is_fitted_by_the_positions_last_reading(plant):
    line = Line(plant, "main-bearings")
    assert "not measured yet" in refusal(line.send("fits/", "", position=1, part="MB-2.4965"))
    line.read(links={"Bore": 1, "Journal": 1}, position=1)
    line.read(links=MARKS, position=1)
    refusal(line.send("fits/", "", position=1, part="MB-2.4905"), 409)
    answers = [line.send("fits/", "", position=1, part="MB-2.4965") for _ in range(2)]
    assert answers[0].json() == answers[1].json()
    assert line.on_hand("MB-2.4965") == [18]


def test_a_fit_may_repeat_what_its_reading_gave(plant):
    line = Line(plant, "main-bearings")
    first, second = (line.read(links=MARKS, position=n) for n in (1, 2))
    assert "has another" in refusal(line.fit(first, first["part"], links=MARKS | {"Bore": 2}))
    line.fitted(first, first["part"], links=MARKS)
    again = {"position": 2, "part": second["part"]}
    assert "in place of a reading" in refusal(line.send("fits/", "", reading=5.04, **again))
    assert line.send("fits/", "", reading=second["reading"], **again).status_code == 201


def test_tied_shims_are_fitted_one_by_one_and_their_history_stays(plant):
    line = Line(plant, "side-shims")
    left, right = line.read(0.75, "Backlash"), line.read(1.91, "Preload")
    assert "a fit of its own" in refusal(line.fit(left, "SS-1.000 + SS-1.050"), 409)
    fit = line.fitted(left, "SS-1.000")
    line.fitted(right, "SS-1.050")
    assert "Predicted gap -0.15 to -0.13 mm" in line.story()
    line.plant.create(f"fits/{fit['id']}/correction/", part="SS-0.800")
    assert "Predicted gap -0.15 to -0.13 mm" in line.story()
