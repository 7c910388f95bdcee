"""Gauges and PLCs on the API; holds, traceability and progress in the office."""

import io

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from production.assembly.models import Decision, Hold, Reading
from production.assembly.selectors import counted_readings
from shimwright.accounts.roles import Role
from shimwright.accounts.services import add_station, add_user
from shimwright.events.models import Event
from tests.tables import GEARBOX, with_columns
from tests.web.clients import Api, browser_of
from tests.web.plant import LARGE, SMALL, THICK, ago


def gauge(name="Gauge 1"):
    client = Api()
    client.credentials(HTTP_AUTHORIZATION=f"Token {add_station(name)[1]}")
    return client


def reading(plant, order, serial="S1", client=None, **body):
    where = {"order": order, "serial": serial, "chain": plant.chain}
    return (client or plant).send("readings/", where | body)


def serials(plant, **query):
    return sorted(unit["serial"] for unit in plant.read("units/", **query)["results"])


def cells(content):
    sheets = openpyxl.load_workbook(io.BytesIO(content))
    return [c.value for sheet in sheets for row in sheet.iter_rows() for c in row if c.value]


def test_a_gauge_records_a_reading_and_a_plc_its_fit(plant):
    plant.receive(5)
    station, order = gauge(), plant.order(5)
    badge = add_user(username="early", roles=[Role.ASSEMBLER]).badge
    named = reading(plant, order, client=station, reading="+001.912", badge=badge).json()
    assert (named["part"], named["in_stock"]) == (LARGE, True)
    assert named["gap"] == {"min": 0.072, "max": 0.092}
    body = {"recorded_reading": named["id"], "part": LARGE}
    fit, again = station.create("fits/", **body), station.create("fits/", **body)
    assert (fit, plant.stock()["on_hand"]) == (again, 4)
    assert station.create(f"fits/{fit['id']}/check/", gap=0.16)["passed"]
    history = plant.read(f"units/{fit['unit_id']}/")["history"]
    assert [(each["kind"], each["by"], each["station"]) for each in history] == [
        ("reading", "early", "Gauge 1"),
        ("fit", "Gauge 1", "Gauge 1"),
        ("check", "Gauge 1", "Gauge 1"),
    ]


def test_a_fit_that_contradicts_its_recorded_reading_is_refused(plant):
    named = reading(plant, plant.order(5), reading=1.912).json()["id"]
    refused = plant.send("fits/", {"recorded_reading": named, "serial": "S2", "part": LARGE})
    assert refused.json()["errors"][0]["where"] == "serial"
    assert plant.send("fits/", {"recorded_reading": named, "part": SMALL}).status_code == 409


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"reading": 19.12}, "implausible"),
        ({"points": [1.9, 19.12]}, "implausible"),
        ({"points": [1.9, 1.93]}, "reseat"),
        ({"points": [1.9, 1.9, 1.9]}, "invalid_input"),
        ({"reading": ""}, "invalid_input"),
        ({"reading": 1.9, "badge": "nobody"}, "invalid_input"),
        ({"reading": 0.1, "fitted": 50}, "invalid_input"),
        ({"reading": 1.9, "serial": "S\t1"}, "invalid_input"),
        ({}, "invalid_input"),
    ],
)
def test_a_refused_reading_leaves_nothing_behind(plant, body, code):
    plant.upload(with_columns(GEARBOX, "gap", points=2, **{"largest spread": 0.02}))
    assert reading(plant, plant.order(5), **body).json()["code"] == code
    assert serials(plant) == []


def test_a_look_up_changes_nothing_and_follows_the_labels_and_the_groups(plant):
    path = f"chains/{plant.chain}/pick/"
    assert plant.read(path, reading=2.1)["fits"] is False
    sizes = [1.63, 1.73, 1.83, 1.93, 2.03]
    plant.create(f"chains/{plant.chain}/groups/", sizes=sizes)
    assert plant.read(path, reading=2.1)["fits"] is False
    plant.create(f"chains/{plant.chain}/groups/", sizes=sizes, release=True)
    assert plant.read(path, reading=2.1)["size"] == 2.03
    plant.upload(GEARBOX.replace(",180,", ",181,"))
    assert plant.read(path, reading=2.912)["size"] == 2.83
    assert "implausible" in plant.read(path, reading=1.912)["doubt"]
    assert not Reading.objects.exists()


def test_each_position_counts_once_and_a_slip_not_at_all(plant):
    order = plant.order(5)
    for value in (1.8, 1.912):
        reading(plant, order, reading=value)
    reading(plant, order, "S2", reading=19.12, confirmed=True)
    assert [float(each.value) for each in counted_readings()] == [1.912]


def test_rework_and_a_drop_are_safe_to_repeat(plant):
    plant.receive(5)
    fit = plant.fit(plant.order(5), "S1").json()["id"]
    for _ in range(2):
        plant.create(f"fits/{fit}/removal/", fate="stock")
        plant.send("drops/", {"part": LARGE}, key="one")
    assert plant.stock()["on_hand"] == 4
    assert plant.send(f"fits/{fit}/removal/", {"fate": "scrap"}).status_code == 409
    assert plant.send(f"fits/{fit}/check/", {"gap": 0.1}).status_code == 409
    assert plant.send(f"fits/{fit}/correction/", {"part": SMALL}).status_code == 409


def test_a_lot_a_station_and_a_window_lead_to_their_serials(plant):
    order, other = plant.order(5), gauge("Gauge 2")
    plant.receive(1)
    plant.receive(5, lot="L2")
    plant.build(order, ["S1"], at=ago(300))
    plant.build(order, ["S2"], at=ago(200))
    reading(plant, order, "S3", other, reading=1.912, at=ago(100))
    assert serials(plant, lot="L1") == ["S1"]
    assert serials(plant, lot="L2", part=SMALL) == []
    assert serials(plant, station="Gauge 2") == serials(plant, state="in progress") == ["S3"]
    assert serials(plant, since=ago(250)) == ["S2", "S3"]
    assert serials(plant, since=ago(250), until=ago(150)) == ["S2"]
    assert serials(plant, station="Gauge 2", until=ago(150)) == []
    office = browser_of("engineer")
    assert "S2" in office.get("/units/", {"lot": "L2"}).text
    assert office.get("/units/", {"serial": "S2"}).status_code == 302
    listed = cells(office.get("/units.xlsx", {"lot": "L1"}).content)
    assert ("S1" in listed, "S2" in listed, "Not checked" in listed) == (True, False, True)


@pytest.mark.slow
def test_an_engineer_decides_on_the_page_and_the_history_has_every_step(plant):
    plant.receive(5)
    order, office = plant.order(5), browser_of("engineer")
    fit = plant.fit(order, "S1").json()
    plant.create(f"fits/{fit['id']}/check/", gap=0.2)
    assert "Held units" in office.get("/products/").text
    address = Hold.objects.get().get_absolute_url()
    assert 'value="1.93"' in office.get(address).text  # 0.2 + 1.83, less the aim of 0.1
    for refused in ({"remedy": "shim again"}, {"remedy": "release", "reason": "No"}):
        assert office.post(address, refused).status_code == 400
    office.post(address, {"remedy": "shim again", "reason": "Chip under the cover", "size": "9"})
    late = office.post(address, {"remedy": "scrap", "reason": "Late"})
    assert ("engineer decided this" in late.text, Decision.objects.count()) == (True, 1)
    plant.create(f"fits/{fit['id']}/removal/", fate="scrap")
    plant.build(order, ["S1"], reading=1.99, part=THICK)
    history = plant.read(f"units/{fit['unit_id']}/")["history"]
    kinds = "reading fit check hold decision void removal reading fit"
    assert [each["kind"] for each in history] == kinds.split()
    exported = cells(office.get(f"/units/{fit['unit_id']}.xlsx").content)
    page = office.get(f"/units/{fit['unit_id']}/").text
    assert all(each["text"] in exported and each["text"] in page for each in history)


def test_an_engineer_holds_a_built_unit(plant):
    fit = plant.fit(plant.order(5), "S1").json()
    browser_of("engineer").post(f"/units/{fit['unit_id']}/hold/", {"place": 0, "reason": "Bad lot"})
    assert (serials(plant, state="held"), serials(plant, state="built")) == (["S1"], [])
    plant.create(f"holds/{Hold.objects.get().pk}/decision/", remedy="release", reason="Sound")
    assert serials(plant, state="built") == ["S1"]


def test_progress_and_low_bins_reach_the_planner_without_a_plan(plant):
    order = plant.order(10, number="O-1")
    plant.receive(50)
    plant.create("moves/", part=LARGE, quantity=5, to="Line 1", **{"from": "Store"})
    plant.build(order, "12")
    assert plant.read("progress/")["low_bins"] == []
    plant.build(order, "3")
    for serial, value in (("held", 2.2), ("parked", 1.8), ("begun", 1.9)):
        reading(plant, order, serial, reading=value)
    counts = {"units": 10, "built": 3, "in_progress": 1, "waiting": 1, "held": 1, "scrapped": 0}
    assert plant.read("progress/") == {
        "orders": [{"order": "O-1", **counts}],
        "low_bins": [{"part": LARGE, "line": "Line 1", "left": 2, "used": 3}],
    }
    page = browser_of("planner").get("/plan/now/").text
    assert ("3 of 10" in page, "2 left, 3 used in 8 h, 45 in store" in page) == (True, True)


def test_badges_are_unique_and_printed(db):
    admin = browser_of("admin")
    form = {"username": "early", "badge": "4711", "is_assembler": "on"}
    admin.post("/users/new/", form)
    assert "the badge of early" in admin.post("/users/new/", form | {"username": "late"}).text
    assert "early" in cells(admin.get("/users/badges.xlsx").content)
    assert "Measure again" in cells(admin.get("/station/commands.xlsx").content)


def test_a_fit_and_its_event_take_no_more_queries_than_the_first_release_took_for_the_fit(plant):
    def queries(route, **body):
        with CaptureQueriesContext(connection) as made:
            plant.create(route, **body)
        return len(made)

    order = plant.order(9)
    plant.receive(50)
    plant.build(order, "12")
    where = {"order": order, "chain": plant.chain, "reading": 1.912}
    assert queries("fits/", **where, serial="3", part=LARGE) <= 30
    assert queries("fits/", **where, serial="4", part=LARGE, lot="L1") <= 31
    assert queries("readings/", **where, serial="5") <= 17
    assert queries("fits/", recorded_reading=Reading.objects.last().pk, part=LARGE) <= 26


def test_each_step_on_a_unit_is_one_event_with_its_state_before_and_after(plant):
    plant.receive(1)
    order, before = plant.order(5), Event.objects.count()
    reading(plant, order, reading=1.92)
    named = reading(plant, order, reading=1.912).json()["id"]
    plant.create(f"readings/{named}/bin-empty/", part=LARGE)
    fit = plant.create("fits/", recorded_reading=named, part=LARGE)
    fit = plant.create(f"fits/{fit['id']}/correction/", part=LARGE, lot="L2")
    plant.create(f"units/{fit['unit_id']}/holds/", chain=plant.chain, reason="Scratch")
    plant.create(f"holds/{Hold.objects.get().pk}/decision/", remedy="release", reason="Sound")
    plant.create(f"fits/{fit['id']}/removal/", fate="scrap")
    events = [event for event in Event.objects.all()[before:] if event.kind != "stock.booked"]
    assert [(event.kind, event.changes.get("state", {}).get("to")) for event in events] == [
        ("unit.measured", None),
        ("unit.measured", None),
        ("stock.reported_empty", None),
        ("unit.fitted", "built"),
        ("unit.fit_corrected", None),
        ("unit.held", "held"),
        ("unit.decided", "built"),
        ("unit.shim_removed", "in progress"),
    ]
    assert events[1].changes["reading"] == {"from": "1.92", "to": "1.912"}
    assert (events[3].changes["state"]["from"], events[5].reason) == (
        "waiting for a shim",
        "Scratch",
    )


def test_a_fit_that_is_entered_late_says_that_a_later_reading_differs(plant):
    order = plant.order(5)
    for serial, value in (("S1", 1.99), ("S2", 1.912)):
        reading(plant, order, serial, reading=value, at=ago(10))
    (note,) = plant.fit(order, "S1", at=ago(30)).json()["notes"]
    assert ("measured this later" in note, "as 1.99" in note) == (True, True)
    assert plant.fit(order, "S2", at=ago(30)).json()["notes"] == []
