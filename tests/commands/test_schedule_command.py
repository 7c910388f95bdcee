import csv
import io

import openpyxl
import pytest

from tests.tables import EXAMPLES

CLEAN = """batch,minutes,due,weight,release,machine,family,setup
a,10.5,40,2,,M1;M2,f,5
b,20,30,1,,M1,g,5
c,7,100,1,60,M2,f,5
"""
# Each fits in time on a machine of its own family, and c waits for its release.
RIGHT = {
    "operations": [
        {"batch": "b", "machine": "M1", "start": 5, "end": 25},
        {"batch": "a", "machine": "M2", "start": 5, "end": 15.5},
        {"batch": "c", "machine": "M2", "start": 60, "end": 67},
    ],
    "weighted_lateness": 0,
    "setup_minutes": 10,
}


def rewritten(delimiter, mark="."):
    rows = [[cell.replace(".", mark) for cell in row] for row in csv.reader(io.StringIO(CLEAN))]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        rewritten(";", ","),
        rewritten("\t"),
        "Week 12\n\n" + CLEAN.replace("\nb,", "\n,,,\nb,") + "Total,37.5\n",
        CLEAN.replace("batch,minutes,due", "Batch,MINUTES,Due (min)").replace("setup", "Set-up"),
        CLEAN.replace("60,M2,f", "60,m2,F").replace("M1;M2", "M1; M2"),
    ],
)
def test_a_table_gives_the_same_schedule_however_it_is_saved(shimwright, table_file, table):
    assert shimwright.json("schedule", table_file(table)) == RIGHT


def test_a_workbook_does_too(shimwright, tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(CLEAN)):
        book.active.append([float(cell) if cell[:1].isdigit() else cell for cell in row])
    book.save(tmp_path / "batches.xlsx")
    assert shimwright.json("schedule", tmp_path / "batches.xlsx") == RIGHT


def test_the_weights_decide_which_batches_are_late(shimwright, table_file):
    """Of the 24 orders, the next best is 1, 4, 2, 3, with 72."""
    table = "batch,weight,minutes,due\n1,4,12,16\n2,5,8,26\n3,3,15,25\n4,5,9,27\n"
    found = shimwright.json("schedule", table_file(table), "--seed", 3, "--seconds", 1)
    assert [each["batch"] for each in found["operations"]] == ["1", "2", "4", "3"]
    assert found["weighted_lateness"] == 5 * (29 - 27) + 3 * (44 - 25)


def test_a_batch_that_names_no_machine_goes_on_any(shimwright, table_file):
    table = "batch,minutes,due,machine\na,10,10,X\nb,10,99,Y\nc,10,10,\n"
    found = shimwright.json("schedule", table_file(table))
    assert {"batch": "c", "machine": "Y", "start": 0, "end": 10} in found["operations"]


def test_with_no_family_each_batch_has_its_own_set_up(shimwright, table_file):
    path = table_file("batch,minutes,due,setup\na,10,99,4\nb,10,99,6\n")
    assert shimwright.json("schedule", path)["setup_minutes"] == 10
    assert "no family" in shimwright.run("schedule", path)[2]


def test_the_example_is_printed_by_machine(shimwright):
    text = shimwright.text("schedule", EXAMPLES / "shop/batches.csv")
    assert "Machine Grinder 1" in text
    assert "0 of 6" in text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("batch,minutes\na,1\n", "needs the columns"),
        ("batch,minutes,due\na,,5\nb,1,5\n", "cell B2 (minutes): It is missing"),
        ("batch,minutes,due\na,-1,5\n", "cell B2 (minutes): It cannot be below 0"),
        ("batch,minutes,due,weight\na,1,5,-2\n", "cell D2 (weight)"),
        ("batch,minutes,due\na,1,2027-01-04\n", "cell C2 (due)"),
        ("batch,minutes,due\na,1,5\na,1,6\n", "stands in row 2 too"),
        ("batch,minutes,due,Setup (h)\na,1,5,2\n", "“Setup (h)” would be ignored"),
        ("batch,minutes,due,priority\na,1,5,2\n", "seems to give the weight"),
        pytest.param(
            "batch,minutes,due\n" + "".join(f"b{n},1,5\n" for n in range(10_001)),
            "at most 10,000",
            id="too many batches",
        ),
        pytest.param(
            "batch,minutes,due,machine\n" + "".join(f"b{n},1,5,M{n}\n" for n in range(101)),
            "at most 100 machines",
            id="too many machines",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_place(shimwright, table_file, table, message):
    assert message in shimwright.refusal("schedule", table_file(table))


def test_the_time_must_be_above_zero(shimwright, table_file):
    assert "--seconds" in shimwright.refusal("schedule", table_file(CLEAN), "--seconds", 0)
