"""What is shown of a chain follows its reader. What is stored of it does not."""

import json

import pytest

from chains.models import ChainVersion, Link
from chains.table.columns import COLUMNS
from chains.table.meanings import MEANINGS
from chains.table.reading import read_chains
from shimwright.events.models import Event
from tests.tables import ROOT, TWELVE_LINKS, open_workbook
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.drafts import Editor, text_of
from tests.web.forms import Form

UNUSED_LINK = """name,role,nominal,tolerance,min,max,formula
Play,gap,,,19,21,2 * Arm
Arm,link,10,±0.1,,,
Spare,link,5,±0.1,,,
"""


def engineer_in(language):
    client = browser_of("engineer")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def test_every_column_is_explained():
    assert list(MEANINGS) == [column.name for column in COLUMNS]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("language", "sheet"), [("de", "Eingaben"), ("es", "Datos"), ("bg", "Входни данни")]
)
@pytest.mark.parametrize(
    "example",
    [
        "gearbox",
        "centre-finder",
        "unknown-link",
        "warm-housing",
        "stamped-marks",
        "clutch",
        "side-shims",
        "twelve-links",
    ],
)
def test_a_workbook_in_any_language_imports_again(api, tmp_path, example, language, sheet):
    source = ROOT / "examples" / f"{example}.csv"
    body = {"file": csv_file(source.read_bytes(), source.name), "code": "X"}
    chain = api.post("products/import/", body).json()["chains"][0]["id"]
    response = engineer_in(language).get(f"/chains/{chain}/analysis.xlsx")
    assert open_workbook(response.content).sheetnames[0] == sheet
    (tmp_path / "again.xlsx").write_bytes(response.content)
    assert read_chains(tmp_path / "again.xlsx").chains == read_chains(source).chains


def test_an_edit_stores_the_same_in_any_language(api):
    stored = []
    for language in ("en", "de"):
        chain = api.chain_id(code=language)
        client = engineer_in(language)
        form = Form(client, client.get(f"/chains/{chain}/edit/"), action=f"/chains/{chain}/edit/")
        rows = [*Editor(chain).type("Housing depth", nominal="180,25").rows.values()]
        rows.append({"name": "Washer", "direction": "-", "nominal": "0,25", "tolerance": "±0,01"})
        assert form.send(rows=json.dumps(rows), save="").status_code == 302
        version = ChainVersion.objects.filter(chain=chain).latest("pk")
        cells = [link.cells for link in Link.objects.filter(version=version)]
        event = Event.objects.filter(kind="draft.edited").latest("pk")
        stored.append((version.fingerprint, cells, event.changes))
    assert stored[0] == stored[1]
    assert stored[1][1][1]["nominal"] == "180.25"
    assert stored[1][2]["Input shaft end play: Washer"]["to"] == "added"


def test_a_decimal_comma_does_not_turn_a_stored_point_into_thousands(api):
    chain = api.chain_id("name,nominal,tolerance\nBore,74.026,±0.01\nPin,12,±0.01\n")
    editor = Editor(chain, engineer_in("en")).type("Pin", nominal="12,5", upper="0,02")
    editor.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "de"
    assert editor.save().status_code == 302
    assert api.read(f"chains/{chain}/analysis/", revision=2)["nominal"] == 86.526


def test_a_form_opened_in_one_language_is_saved_in_another(gearbox):
    editor = Editor(gearbox, engineer_in("en")).type("Housing depth", nominal="181")
    editor.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "bg"
    assert editor.save().status_code == 302


def test_a_fault_in_the_grid_is_told_in_german_and_marks_its_cell(gearbox):
    editor = Editor(gearbox, engineer_in("en")).type("Housing depth", upper="-0,2")
    editor.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "de"
    trial = editor.trial()
    assert "Das untere Abmaß -0,1 liegt über dem oberen, -0,2." in text_of(trial)
    assert [row for row, _ in trial.context["at_fault"]] == [1]


def test_an_analysis_that_is_kept_speaks_to_each_reader(api):
    chain = api.chain_id(UNUSED_LINK)
    assert "Die Formel verwendet" in engineer_in("de").get(f"/chains/{chain}/").text
    assert "The formula does not use" in engineer_in("en").get(f"/chains/{chain}/").text
    figures = api.get(f"chains/{chain}/analysis/", headers={"Accept-Language": "de"}).json()
    assert figures["warnings"] == ["The formula does not use “Spare”."]


def test_a_job_reports_in_its_askers_language(api):
    links = "".join(f"L{n},link,1,±0.1,,\n" for n in range(130))
    chain = api.chain_id(f"name,role,nominal,tolerance,min,max\nPlay,gap,,,120,140\n{links}")
    for language, heading in (("de", "Ungünstigster Fall"), ("es", "Peor caso")):
        assert engineer_in(language).get(f"/chains/{chain}/").status_code == 202
        run_jobs()
        assert heading in engineer_in(language).get(f"/chains/{chain}/").text


def test_a_stored_simulation_is_shown_in_its_readers_language(api):
    address = f"/chains/{api.chain_id(TWELVE_LINKS)}/simulations/"
    Form.at(engineer_in("de"), address).send(samples="10.000", seed="7")
    run_jobs()
    assert "10,000, seed 7" in engineer_in("en").get(address).text
    assert "Startwert 7" in engineer_in("de").get(address).text
