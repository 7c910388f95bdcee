"""The storekeeper's and the foreman's pages and paper, in German. What is stored stays English."""

import re

import pytest
from django.urls import reverse
from lxml import html

from production.picking.models import PickList
from production.shop import scheduling
from production.shop.models import Machine, ShopSchedule
from shimwright.events.models import Event
from tests.tables import open_workbook, rows_under
from tests.web.clients import browser_of, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, PARTS


def planner_in(language):
    client = browser_of("planner")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def words_of(page):
    return " ".join(html.fromstring(page.text).xpath("//main")[0].text_content().split())


def sheet_at(client, address):
    return open_workbook(client.get(address).content).worksheets[0]


@pytest.fixture
def listed(plant):
    for part in PARTS:
        plant.receive(2000, part)
    made = Form.at(planner_in("de"), f"/orders/{plant.order(3000)}/", "/pick/").send()
    return PickList.objects.get(pk=made.url.split("/")[-2])


def test_a_pick_list_made_in_german_is_stored_in_english(plant, listed):
    assert listed.products == "GB-80, revision 1"
    assert "drawing" in plant.read(f"pick-lists/{listed.pk}/")["basis"]
    assert "Order " in str(Event.objects.get(kind="pick_list.made").changes)
    page = words_of(planner_in("de").get(listed.get_absolute_url()))
    assert "Kommissionierliste PL-" in page
    assert "1,930 mm" in page
    assert "drawing" not in page


def test_a_pick_list_prints_in_german_with_boxes_codes_and_signatures(listed):
    sheet = sheet_at(planner_in("de"), f"/pick-lists/{listed.pk}.xlsx")
    rows = rows_under(sheet, "Fach")
    assert [(row["Teil"], row["Entnommen"]) for row in rows] == [(part, "☐") for part in PARTS]
    assert len(sheet._images) == 1 + len(PARTS)
    signed = [cell.value.split(":")[0] for cell in sheet["A"] if "____" in str(cell.value)]
    assert signed == ["Entnommen von", "Erhalten von"]
    assert sheet.oddFooter.right.text == "Seite &P von &N"


def test_why_a_list_is_superseded_is_told_to_each_reader(plant, listed):
    lot = listed.lines.get(part__number=LARGE).holding.lot
    Form.at(planner_in("de"), f"/lots/{lot.pk}/").send(status="quarantine", reason="Grat")
    reason = plant.read(f"pick-lists/{listed.pk}/")["reason"]
    assert reason == f"Lot “L1” of {LARGE} is quarantined."
    page = words_of(planner_in("de").get(listed.get_absolute_url()))
    assert f"Charge „L1“ von {LARGE} ist in Quarantäne." in page


def test_an_older_list_shows_its_stored_words(listed):
    PickList.objects.update(figures=None, basis="As it was.", state="superseded", reason="Gone.")
    page = words_of(planner_in("de").get(listed.get_absolute_url()))
    assert all(text in page for text in ("GB-80, revision 1", "As it was.", "Gone."))


def test_a_confirmation_in_german_moves_the_stock_and_is_logged_in_english(plant, listed):
    line = listed.lines.get(part__number=LARGE)
    assert line.quantity > 1000  # so that a separator would show
    assert Form.at(planner_in("de"), listed.get_absolute_url()).send().status_code == 302
    assert plant.stock()["at_lines"] == line.quantity
    assert Event.objects.filter(subject=f"Issue to the line: {listed}").exists()


def test_a_count_sheet_has_each_lot_and_not_its_quantity(plant):
    plant.receive(777)
    plant.receive(888, lot="L2")
    sheet = sheet_at(planner_in("de"), f"/stock/count-sheet.xlsx?q={LARGE}")
    rows = [
        (r["Teil"], r["Lagerort"], r["Charge"], r["Gezählt"]) for r in rows_under(sheet, "Fach")
    ]
    assert rows == [(LARGE, "Store", "L1", None), (LARGE, "Store", "L2", None)]
    assert not {777, 888} & {cell.value for row in sheet.rows for cell in row}


@pytest.mark.parametrize(("number", "codes"), [("L1", 1), ("Партида 1", 0)])
def test_a_lots_label_has_a_code_if_its_number_can_be_scanned(plant, number, codes):
    plant.receive(5, lot=number)
    lot = plant.read("lots/")["results"][0]["id"]
    sheet = sheet_at(planner_in("de"), f"/lots/{lot}/label.xlsx")
    assert rows_under(sheet, "Teil")[0] == {"Teil": "Charge", LARGE: number}
    assert len(sheet._images) == codes


@pytest.mark.parametrize("language", ["de", "es", "bg"])
def test_the_template_of_stock_imports_in_any_language(plant, language, tmp_path):
    book = open_workbook(planner_in(language).get("/stock/template.xlsx").content)
    book.worksheets[0].append([LARGE, 40])
    book.save(tmp_path / "stock.xlsx")
    with (tmp_path / "stock.xlsx").open("rb") as file:
        assert plant.post("stock/import/", {"file": file}, "multipart").status_code < 300
    assert plant.stock()["usable"] == 40


@pytest.fixture
def busy(shop, monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS", 0.1)
    shop.order(2000, start=8, due=40)
    shop.schedule()
    return shop


def test_the_chart_has_the_same_geometry_in_german_and_a_letter_for_each_family(busy):
    english, german = (
        html.fromstring(planner_in(each).get("/shop/").text) for each in ("en", "de")
    )
    places = "//*[@class='gantt']/descendant-or-self::*/@*[name()='style' or name()='data-needed']"
    assert german.xpath(places) == english.xpath(places) != []
    bars = german.xpath("//button[@data-batch]")
    assert all(bar.findtext("b").split()[-1] == "A" for bar in bars)
    assert re.search(r"Stück .* \d\d\.\d\d\.\d{4} \d\d:\d\d bis", bars[0].get("aria-label"))
    assert german.xpath("string(//*[@class='legend'])").split() == ["A", "SH-80"]


def test_an_undo_in_german_is_logged_in_english(busy):
    busy.create("schedules/live/locks/", batch=busy.live()[0]["batch"])
    planner_in("de").post(reverse("shop:change"), {"action": "undo"})
    logged = Event.objects.get(kind="schedule.undone").changes
    assert logged == {"sequence_of": {"from": "Schedule 2", "to": "Schedule 1"}}


def test_the_english_schedule_names_a_supplier_as_it_was_released(plant):
    plant.create("supplies/", family="SH-80", is_bought=True, supplier="Acme")
    plant.order(1000)
    run_jobs()
    book = open_workbook(planner_in("en").post("/exports/", {"kind": "schedule"}).content)
    assert rows_under(book["Batch schedule"], "Batch")[0]["Source"] == "From Acme"


def test_a_queue_prints_in_german(busy):
    machine = Machine.objects.get(name=busy.live()[0]["machine"])
    sheet = sheet_at(planner_in("de"), f"/shop/machines/{machine.pk}/queue.xlsx")
    first = rows_under(sheet, "Scannen zum Starten")[0]
    assert re.fullmatch(r"1,\d30 ±0,01 mm", first["Größe"])
    assert re.fullmatch(r"(Mo|Di|Mi|Do|Fr|Sa|So) \d\d\.\d\d\.\d{4} \d\d:\d\d", first["Beginn"])


def test_a_breakdown_tried_in_german_keeps_its_english_title(busy):
    day, machine, planner = busy.now.date(), Machine.objects.first(), planner_in("de")
    times = {"since": f"{day}T10:00", "until": f"{day}T14:00"}
    tried = Form.at(planner, "/shop/breakdown/").send(machine=machine.pk, **times)
    run_jobs()
    trial = busy.read(f"schedules/{ShopSchedule.objects.first().pk}/")["trial"]
    assert trial.keys() == {"title", "machine", "down"}
    assert trial["title"] == f"Grinder 1 is down {day} 10:00 to {day} 14:00"
    assert f"Grinder 1 fällt aus: {day:%d.%m.%Y} 10:00 bis" in words_of(planner.get(tried.url))
