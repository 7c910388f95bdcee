"""`plan --readings`, on the synthetic examples."""

import csv

import numpy as np
import pytest
from pytest import approx

from tests.tables import EXAMPLES, open_workbook

TAPPETS = ["plan", EXAMPLES / "tappets.csv", "--catalogue", EXAMPLES / "parts/tappets.csv"]
TAPPETS += ["--units", 100]
FILES = {
    name: EXAMPLES / f"readings/tappet-{name.lower()}-readings.csv"
    for name in ("Intake", "Exhaust")
}
SIDES = ["plan", EXAMPLES / "side-shims.csv", "--units", 50]


def readings(**files):
    return [word for name, path in files.items() for word in ("--readings", f"{name}={path}")]


def mean_size(chain):
    groups = chain["groups"]
    return np.average([g["size"] for g in groups], weights=[g["expected"] for g in groups])


@pytest.mark.slow
def test_tappets_are_planned_from_their_readings(shimwright):
    plan = shimwright.json(*TAPPETS, *readings(**FILES))
    assert (plan["unplanned"], plan["service_level"] >= 0.99) == ([], True)
    assert sum(part["expected"] for part in plan["parts"]) == approx(1600, abs=1)
    for chain, aim in zip(plan["chains"], (0.2, 0.34), strict=True):
        stacks = [
            float(row["stack"])
            for row in csv.DictReader(FILES[chain["name"]].read_text().splitlines())
        ]
        assert mean_size(chain) == approx(np.mean(stacks) - aim, abs=0.005)
        assert (chain["basis"]["source"], chain["basis"]["readings"]) == ("readings", 800)


def test_with_no_readings_it_says_what_is_needed(shimwright):
    assert "5 readings or more, not all the same, or a mean and σ" in shimwright.refusal(*TAPPETS)


@pytest.mark.slow
def test_one_chain_with_no_readings_does_not_stop_the_other(shimwright, tmp_path):
    arguments = [*TAPPETS, *readings(intake=FILES["Intake"]), "--output", tmp_path / "plan.xlsx"]
    status, out, err = shimwright.run(*arguments)
    assert (status, "in the other chains" in out) == (0, True)
    assert all("Nothing is planned for “Exhaust”" in text for text in (out, err))
    workbook = open_workbook((tmp_path / "plan.xlsx").read_bytes())
    for sheet in ("Quantities", "Pick list"):
        assert "Nothing is planned for “Exhaust”" in str(list(workbook[sheet].values))


def test_readings_move_the_plan_of_a_drawn_chain(shimwright, table_file):
    values = np.random.default_rng(1).normal(1.93, 0.04, 300)
    file = table_file("value\n" + "\n".join(f"{value:.3f}" for value in values), "log.csv")
    plan = shimwright.json("plan", EXAMPLES / "gearbox.csv", "--units", 100, "--readings", file)
    assert mean_size(plan["chains"][0]) == approx(1.83, abs=0.01)


@pytest.mark.slow
def test_tied_chains_take_their_columns_of_one_file(shimwright, table_file):
    rows = np.random.default_rng(2).normal([0.81, 2.0], 0.04, (200, 2))
    text = "".join(f"D{n},{one:.3f},{other:.3f}\n" for n, (one, other) in enumerate(rows))
    file = table_file("serial,Backlash,Preload\n" + text, "log.csv")
    left, right = shimwright.json(*SIDES, *readings(Backlash=file, Preload=file))["chains"]
    assert (mean_size(left), mean_size(right)) == (approx(1.1, abs=0.02), approx(1.05, abs=0.02))
    assert "are tied" in shimwright.refusal(*SIDES, *readings(Backlash=file))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (readings(Inlet=FILES["Intake"]), "the chain is “Intake” or “Exhaust”"),
        (["--readings", FILES["Intake"]], "Give CHAIN=FILE"),
        (readings(Intake=FILES["Intake"], intake=FILES["Exhaust"]), "given twice"),
        (readings(Intake="missing.csv"), "missing.csv"),
        (readings(Intake=""), "names no file"),
        (readings(Intake=EXAMPLES / "housings.dfq"), "Name one of them “Intake”"),
    ],
)
def test_a_wrong_flag_is_refused(shimwright, flags, cause):
    assert cause in shimwright.refusal(*TAPPETS, *flags)
