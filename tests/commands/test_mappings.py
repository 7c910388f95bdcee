"""--column, and the other flags that say how to read a file."""

import openpyxl
import pytest

from tests.tables import EXAMPLES

CHAIN = "Osa;Suunta;Mitta;Vara;Paino\nKotelo;kasvava;40;100;7\nHolkki;pienentävä;39,4;100;2\n"
COLUMNS = (
    "Osa=name",
    "suunta=Direction: kasvava=+; PIENENTÄVÄ=-",
    "Mitta=nominal",
    "Vara=± tolerance (µm)",
    "Paino=",
)


def flags(*entries):
    return [word for entry in entries for word in ("--column", entry)]


def worst_case(shimwright, path, *more):
    found = shimwright.json("analyse", path, *more)["chains"][0]["worst_case"]
    return found["min"], found["max"]


def test_headings_units_and_words_are_given_their_meanings(shimwright, table_file):
    path = table_file(CHAIN)
    assert "no column is known as “Osa”" in shimwright.refusal("analyse", path)
    assert worst_case(shimwright, path, *flags(*COLUMNS)) == (0.4, 0.8)
    assert "Paino" not in shimwright.run("analyse", path, *flags(*COLUMNS))[2]


def test_a_meaning_overrules_a_known_heading(shimwright, table_file):
    path = table_file("name,nominal,Real,Qty\na,1,40,2\n")
    assert "number of each link" in shimwright.refusal("analyse", path)
    assert worst_case(shimwright, path, *flags("Real=nominal", "Qty=")) == (40, 40)
    assert worst_case(shimwright, path, *flags("Qty=direction")) == (2, 2)


def test_a_column_goes_by_its_letter_and_a_missing_one_by_a_constant(shimwright, table_file):
    path = table_file("name,X,X,\na,1,40,0\nb,2,2,0\n")
    assert "each give “nominal”" in shimwright.refusal("analyse", path, *flags("X=nominal"))
    given = flags("column C=nominal", "=tolerance: ±0.1")
    assert worst_case(shimwright, path, *given) == (41.8, 42.2)


def test_the_sheet_the_header_and_the_encoding_can_be_chosen(shimwright, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "nominal"], ["a", 1]):
        book.active.append(row)
    other = book.create_sheet("New")
    for row in (["name", "nominal", "unit"], ["old", 5], [], ["name", "nominal"], ["b", 2]):
        other.append(row)
    book.save(tmp_path / "both.xlsx")
    assert worst_case(shimwright, tmp_path / "both.xlsx", "--sheet", "new", "--header-row", 4) == (
        2,
        2,
    )
    (tmp_path / "tr.csv").write_bytes("name,nominal\nGövde ağzı,1".encode("cp1254"))
    found = shimwright.json("analyse", tmp_path / "tr.csv", "--encoding", "cp1254")
    assert found["chains"][0]["links"][0]["name"] == "Gövde ağzı"


def test_only_the_columns_named_as_values_are_measured(shimwright, table_file):
    path = table_file("Laskuri,Kpl,Arvo\n" + "".join(f"{n},K{n},{10 + n % 3}\n" for n in range(9)))
    given = flags("Arvo=value (µm)", "Kpl=serial")
    (only,) = shimwright.json("capability", path, *given)["characteristics"]
    assert (only["name"], only["unit"], only["capability"]["mean"]) == ("Arvo", "µm", 11)


def test_each_of_a_commands_files_gets_the_meanings_of_its_own_headings(shimwright, table_file):
    chain = (EXAMPLES / "parts/gearbox-from-catalogue.csv").read_text("utf-8")
    rings = (EXAMPLES / "parts/spacer-rings.csv").read_text("utf-8")
    options = ("--reading", 1.9, "--catalogue")
    right = shimwright.json("pick", table_file(chain), *options, table_file(rings, "parts.csv"))
    renamed = table_file(rings.replace(",size,", ",Paksuus,"), "other.csv")
    path = table_file(chain.replace(",nominal,", ",Mitta,"))
    given = flags("Mitta=nominal", "Paksuus=size")
    assert shimwright.json("pick", path, *options, renamed, *given) == right


def test_a_table_of_batches_takes_them_too(shimwright, table_file):
    given = flags("Erä=batch", "Kesto=minutes", "=due: 5")
    assert (
        shimwright.json("schedule", table_file("Erä,Kesto\na,8\n"), *given)["weighted_lateness"]
        == 3
    )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (flags("Osa"), "is not HEADING=COLUMN"),
        (flags("=name"), "is not HEADING=COLUMN"),
        (flags("Ossa=name"), "no heading “Ossa”. Did you mean “Osa”?"),
        (flags("Osa=nmae"), "no column “nmae”. Did you mean “name”?"),
        (flags("Osa=name", "osa=chain"), "given twice"),
        (flags("Mitta=nominal (ells)"), "not a known unit"),
        (flags("Suunta=direction: kasvava"), "is not a list such as"),
        (flags("Osa=name", "Suunta=name", "Mitta=nominal"), "each give “name”"),
        (["--sheet", "Other"], "There is no sheet “Other”"),
        (["--header-row", 99], "No chain table was found"),
    ],
)
def test_a_slip_in_a_mapping_is_refused(shimwright, table_file, more, message):
    assert message in shimwright.refusal("analyse", table_file(CHAIN), *more)
