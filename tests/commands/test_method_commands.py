import pytest
from pytest import approx

from tests.tables import EXAMPLES, open_workbook, table_of

TWELVE = EXAMPLES / "twelve-links.csv"


def test_solve(shimwright):
    arguments = ("solve", EXAMPLES / "unknown-link.csv", "--from", "min", "--round", 0.1)
    (chain,) = shimwright.json(*arguments)["chains"]
    assert [chain["unknown"][key] for key in ("name", "nominal", "upper", "lower")] == [
        "A3",
        19.1,
        0.2,
        -0.4,
    ]
    assert (chain["gap"], chain["reserve"]) == (
        {"min": 0.2, "max": 2},
        {"lower": 0.05, "upper": 0.05},
    )
    assert "19.1 − 19.15" in shimwright.text(*arguments)


def test_solve_warns_that_errors_must_cancel(shimwright):
    assert "plain worst case is 0.6 to 1.9" in shimwright.text(
        "solve", EXAMPLES / "cancelling-error.csv"
    )


def test_allocate(shimwright):
    arguments = ("allocate", EXAMPLES / "one-grade.csv", "--method", "equal", "--statistical")
    (chain,) = shimwright.json(*arguments, "--round", 0.01)["chains"]
    assert [link["upper"] - link["lower"] for link in chain["links"]] == approx([0.33] * 5)


def test_analyse_with_samples(shimwright):
    def sampled(seed):
        return shimwright.json("analyse", TWELVE, "--samples", "2e5", "--seed", seed)["chains"][0]

    figures = sampled(7)["monte_carlo"]
    assert (figures["samples"], figures["mean"]) == (200_000, approx(0.435, abs=0.001))
    assert figures["reject_ppm_interval"]["min"] < figures["reject_ppm"]
    assert sampled(7)["monte_carlo"] == figures != sampled(8)["monte_carlo"]


def test_no_rejects_are_shown_as_a_bound(shimwright):
    text = shimwright.text("analyse", EXAMPLES / "warm-housing.csv", "--samples", 10**5)
    assert "none seen, so under 36.9 ppm" in text


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("warm-housing", ["states", 0, "growth"], 0.138069),
        ("centre-finder", ["radial", "coarsest_grade"], 7),
        ("mandrel", ["reduction_factor"], 0.5554),
        ("clutch", ["nominal"], 7.0184),
    ],
)
def test_examples_and_their_workbooks(shimwright, tmp_path, name, path, value):
    source, output = EXAMPLES / f"{name}.csv", tmp_path / "analysis.xlsx"
    (figure,) = shimwright.json("analyse", source, "-o", output)["chains"]
    for key in path:
        figure = figure[key]
    assert figure == approx(value, abs=5e-5)
    book = open_workbook(output.read_bytes())
    assert book.sheetnames == ["Inputs", "Working", "Charts"]
    assert len(book["Charts"]._charts) >= 2
    assert table_of(output.read_bytes()).chains == table_of(source.read_bytes()).chains


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyse", EXAMPLES / "unknown-link.csv"], "Solve for “A3” first"),
        (["analyse", TWELVE, "--samples", 0], "2 to 100,000,000,000 samples"),
        (["analyse", TWELVE, "--samples", 9, "--seed", -1], "seed"),
        (["analyse", TWELVE, "--risk", 27], "risk"),
        (["solve", TWELVE], "No row has the role"),
        (["solve", EXAMPLES / "unknown-link.csv", "--round", 0], "above zero"),
        (["allocate", EXAMPLES / "mandrel.csv", "--method", "equal"], "two limits"),
        (["allocate", EXAMPLES / "one-grade.csv", "--method", "proportional"], "No link is free"),
    ],
)
def test_refusals(shimwright, arguments, cause):
    assert cause in shimwright.refusal(*arguments)


def test_a_shared_link_gets_one_tolerance_in_all_its_chains(shimwright, table_file):
    path = table_file(
        "chain,name,role,direction,nominal,min,max,shared\n"
        "Loose,g,gap,,,0.5,1.5,\n,Housing,,+,11,,,yes\n,Sleeve,,-,10,,,\n"
        "Tight,g,gap,,,0.9,1.1,\n,Housing,,+,11,,,yes\n,Shaft,,-,10,,,\n"
    )
    loose, tight = shimwright.json("allocate", path, "--method", "equal")["chains"]
    assert [link["upper"] for link in tight["links"]] == [0.05, 0.05]
    assert [link["upper"] for link in loose["links"]] == [0.05, 0.45]
    assert loose["gap"] == {"min": 0.5, "max": 1.5}


def test_solving_and_allocating_warn_of_a_state_that_breaks_the_limits(shimwright, table_file):
    known = (
        "name,role,direction,nominal,tolerance,min,max,expansion,temperature\n"
        "g,gap,,,,0,0.2,,80\nHousing,,+,200,,,,20e-6,\n"
    )
    # The housing grows by 200 × 20e-6 × 60 = 0.24.
    (solved,) = shimwright.json("solve", table_file(known + "Shaft,unknown,-,,±0.01"))["chains"]
    assert "In “operating” the gap is 0.33 to 0.35 mm" in solved["warnings"][0]
    path = table_file(known + "Shaft,,-,199.9")
    (allocated,) = shimwright.json("allocate", path, "--method", "equal")["chains"]
    assert "20 °C only" in allocated["notes"][0]


def test_allocating_refuses_a_link_that_stops_moving_the_gap(shimwright, table_file):
    path = table_file(
        "name,role,nominal,min,max,formula\ng,gap,,0.04,0.16,max(a; b) - 57\na,,60\nb,,58"
    )
    assert "“a” stops moving the gap" in shimwright.refusal("allocate", path, "--method", "equal")


def test_a_scatter_below_a_floats_last_digit_still_gets_its_workbook(shimwright, table_file):
    path = table_file("name,nominal,sigma\na,1000000,1e-12")
    output = path.with_suffix(".xlsx")
    (chain,) = shimwright.json("analyse", path, "-o", output)["chains"]
    assert chain["warnings"] == ["The worst case leaves out “a”: there is a σ, but no tolerance."]
    assert "Charts" in open_workbook(output.read_bytes()).sheetnames
