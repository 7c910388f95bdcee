import os
from pathlib import Path

import pytest
from pytest import approx

from tests.tables import EXAMPLES

RINGS = os.environ.get("PISTON_RINGS", "")


@pytest.mark.skipif(not RINGS, reason="PISTON_RINGS does not name qcc's pistonrings.txt")
def test_the_piston_rings_give_their_published_capability_and_an_alarm(shimwright):
    options = ("--min", "73.95", "--max", "74.05", "--baseline", 125)
    (rings,) = shimwright.json("capability", Path(RINGS), *options)["characteristics"]
    found = rings["capability"]
    assert (found["count"], found["subgroups"]) == (125, 25)
    assert found["mean"] == approx(74.00118, abs=5e-6)
    assert found["sigma_within"] == approx(0.009785, abs=5e-7)
    assert (found["cp"]["value"], found["cpk"]["value"]) == approx((1.70, 1.66), abs=0.005)
    (alarm,) = rings["control"]["alarms"]
    assert (alarm["rule"], alarm["is_high"], alarm["is_standing"]) == ("shift", True, True)


def test_subgroups_limits_and_a_baseline(shimwright, table_file):
    # Every pair has a range of 2, and the last ten pairs lie 5 higher.
    values = [9, 11, 11, 9] * 15 + [14, 16] * 10
    path = table_file("bore  ok\n" + "".join(f"{value}   yes\n" for value in values), "log.txt")
    options = ("--min", 4, "--max", 19, "--baseline", 60, "--subgroup", 2)
    (bore,) = shimwright.json("capability", path, *options)["characteristics"]
    sigma = 2 / 1.12838
    assert bore["capability"]["cp"]["value"] == approx(15 / 6 / sigma, rel=1e-5)
    assert bore["capability"]["cpk"]["value"] == approx(6 / 3 / sigma, rel=1e-5)
    assert "The mean has moved up" in shimwright.text("capability", path, *options)


def test_every_characteristic_is_judged_by_the_files_own_limits(shimwright):
    depth, spigot = shimwright.json("capability", EXAMPLES / "housings.dfq")["characteristics"]
    assert depth["capability"]["limits"] == {"min": 179.9, "max": 180.1}
    assert [bool(each["control"]["alarms"]) for each in (depth, spigot)] == [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--min", 1), "Choose one by its number: 1 for"),
        (("--min", 2, "--max", 1), "below --max"),
        (("--characteristic", 1, "--min", 181), "leaves no room"),
        (("--characteristic", "Housing dept"), "Did you mean “Housing depth”"),
        (("--baseline", 0), "from 1 up"),
        (("--baseline", 9999), "more to judge"),
    ],
)
def test_refusals(shimwright, options, message):
    assert message in shimwright.refusal("capability", EXAMPLES / "housings.dfq", *options)
