"""Slips of the hand in stock: each is questioned, and each can be put right."""

import pytest
from lxml import html

from compensators.models import Part
from production.plant.locations import main_line, main_store
from production.plant.models import Location
from production.stock.models import Lot, Movement, Supply
from shimwright.accounts.services import add_station
from shimwright.events.models import Event
from tests.web.clients import Api, browser_of, csv_file
from tests.web.forms import Form
from tests.web.plant import LARGE, SMALL, THIN, ago

ISSUE = {"part": LARGE, "from": "Store", "to": "Line 1"}


@pytest.fixture
def planner(db):
    return browser_of("planner")


def page_of(number=LARGE):
    return f"/stock/{Part.objects.get(number=number).pk}/"


def reverse(plant, movement, reason="Mistyped"):
    return plant.send(f"movements/{movement['id']}/reversal/", {"reason": reason})


def test_a_receipt_sent_again_is_booked_once(plant, planner):
    form = Form.at(planner, f"{page_of()}receive/")
    first, again = form.send(quantity=40, lot="A"), form.send(quantity=40, lot="A")
    assert (again.url, plant.stock()["on_hand"]) == (first.url, 40)
    Form.at(planner, f"{page_of()}receive/").send(quantity=40, lot="A")
    assert plant.stock()["on_hand"] == 80


def test_a_receipt_into_a_quarantined_lot_is_questioned(plant, planner):
    lot = plant.receive(10)["movement"]["lot_id"]
    plant.create(f"lots/{lot}/status/", status="quarantine", reason="Too soft")
    asked = Form.at(planner, f"{page_of()}receive/").send(quantity=5, lot="l1")
    assert "Lot “L1” is quarantined" in asked.text
    assert plant.stock()["on_hand"] == 10
    Form(planner, asked).confirm()
    assert "is quarantined" in plant.receive(1)["notes"][0]
    assert plant.stock()["quarantined"] == 16


@pytest.mark.parametrize(
    ("route", "body", "doubt"),
    [
        ("receipts/", {"quantity": 4000, "lot": "B"}, "largest receipt of SH-80-1.830 of late was"),
        ("receipts/", {"quantity": 3999, "lot": "B"}, None),
        ("receipts/", {"quantity": 1, "lot": "B", "at": ago(365 * 1440 + 5)}, "365 days ago"),
        ("counts/", {"quantity": 4000}, "The count is 4,000, where the book has 400 in Store."),
        ("counts/", {"quantity": 40}, "The count is 40, where the book has 400"),
        ("counts/", {"quantity": 400, "location": "Line 1"}, "the book has 0 in Line 1"),
        ("counts/", {"quantity": 380}, None),
        ("counts/", {"quantity": 900, "part": SMALL}, None),
        ("scraps/", {"quantity": 300, "reason": "Bent"}, "writes off 300 of the 400 in Store"),
        ("scraps/", {"quantity": 30, "reason": "Bent"}, None),
        ("moves/", ISSUE | {"quantity": 400}, None),
    ],
)
def test_a_route_does_the_work_and_notes_what_is_unlikely(plant, route, body, doubt):
    plant.receive(400)
    notes = plant.create(route, **{"part": LARGE} | body)["notes"]
    assert [doubt in note for note in notes] == ([True] if doubt else [])
    assert Movement.objects.count() > 1


@pytest.mark.parametrize(
    ("kind", "typed", "doubt", "in_store"),
    [
        ("count", {"quantity": 90_000}, "where the book has 8,900", 90_000),
        ("scrap", {"quantity": 5000, "reason": "Bent"}, "5,000 of the 8,900", 3900),
        ("move", {"quantity": 1000}, "largest issue of SH-80-1.830 of late was 100", 7900),
    ],
)
def test_a_page_asks_first(plant, planner, kind, typed, doubt, in_store):
    def stored():
        return plant.stock()["on_hand"] - plant.stock()["at_lines"]

    plant.receive(9000)
    plant.create("moves/", **ISSUE, quantity=100)
    asked = Form.at(planner, f"{page_of()}entries/{kind}/").send(**typed)
    assert (doubt in asked.text, stored()) == (True, 8900)
    assert (Form(planner, asked).confirm().status_code, stored()) == (302, in_store)


@pytest.mark.slow
def test_a_thousand_with_a_point_is_not_taken_for_one(plant, planner):
    refused = Form.at(planner, f"{page_of()}receive/").send(quantity="1.000", lot="A")
    assert ("no separator" in refused.text, plant.stock()["on_hand"]) == (True, 0)


def test_an_entry_that_a_count_swallows_says_so(plant):
    plant.receive(10, at=ago(90))
    plant.create("counts/", part=LARGE, quantity=10)
    assert "stays as counted" in plant.receive(5, at=ago(30))["notes"][0]
    assert plant.stock()["on_hand"] == 10


def test_scrap_is_reversed_into_its_own_lot_and_only_once(plant, planner):
    plant.receive(10), plant.receive(10, lot="L2")
    (line,) = plant.create("scraps/", part=LARGE, quantity=10, reason="Bent")["movements"]
    address = f"/movements/{line['id']}/reverse/"
    assert address in planner.get(page_of()).text
    assert Form.at(planner, address).send(reason="").status_code == 400
    assert Form.at(planner, address).send(reason="Wrong size").status_code == 302
    back = plant.read("movements/")["results"][0]
    assert [back[key] for key in ("kind", "lot", "balance", "reason")] == [
        "reversal", "L1", 10, "Wrong size"
    ]  # fmt: skip
    assert (reverse(plant, line).status_code, plant.stock()["on_hand"]) == (409, 20)
    assert address not in planner.get(page_of()).text


def test_only_receipts_and_scrap_are_reversed(plant):
    plant.receive(10)
    plant.build(plant.order(5), "1")
    plant.create("moves/", **ISSUE, quantity=2)
    plant.create("counts/", part=LARGE, quantity=6)
    others = [line for line in plant.read("movements/")["results"] if line["kind"] != "receipt"]
    assert [reverse(plant, line).status_code for line in others] == [409] * 4


def test_a_receipt_is_put_right_though_some_of_it_is_used(plant):
    wrong = plant.receive(3000)["movement"]
    plant.build(plant.order(5), "12")
    assert "The book has -2 there" in reverse(plant, wrong).json()["notes"][0]
    plant.receive(300)
    assert plant.stock()["on_hand"] == 298


def test_a_reversal_does_not_undo_what_a_count_has_put_right(plant):
    wrong = plant.receive(3000, at=ago(60))["movement"]
    plant.create("counts/", part=LARGE, quantity=300, at=ago(30))
    assert "stays as counted" in reverse(plant, wrong).json()["notes"][0]
    assert plant.stock()["on_hand"] == 300


@pytest.mark.parametrize(("first", "second"), [("L1", "l1"), ("ПАРТ-7", "парт-7"), ("Maß", "MASS")])
def test_a_lot_and_a_part_are_the_same_in_any_case(plant, planner, first, second):
    plant.receive(10, lot=first), plant.receive(5, LARGE.lower(), lot=second)
    plant.receive(1, lot="other")
    plant.create("scraps/", part=LARGE, quantity=12, lot=second, reason="Bent")
    assert [lot["number"] for lot in plant.read("lots/", number=second)["results"]] == [first]
    lines = plant.read("movements/", lot=second, part=LARGE.lower())["results"]
    assert [line["balance"] for line in lines] == [3, 15, 10]
    assert plant.read("movements/", part="none such")["results"] == []
    assert LARGE in planner.get("/stock/", {"q": second}).text


def test_stored_lots_that_differ_only_in_case_stay_apart(plant):
    part = Part.objects.get(number=LARGE)
    Lot.objects.bulk_create(Lot(part=part, number=number) for number in ("Ab", "aB"))
    lots = [plant.receive(1, lot=number)["movement"]["lot"] for number in ("aB", "Ab", "AB")]
    assert lots == ["aB", "Ab", "Ab"]


def test_a_new_location_that_sorts_first_is_not_the_default(plant, planner):
    plant.create("locations/", name="Annex")
    plant.create("locations/", name="Bay", is_line=True)
    store, line = str(main_store().pk), str(main_line().pk)
    assert (main_store().name, main_line().name) == ("Store", "Line 1")
    for address in ("receive/", "entries/count/", "entries/scrap/"):
        assert Form.at(planner, page_of() + address)["location"] == store
    move = Form.at(planner, f"{page_of()}entries/move/")
    assert (move["source"], move["to"]) == (store, line)
    for address in ("/stock/leftovers/", "/orders/new/", "/pick-lists/new/"):
        assert Form.at(planner, address)["line"] == line


def test_the_planner_sets_the_default(plant, planner):
    plant.receive(5, location="Line 1")
    plant.create("locations/", name="Yard")
    yard = Location.objects.get(name="Yard")
    Form.at(planner, "/plan/settings/", action=f"/{yard.pk}/default/").send()
    assert plant.receive(1)["movement"]["location"] == "Yard"
    assert Form.at(planner, f"{page_of()}entries/count/")["location"] == str(yard.pk)
    plant.create("leftovers/", line="Line 1")
    plant.post("stock/import/", {"file": csv_file(f"part,quantity\n{SMALL},2")})
    assert [line["location"] for line in plant.read("movements/")["results"][:2]] == ["Yard"] * 2
    assert plant.create("locations/default/", name="store")["is_default"]
    defaults = [p["name"] for p in plant.read("locations/")["results"] if p["is_default"]]
    assert defaults == ["Store", "Line 1"]


def test_a_location_is_removed_only_while_nothing_rests_on_it(plant, planner):
    for name in ("Typo", "Used"):
        plant.create("locations/", name=name)
    plant.receive(1, location="Used")
    for location in Location.objects.all():
        planner.post(f"/stock/locations/{location.pk}/remove/")
    assert [location.name for location in Location.objects.all()] == ["Store", "Used", "Line 1"]


def test_a_stale_page_does_not_undo_a_new_name(plant, planner):
    address = f"/stock/locations/{main_store().pk}/"
    early = Form.at(planner, address)
    Form.at(planner, address).send(name="Crib")
    assert "is now “Crib”" in early.send(name="Stores").text
    assert main_store().name == "Crib"


def test_a_stale_page_does_not_free_a_lot_from_a_hold_it_never_showed(plant, planner):
    lot = plant.receive(5, inspect=True)["movement"]["lot_id"]
    early = Form.at(planner, f"/lots/{lot}/")
    plant.create(f"lots/{lot}/status/", status="quarantine", reason="Cracks")
    assert "Quarantined. Cracks" in early.send(reason="Passed").text
    assert plant.stock()["quarantined"] == 5


def lead_times():
    return dict(Supply.objects.values_list("part__number", "lead_days"))


def test_a_lead_time_is_for_its_part_alone(plant, planner):
    plant.create("supplies/", part=THIN, lead_days=20)
    assert Form.at(planner, f"{page_of()}supply/").send(lead_days=8).status_code == 302
    assert lead_times() == {THIN: 20, LARGE: 8}


def test_a_familys_settings_say_what_they_replace(plant, planner):
    plant.create("supplies/", part=THIN, lead_days=20, is_bought=True, supplier="Rings")
    asked = Form.at(planner, f"{page_of()}supply/").send(lead_days=8, whole_family="on")
    assert (
        f"For {THIN}, source “bought” becomes “made here”, supplier “Rings” becomes none and "
        "lead time 20 becomes 8."
    ) in asked.text
    assert lead_times() == {THIN: 20}
    Form(planner, asked).confirm()
    assert list(lead_times().values()) == [8] * 4
    (note,) = plant.create("supplies/", family="sh-80", lead_days=9)["notes"]
    assert note.endswith("lead time 8 becomes 9.")


def test_a_stale_supply_form_keeps_a_colleagues_change(plant, planner):
    early = Form.at(planner, f"{page_of()}supply/")
    plant.create("supplies/", part=LARGE, lead_days=12)
    conflict = early.send(minimum_batch=50)
    assert "was “5”, and is now “12”" in conflict.text
    Form(planner, conflict).send()
    assert Supply.objects.values_list("lead_days", "minimum_batch").get() == (12, 50)


def test_a_station_or_an_assembler_scraps_one_piece_at_a_time(plant):
    plant.receive(6000)
    station = Api()
    station.credentials(HTTP_AUTHORIZATION=f"Token {add_station('Bench 1')[1]}")
    for client in (station, Api("assembler")):
        body = {"part": LARGE, "reason": "Bent"}
        statuses = [
            client.send("scraps/", body | {"quantity": n}).status_code for n in (5000, 2, 1)
        ]
        assert statuses == [403, 403, 201]
    assert plant.stock()["on_hand"] == 5998


def test_each_entry_is_one_event(plant):
    main_store(), main_line()
    before = Event.objects.count()
    receipt = plant.receive(10)["movement"]
    plant.create("moves/", **ISSUE, quantity=4)
    (scrap,) = plant.create("scraps/", part=LARGE, quantity=1, reason="Bent")["movements"]
    reverse(plant, scrap)
    plant.create("leftovers/", line="Line 1")
    reverse(plant, receipt)
    plant.create("counts/", part=LARGE, quantity=3)
    plant.create(f"lots/{receipt['lot_id']}/status/", status="inspection")
    plant.create("supplies/", family="SH-80", lead_days=2)
    kinds = [event.kind for event in Event.objects.all()[before:]]
    assert [kind for kind in kinds if kind != "stock.booked"] == [
        "stock.received", "stock.moved", "stock.scrapped", "stock.scrap_reversed",
        "stock.leftovers_returned", "stock.receipt_reversed", "stock.counted", "lot.decided",
        "supply.changed",
    ]  # fmt: skip


def test_each_change_to_a_location_is_one_event(plant, planner):
    main_store(), main_line()
    before = Event.objects.count()
    plant.create("locations/", name="Yard")
    address = f"/stock/locations/{Location.objects.get(name='Yard').pk}/"
    Form.at(planner, address).send(name="Annex")
    for name in ("Annex", "Store"):
        plant.create("locations/default/", name=name)
    Form.at(planner, address, action="/remove/").send()
    events = list(Event.objects.all()[before:])
    kinds = ["added", "renamed", "made_default", "made_default", "removed"]
    assert [event.kind for event in events] == [f"location.{kind}" for kind in kinds]
    assert events[1].changes == {"name": {"from": "Yard", "to": "Annex"}}


@pytest.mark.slow
def test_returning_the_leftovers_of_a_line_with_an_open_order_is_questioned(plant, planner):
    plant.receive(5, location="Line 1")
    plant.create("locations/", name="Line 2", is_line=True)
    plant.create("orders/", product="GB-80", units=3, number="HERE")
    plant.create("orders/", product="GB-80", units=3, number="THERE", line="Line 2")
    asked = Form.at(planner, "/stock/leftovers/").send()
    assert "Line 1 is still building HERE." in asked.text
    assert plant.stock()["at_lines"] == 5
    Form(planner, asked).confirm()
    assert plant.stock()["at_lines"] == 0


def test_the_leftovers_are_listed_before_they_are_returned(plant, planner):
    def rows():
        page = html.fromstring(planner.get("/stock/leftovers/").text)
        return [[cell.text_content() for cell in row] for row in page.xpath("//tr[td]")]

    plant.create("locations/", name="Line 2", is_line=True)
    plant.receive(9)
    plant.receive(3, lot="L2", location="Line 2")
    plant.receive(5, location="Line 1")
    assert rows() == [["Line 1", LARGE, "L1", "", "5"], ["Line 2", LARGE, "L2", "", "3"]]
    plant.create("leftovers/", line="Line 1")
    assert rows() == [["Line 2", LARGE, "L2", "", "3"]]
