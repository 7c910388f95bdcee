"""The look-up, the selection charts and the groups, for a reader with a decimal comma."""

import io
import re

import openpyxl
import pytest
from lxml import html

from compensators.models import GroupSet, Part
from shimwright.jobs.models import Job
from tests.tables import GEARBOX, GROUND_SPACER, MAIN_BEARINGS, SIDE_SHIMS
from tests.web.clients import browser_of, run_jobs
from tests.web.forms import Form

# A shim of k suits the readings from k + 0.05 to k + 0.15.
SHIMS = """\
name,role,min,max,tolerance,sizes,part
Play,gap,0.04,0.16,,,
Stack,link,1.7,2.0,,,
Shim,shim,,,±0.01,{sizes},P
"""
WITH_A_HOLE = SHIMS.format(sizes="1.65 1.75 1.90")


def reader(language, role="engineer"):
    client = browser_of(role)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def finished(client, address):
    while (response := client.get(address)).status_code == 202:
        run_jobs()
    return response


def chart_rows(language, chain):
    content = finished(reader(language), f"/chains/{chain}/chart.xlsx").content
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def answer_to(chain, **typed):
    client = reader("de", "assembler")
    fields = client.get("/look-up/", {"chain": chain}).context["form"].fields_of
    page = client.get("/look-up/", {"chain": chain, "fields": fields, **typed})
    return html.fromstring(page.text).get_element_by_id("answer")


def largest(answer):
    tiles = answer.xpath(".//dl[@class='tiles']/div")
    return [(tile.findtext("dt"), tile.findtext("dd")) for tile in tiles]


@pytest.mark.parametrize("reading", ["1,86", "1.86"])
def test_the_look_up_gives_group_thickness_and_bin(api, reading):
    chain = api.chain_id(WITH_A_HOLE)
    Part.objects.filter(number="P-1.750").update(bin="A-1.2")
    answer = answer_to(chain, reading=reading)
    assert largest(answer) == [("Gruppe", "2"), ("Dicke (mm)", "1,750"), ("Fach", "A-1.2")]
    for text in ("P-1.750", "1,86 mm", "0,1 bis 0,12 mm"):
        assert text in answer.text_content()


@pytest.mark.parametrize(
    ("reading", "miss"), [("1,91", "0,01 mm zu groß"), ("1,94", "0,01 mm zu klein")]
)
def test_no_fit_says_which_way_and_how_far(api, reading, miss):
    answer = answer_to(api.chain_id(WITH_A_HOLE), reading=reading)
    assert (largest(answer), miss in answer.text_content()) == ([], True)


def test_a_slipped_comma_is_questioned(api):
    answer = answer_to(api.chain_id(WITH_A_HOLE), reading="18,6")
    assert "18,6 mm ist unplausibel" in answer.text_content()


def test_each_tied_shim_has_its_own_large_answer(api):
    chain = api.upload(SIDE_SHIMS, "AX").json()["chains"][0]["id"]
    answer = answer_to(chain, **{"reading-0": "0,75", "reading-1": "1,91"})
    assert [text for label, text in largest(answer) if label == "Dicke (mm)"] == ["1,000", "1,050"]


@pytest.mark.parametrize(
    ("language", "bands"),
    [
        (
            "de",
            "unter 1,700|1,700 bis 1,800|über 1,800 bis 1,900|über 1,900 bis unter 1,950|"
            "1,950 bis 2,050|über 2,050",
        ),
        (
            "es",
            "menos de 1,700|1,700 a 1,800|más de 1,800 hasta 1,900|"
            "más de 1,900 y menos de 1,950|1,950 a 2,050|más de 2,050",
        ),
        (
            "bg",
            "под 1,700|1,700 до 1,800|над 1,800 до 1,900|над 1,900 до под 1,950|"
            "1,950 до 2,050|над 2,050",
        ),
    ],
    ids=["de", "es", "bg"],
)
def test_a_chart_gives_each_edge_to_one_band(api, language, bands):
    rows = [row for row in chart_rows(language, api.chain_id(WITH_A_HOLE)) if len(row) > 1][1:]
    assert [row[0] for row in rows] == bands.split("|")
    assert rows[2][1:] == [2, "1,750", "P-1.750"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "table", [MAIN_BEARINGS, SIDE_SHIMS, GROUND_SPACER], ids=["classes", "tied", "ground"]
)
def test_every_kind_of_chart_has_the_same_figures_in_german(api, table):
    chain = api.upload(table, "AX").json()["chains"][0]["id"]
    parts = set(Part.objects.values_list("number", flat=True))

    def figures(rows, mark):
        cells = (cell for row in rows[2:] for cell in row if cell not in parts)
        texts = (cell if isinstance(cell, str) else f"{cell:f}" for cell in cells)
        found = re.findall(rf"\d+[{mark}]\d+", " ".join(texts))
        return [float(figure.replace(",", ".")) for figure in found]

    english, german = chart_rows("en", chain), chart_rows("de", chain)
    assert german[0][0].startswith("Auswahltabelle")
    assert figures(german, ",") == figures(english, ".") != []
    assert figures(german, ".") == []


def test_a_chart_does_not_repeat_a_marking_that_is_the_size(api):
    chain = api.chain_id(MAIN_BEARINGS)
    Part.objects.filter(number="MB-2.4905").update(marking="2.4905")
    Part.objects.filter(number="MB-2.4935").update(marking="red")
    assert ["1", "2 × 2,4905", "2 × red (2,4935)", "2 × 2,4965"] in chart_rows("de", chain)


def test_sizes_are_shown_and_typed_with_a_comma(api):
    form = Form.at(reader("de"), f"/chains/{api.chain_id(WITH_A_HOLE)}/groups/", button="verwenden")
    assert (form["cover"], form["sizes"]) == ("0,9973", "1,65 1,75 1,9")
    assert form.send(sizes="1,650 1,750 1,850").status_code == 302
    newest = GroupSet.objects.first()
    assert (newest.sizes_text, newest.cover) == ("1.65 1.75 1.85", "0.9973")


def test_one_readers_groups_are_not_anothers(api):
    address = f"/chains/{api.chain_id(MAIN_BEARINGS)}/groups/"
    for language, note in (("de", "virtuellen Einheiten"), ("en", "virtual units")):
        client = reader(language)
        client.get(address)
        run_jobs()
        assert note in client.get(address).text


def test_a_long_list_of_groups_leads_with_those_most_needed(api):
    chain = api.chain_id(SHIMS.format(sizes="1.00..2.50 by 0.05"))
    sizes = " ".join(f"{n / 100:.2f}" for n in range(100, 251, 5))
    api.create(f"chains/{chain}/groups/", sizes=sizes.split())
    page = html.fromstring(reader("en").get(f"/chains/{chain}/groups/").text)
    shown, folded = (table.text_content() for table in page.xpath("(//section)[1]//table"))
    assert ("P-1.750" in shown, "P-1.750" in folded, "P-2.500" in folded) == (True, False, True)
    assert (shown.count("P-"), folded.count("P-")) == (12, 19)


@pytest.mark.slow
def test_a_proof_is_stored_in_english_and_read_in_german(api):
    client, address = reader("de"), f"/chains/{api.chain_id(GEARBOX)}/proof/"
    Form.at(client, address).send(samples="10000")
    run_jobs()
    assert Job.objects.get(kind="proof").title.startswith("Proof of")
    assert "Erstausbeute" in client.get(address).text


def test_the_families_show_their_thinnest_and_thickest(api):
    api.chain_id(SHIMS.replace("1.7,2.0", "9.9,10.2").format(sizes="9.85 9.95 10.05"))
    assert "9,850 bis 10,050 mm" in reader("de").get("/families/").text


def test_the_look_up_offers_each_chart_before_any_reading(api):
    chain = api.chain_id(WITH_A_HOLE)
    client = reader("en", "assembler")
    charts = html.fromstring(client.get("/look-up/").text).get_element_by_id("charts")
    assert charts.xpath(".//a/@href") == [f"/chains/{chain}/chart.xlsx"]
    assert chart_rows("en", chain)[0][0].startswith("Selection chart")
