"""One unit, however its serial is written; finding units; and putting a unit's record right."""

import datetime as dt
import importlib
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.utils import timezone

from production.assembly.models import Decision, Hold, Unit
from production.assembly.serials import named
from production.assembly.views import units as unit_views
from production.stock.models import Lot
from tests.web.clients import browser_of, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, THICK, ago
from tests.web.station import Station
from tests.web.test_station import decide, station_for, unit
from tests.web.test_units import cells, serials

SPELLINGS = [
    "кп-1а",
    "Кп-1а",
    "]C0КП-1А",
    "]C1КП-1А",
    "]C121КП-1А",
    "(21)КП-1А",
    "(01)09506000134352(21)кп-1а",
    "]d201095060001343521727123121КП-1А",
]


@pytest.mark.slow
def test_a_serial_is_one_unit_in_any_case_and_with_any_prefix(plant):
    station = station_for(plant).send("КП-1А", "1.912")
    for spelling in SPELLINGS:
        assert station.send("/BACK", spelling).answer[1] == "1.830", spelling
    fits = [plant.fit("o-x", spelling).json()["id"] for spelling in SPELLINGS]
    assert (len(set(fits)), [each.serial for each in Unit.objects.all()]) == (1, ["КП-1А"])


@pytest.mark.slow
def test_an_unmarked_prefix_is_asked_about_at_the_station_and_noted_by_a_route(plant):
    station = station_for(plant).send("S1", "1.912", "/BACK", "21S1")
    assert (station.prompt, "On record as S1" in station.text("options")) == (
        "Which unit is this?",
        True,
    )
    assert station.send("/F4").told.endswith("F4 does not apply now. Which unit is this?")
    assert station.send("2").answer[1] == "1.830"
    assert "may be unit S1" in plant.fit("O-X", "21S1").json()["notes"][0]


@pytest.mark.slow
def test_orders_and_lots_go_by_any_case(plant):
    plant.create("orders/", product="GB-80", units=5, number="Заказ-1")
    plant.receive(5)
    plant.receive(5, lot="Партия")
    station = Station(order="зАКАЗ-1").send("S1", "1.912", LARGE, "пАРТИЯ", "")
    assert "(lot Партия)" in station.told
    for _ in range(2):
        fit = plant.fit("ЗАКАЗ-1", "S2", lot="ПАРТИЯ", already_fitted=True).json()
    assert (fit["pieces"][0]["lot"], Lot.objects.count()) == ("Партия", 2)
    assert serials(plant, lot="партия", order="заказ-1", part=LARGE.lower()) == ["S1", "S2"]
    assert serials(plant, lot="]C110Партия") == ["S1", "S2"]
    assert serials(plant, station="bench 1", person="EARLY SHIFT") == ["S1"]
    office = browser_of("engineer")
    assert "2 units" in office.get("/units/", {"lot": "партия"}).text
    assert office.get("/units/", {"serial": "s2"}).status_code == 302


def test_stored_serials_that_differ_only_in_case_stay_apart(plant):
    order = plant.order(5)
    plant.build(order, "123")
    for each, serial in zip(Unit.objects.order_by("pk"), ["Аб1", "аб1", "]C1S9"], strict=True):
        Unit.objects.filter(pk=each.pk).update(serial=serial, folded_serial=None)
    migration = importlib.import_module("production.assembly.migrations.0006_folded_serials")
    migration.fold_serials(apps, SimpleNamespace(connection=connection))
    found = [plant.fit(order, serial).json()["serial"] for serial in ("аб1", "Аб1", "АБ1", "S9")]
    assert found == ["аб1", "Аб1", "Аб1", "]C1S9"]
    assert serials(plant, serial="Б") == ["Аб1", "аб1"]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL scans so small a table")
@pytest.mark.parametrize("product", [None, 1])
def test_a_serial_is_found_by_its_indexes(db, product):
    plan = Unit.objects.filter(named("]C121аб1", product)).explain()
    searches = [line for line in plan.splitlines() if "assembly_unit" in line]
    assert len(searches) == 2
    assert all("serial=?" in line for line in searches)


def test_a_search_up_to_a_minute_takes_in_that_minute(plant):
    order, day = plant.order(5), timezone.localdate() - dt.timedelta(days=1)
    for serial, time in (("S1", "10:30:45.5"), ("S2", "10:31:00")):
        plant.build(order, [serial], at=f"{day}T{time}")
    assert serials(plant, until=f"{day}T10:30") == serials(plant, until=f"{day}T10:30:45") == ["S1"]
    assert (serials(plant, until=f"{day}T10:30:44"), len(serials(plant, until=day))) == ([], 2)
    page = browser_of("engineer").get("/units/", {"until": f"{day}T10:30"}).text
    assert (">S1<" in page, ">S2<" in page) == (True, False)


@pytest.mark.slow
def test_a_long_list_is_exported_by_a_job_while_the_line_works_on(plant, monkeypatch):
    monkeypatch.setattr(unit_views, "_EXPORTED_AT_ONCE", 1)
    order, office = plant.order(5), browser_of("engineer")
    plant.build(order, ["S1", "S2"])
    address = office.get("/units.xlsx", {"since": "2020-01-01T00:00"})["Location"]
    assert office.get(address).status_code == 202
    run_jobs()
    plant.build(order, ["S3"])
    assert {"S1", "S2"} <= set(cells(office.get(address).content))
    assert "S3" in cells(plant.get("units.xlsx").content)


@pytest.mark.slow
def test_the_time_of_building_outlasts_a_hold_and_a_correction(plant):
    fit = plant.fit(plant.order(5), "S1", 1.98, at=ago(90)).json()
    built, office = unit(plant)["built_at"], browser_of("engineer")
    shown = f"{timezone.localtime(Unit.objects.get().built_at):%Y-%m-%d %H:%M}"
    plant.create(f"units/{fit['unit_id']}/holds/", chain=plant.chain, reason="Bad lot")
    assert office.get(f"/units/{fit['unit_id']}/").text.count(f"<dd>{shown}</dd>") == 2
    plant.create(f"fits/{fit['id']}/correction/", part=THICK)
    decide(plant, "release")
    assert unit(plant)["built_at"] == built is not None


@pytest.mark.slow
def test_scrapping_is_asked_about_and_can_be_taken_back(plant):
    station = station_for(plant, units=1).send("S1", "1.912", LARGE, "", "0.17")
    office, address = browser_of("engineer"), Unit.objects.get().get_absolute_url()
    asked = Form.at(office, Hold.objects.get().get_absolute_url()).send(remedy="scrap", reason="No")
    assert ("This scraps unit S1" in asked.text, Decision.objects.count()) == (True, 0)
    Form(office, asked).confirm()
    assert unit(plant)["state"] == "scrapped"
    Form.at(office, f"{address}restore/").send(reason="The wrong unit")
    assert "too wide" in station.send("S1", "/BACK").send("S1").text("outcome")
    assert "The scrapping was taken back. The wrong unit" in office.get(address).text
    assert "This scraps unit S1" in decide(plant, "scrap").json()["notes"][0]
    station.send("S2", "1.912")
    assert "All 1 units" in Form.at(office, f"{address}restore/").send(reason="Again").text


@pytest.mark.slow
def test_a_decision_does_not_pass_over_a_shim_recorded_since_its_page_was_opened(plant):
    fit = plant.fit(plant.order(5), "S1").json()
    plant.create(f"fits/{fit['id']}/check/", gap=0.17)
    form = Form.at(browser_of("engineer"), Hold.objects.get().get_absolute_url())
    plant.create(f"fits/{fit['id']}/correction/", part=THICK)
    stale = form.send(remedy="concession", reason="Near enough")
    assert ("has changed since" in stale.text, "Near enough" in stale.text) == (True, True)
    assert not Decision.objects.exists()


@pytest.mark.slow
def test_a_mistyped_serial_and_a_wrong_order_are_put_right(plant):
    station = station_for(plant).send("S2", "1.912", "/BACK", "S11", "1.912", LARGE)
    plant.create("orders/", product="GB-80", units=1, number="O-2")
    office = browser_of("engineer")
    form = Form.at(office, f"{Unit.objects.get(serial='S11').get_absolute_url()}correct/")
    assert "There is a unit “s2” already" in form.send(serial="s2", reason="Typo").text
    assert form.send(serial="S1", order="O-2", reason="Typo").status_code == 302
    assert "S1 has SH-80-1.830" in station.send("").told
    corrected = unit(plant)
    assert (corrected["order"], corrected["state"]) == ("O-2", "built")
    texts = " ".join(entry["text"] for entry in corrected["history"])
    assert "The serial was S11, and is S1." in texts
