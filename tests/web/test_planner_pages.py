"""The planner's pages: their length, their words, their paper and their languages."""

import re
from html import unescape

import pytest

from production.planning.models import OrderPlan
from tests.tables import open_workbook, rows_under
from tests.web.clients import browser_of, run_jobs
from tests.web.plant import THIN

pytestmark = pytest.mark.slow
GERMAN = {"Accept-Language": "de"}
THICKEST = "SH-80-1.930"


def text_of(response):
    assert response.status_code == 200
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def cells_of(sheet):
    return [cell for row in sheet.iter_rows(values_only=True) for cell in row if cell is not None]


def test_an_order_shows_its_first_parts_and_its_tabs_have_the_rest(plant, monkeypatch):
    monkeypatch.setattr("production.planning.panels._PARTS_SHOWN", 1)
    monkeypatch.setattr("production.planning.views.order_plans._ROWS", 3)
    address, planner = f"/orders/{plant.order(1000)}/", browser_of("planner")
    run_jobs()
    overview = text_of(planner.get(address))
    assert "Total 1,129 pieces for 1,000 units" in overview
    assert "See all 4 parts" in overview
    assert THICKEST not in overview
    first, second = (text_of(planner.get(f"{address}gross-need/?page={n}")) for n in (1, 2))
    assert f"{THIN} 86 " in first
    assert THICKEST not in first
    assert f"{THICKEST} 86 " in second
    assert THIN not in second
    assert "Total 1,129 997.7" not in first + second  # it is not the sum of either page
    assert "No part matches “<b>”" in text_of(planner.get(f"{address}gross-need/?q=<b>"))
    for chain in ("1", "0", "99", "x"):
        assert THIN in text_of(planner.get(f"{address}groups/?chain={chain}"))
    assert "No shim is fitted yet" in text_of(planner.get(f"{address}mix/"))


def test_a_page_stored_in_older_words_is_worded_anew(plant):
    order = plant.order(1000)
    run_jobs()
    OrderPlan.objects.update(page={"figures": [["Rests on", "the drawing, centred"]]})
    text = text_of(browser_of("planner").get(f"/orders/{order}/"))
    assert "Forecast from the drawing, with no drift" in text
    assert "Rests on" not in text


def test_the_gross_need_follows_the_reader_and_stays_english_for_programs(plant):
    order, planner = plant.order(1000), browser_of("planner")
    run_jobs()
    text = text_of(planner.get(f"/orders/{order}/", headers=GERMAN))
    assert "1.129 Stück für 1.000 Einheiten" in text
    assert "99,05 %" in text
    german = planner.get(f"/orders/{order}/pick-list.xlsx", headers=GERMAN)
    assert rows_under(open_workbook(german.content)["Mengen"], "Teil")[-1]["Menge"] == 1129
    english = planner.get(f"/orders/{order}/pick-list.xlsx")
    assert "gross-need-" in english["Content-Disposition"]
    book = open_workbook(plant.get(f"orders/{order}/pick-list.xlsx").content)
    assert book.sheetnames == ["Quantities", "Pick list", "Selection chart"]
    assert book["Pick list"]["A1"].value == "Gross need by chain"


def test_a_bought_part_is_to_buy(plant):
    plant.create("supplies/", part=THIN, is_bought=True, supplier="Acme")
    plant.order(1000)
    text = text_of(browser_of("planner").get(f"/plans/{plant.plan()['id']}/"))
    assert "1,043 pieces to make · 86 to buy" in text
    assert "Part To make To buy" in text


def test_a_level_that_says_nothing_is_not_given_as_a_figure(plant):
    plant.order(1000, start=0, due=0)
    plan, planner = plant.plan()["id"], browser_of("planner")
    for address in (f"/plans/{plan}/", f"/batches/{plant.batches()[0]['id']}/"):
        text = text_of(planner.get(address))
        assert "not assured" in text
        assert " 0.00 %" not in text


def test_a_released_batch_prints_on_a_page_of_its_own(plant):
    plant.order(1000)
    plant.plan()
    pk, planner = plant.batches(part=THIN)[0]["id"], browser_of("planner")
    address, number = f"/batches/{pk}/order.xlsx", f"B-{pk:05}"
    assert "Only a released batch" in planner.get(address, follow=True).text
    plant.create(f"batches/{pk}/release/")
    (sheet,) = open_workbook(planner.get(address).content)
    cells = cells_of(sheet)
    assert (cells[0], len(sheet._images)) == (f"Manufacturing order {number}", 2)
    assert {f"Part {THIN}", 86, "☐", "Good pieces", "Scrap"} <= set(cells)
    assert cells[-1].startswith("Made by: ___")
    (german,) = open_workbook(planner.get(address, headers=GERMAN).content)
    assert german["A1"].value == f"Fertigungsauftrag {number}"
    book = open_workbook(planner.post("/exports/", {"kind": "manufacturing"}).content)
    assert book.sheetnames == ["Manufacturing order", number]
