import pytest
from django.db import IntegrityError, transaction
from django.db.models import Sum
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compensators.models import Part
from production.assembly.models import Fit, Unit
from production.planning.selectors import live_plan
from production.plant.locations import main_store
from production.plant.models import Location
from production.stock.ledger import Stamp
from production.stock.models import Holding, Movement
from production.stock.services.movements import count
from tests.tables import EXAMPLES, GEARBOX, open_workbook, rows_under, with_columns
from tests.web.clients import browser_of, csv_file, race, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, SMALL, Plant, ago, total

ISSUE = {"part": LARGE, "from": "Store", "to": "Line 1"}
OPENING = f"Part No;Qty;Lot;Location\n{LARGE};40;A;\n{LARGE};5;B;line 1\n{SMALL};7;;\n"


def test_a_fit_takes_one_piece_and_a_repeat_takes_none(plant):
    order = plant.order(5)
    plant.receive(10)
    first, again = plant.fit(order, "S1"), plant.fit(order, "S1")
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert first.json()["pieces"] == [{"part": LARGE, "lot": "L1", "discrepancy": False}]
    assert plant.stock()["on_hand"] == 9
    assert "admin filled this position" in plant.fit(order, "S1", 1.9).json()["message"]


def test_a_wrong_shim_is_refused_unless_it_is_in_already(plant):
    order = plant.order(5)
    refused = plant.fit(order, "S1", part=SMALL)
    assert (refused.status_code, f"Fit {LARGE}" in refused.json()["message"]) == (409, True)
    assert not Unit.objects.exists()
    assert (
        plant.fit(order, "S1", part=SMALL, already_fitted=True).json()["keeps_guarantee"] is False
    )


@pytest.mark.slow
def test_a_fit_takes_what_the_look_up_returned(plant):
    plant.chain = plant.chain_id((EXAMPLES / "pack-set.csv").read_text())
    order = plant.order(9)
    picks = (plant.read(f"chains/{plant.chain}/pick/", reading=n / 100) for n in range(180, 200))
    pick = next(pick for pick in picks if len(pick["pieces"]) > 1)
    numbers, reading = pick["part"].split(" + "), pick["reading"]
    forms = [
        (pick["part"], None),
        (pick["part"], pick["pieces"]),
        (numbers[0], pick["pieces"]),
        (None, pick["pieces"]),
        (None, numbers),
    ]
    for serial, (part, pieces) in enumerate(forms):
        fit = plant.fit(order, serial, reading, part, pieces=pieces, lot=None).json()
        assert [piece["part"] for piece in fit["pieces"]] == numbers
    assert plant.stock(numbers[0])["on_hand"] == -len(forms) * numbers.count(numbers[0])


@pytest.mark.parametrize(
    ("part", "pieces"), [(SMALL, [1.83]), (SMALL, [LARGE]), (LARGE, [1.8]), (LARGE, [True])]
)
def test_pieces_that_contradict_the_part_are_refused(plant, part, pieces):
    assert plant.fit(plant.order(5), "S1", part=part, pieces=pieces).status_code == 400


def test_an_order_is_never_taken_for_another(plant):
    order = plant.order(5)
    for name in (f"{order:018}7", "\0", 10**30):
        assert plant.fit(name, "S1").status_code == 400


def test_a_lot_that_is_not_booked_yet_keeps_its_trace(plant):
    order = plant.order(5)
    fit = plant.fit(order, "S1", lot="L1").json()
    assert fit["pieces"] == [{"part": LARGE, "lot": "L1", "discrepancy": True}]
    plant.receive(10)
    assert plant.fit(order, "S2", lot="L7").status_code == 400
    assert plant.stock()["on_hand"] == 9


@pytest.mark.slow
def test_a_unit_is_built_when_all_its_positions_are(plant):
    plant.chain_id(with_columns(GEARBOX, "End play", positions=2))
    order = plant.order(1)
    assert plant.fit(order, "S1").status_code == 400
    plant.build(order, ["S1"], position=2)
    assert plant.read(f"orders/{order}/")["built"] == 0
    assert total(plant.plan(), "expected") == pytest.approx(1, abs=0.05)  # less any no fit
    plant.build(order, ["S1"], position=1)
    assert plant.read(f"orders/{order}/")["built"] == 1
    assert plant.fit(order, "S2", position=1).status_code == 409


def test_book_says_zero_and_the_shim_is_in_hand(plant):
    assert plant.fit(plant.order(5), "S1").json()["pieces"][0]["discrepancy"]
    assert plant.exceptions()["More fitted than the book had: count these"] == [
        f"-1 of {LARGE} at Line 1"
    ]
    plant.create("counts/", part=LARGE, location="Line 1", quantity=12)
    assert (plant.stock()["on_hand"], plant.exceptions()) == (12, {})


@pytest.mark.slow
def test_a_count_entered_late_keeps_what_was_fitted_since(plant):
    order = plant.order(5)
    plant.receive(44, at=ago(120))
    plant.build(order, "123", at=ago(15))
    plant.create("counts/", part=LARGE, quantity=40, at=ago(30))
    assert plant.stock()["on_hand"] == 37
    plant.create("scraps/", part=LARGE, quantity=4, reason="Bent", at=ago(60))
    plant.receive(9, lot="L2", at=ago(45))
    plant.create("counts/", part=LARGE, quantity=99, at=ago(90))
    assert plant.stock()["on_hand"] == 37
    plant.create("scraps/", part=LARGE, quantity=1, reason="Dropped")
    assert plant.stock()["on_hand"] == 36


def test_late_entries_take_from_a_bin_that_was_then_counted_empty(plant):
    order = plant.order(5)
    plant.receive(10, at=ago(120))
    plant.create("moves/", **ISSUE, quantity=3, at=ago(90))
    plant.create("counts/", part=LARGE, location="Line 1", quantity=0, at=ago(30))
    plant.build(order, "1", at=ago(60))
    plant.create("scraps/", part=LARGE, location="Line 1", quantity=2, reason="Bent", at=ago(50))
    assert (plant.stock()["on_hand"], plant.stock()["at_lines"]) == (7, 0)
    back = {"part": LARGE, "from": "Line 1", "to": "Store", "quantity": 1, "at": ago(70)}
    assert plant.send("moves/", back).status_code == 409


def test_an_undated_count_comes_after_a_move_that_got_the_lock_first(plant):
    plant.receive(100)
    waiting = Stamp.of(None, {})
    plant.create("moves/", **ISSUE, quantity=100)
    count(part=Part.objects.get(number=LARGE), quantity=0, location=main_store(), stamp=waiting)
    assert (plant.stock()["on_hand"], plant.stock()["at_lines"]) == (100, 100)


def test_a_fast_clock_neither_loses_nor_doubles_an_entry(plant):
    plant.receive(10, at=ago(-4))
    plant.create("counts/", part=LARGE, quantity=10)
    assert plant.stock()["on_hand"] == 10
    plant.create("counts/", part=LARGE, quantity=10, at=ago(-4))
    plant.build(plant.order(5), "1")
    assert plant.stock()["on_hand"] == 9


def test_a_location_has_one_name_in_any_case(plant):
    plant.create("locations/", name="Süd")
    assert plant.send("locations/", {"name": "SÜD"}).status_code == 409


def test_the_stock_forms_on_a_new_site(plant):
    planner, part = browser_of("planner"), f"/stock/{Part.objects.get(number=LARGE).pk}/"
    assert "Store" in planner.get(f"{part}receive/").text
    store, line = Location.objects.values_list("pk", flat=True)
    supply = {"lead_days": 3, "scrap_rate": "2,5", "minimum_batch": 1, "batch_multiple": 10}
    for address, form in (
        ("/stock/import/", {"file": csv_file(OPENING)}),
        (f"{part}receive/", {"quantity": 10, "lot": "C", "location": store}),
        (f"{part}entries/move/", {"quantity": 8, "source": store, "to": line}),
        (f"{part}entries/scrap/", {"quantity": 1, "location": line, "reason": "Bent"}),
        (f"{part}entries/count/", {"quantity": 11, "location": line}),
        ("/stock/leftovers/", {"line": line}),
        (f"{part}supply/", supply),
        ("/stock/locations/new/", {"name": "Line 2", "is_line": "on"}),
    ):
        assert planner.post(address, dict.fromkeys(form, "\0")).status_code == 400
        assert planner.post(address, form).status_code == 302
    assert (plant.stock()["on_hand"], plant.stock()["at_lines"]) == (40 + 10 - 8 + 11, 0)
    assert plant.read("supplies/")["results"][0]["scrap_rate"] == 0.025


def test_issues_take_the_oldest_lot_and_leftovers_return(plant):
    plant.receive(5), plant.receive(20, lot="L2")
    moved = plant.create("moves/", **ISSUE, quantity=8)["movements"]
    assert [(m["lot"], m["location"], m["quantity"]) for m in moved] == [
        ("L1", "Store", -5),
        ("L1", "Line 1", 5),
        ("L2", "Store", -3),
        ("L2", "Line 1", 3),
    ]
    assert "has 17 of usable" in plant.send("moves/", ISSUE | {"quantity": 18}).json()["message"]
    plant.build(plant.order(5), "1")
    assert plant.create("leftovers/", line="Line 1") == {"pieces": 7}
    assert (plant.stock()["at_lines"], plant.stock()["on_hand"]) == (0, 24)


@pytest.mark.slow
def test_a_quarantined_lot_stops_counting_and_names_its_serials(plant):
    order = plant.order(100)
    lot = plant.receive(30)["movement"]["lot_id"]
    plant.build(order, ["S1", "S2"])
    listed = plant.create("pick-lists/", order=order)["id"]
    assert plant.send(f"lots/{lot}/status/", {"status": "quarantine"}).status_code == 400
    assert plant.read(f"pick-lists/{listed}/")["state"] == "open"
    plant.create(f"lots/{lot}/status/", status="quarantine", reason="Too soft")
    assert [plant.stock()[key] for key in ("on_hand", "usable", "quarantined")] == [28, 0, 28]
    assert plant.lines()[LARGE]["on_hand"] == 0
    assert plant.read(f"pick-lists/{listed}/")["state"] == "superseded"
    assert plant.fit(order, "S3", lot="L1").status_code == 409
    assert plant.send("moves/", ISSUE | {"quantity": 1, "lot": "L1"}).status_code == 409
    assert [unit["serial"] for unit in plant.read(f"lots/{lot}/serials/")["results"]] == [
        "S1",
        "S2",
    ]
    assert "2 units with this lot" in browser_of("engineer").get(f"/lots/{lot}/").text


def test_opening_stock_twice_adds_nothing_and_the_export_imports_again(plant):
    def load(content):
        return plant.post("stock/import/", {"file": csv_file(content)}).json()

    assert load(OPENING)["added"] == 3
    plant.build(plant.order(5), "1")
    assert (load(OPENING)["added"], plant.stock()["on_hand"]) == (0, 44)
    assert "count it" in load(OPENING.replace(";40;", ";41;"))["errors"][0]["message"]
    export = browser_of("planner").post("/exports/", {"kind": "stock"}).content
    assert [row["Quantity"] for row in rows_under(open_workbook(export).active, "Part")] == [
        7,
        40,
        4,
    ]
    assert (load(export)["added"], load(export)["unchanged"]) == (0, 3)


def test_bad_opening_stock_lists_its_faults_and_saves_nothing(plant):
    table = (
        f"part,quantity,location\n{SMALL},7,\nX,1,\n{LARGE},1.000,Attic\n{SMALL},2,\n{LARGE},-1,"
    )
    faults = plant.post("stock/import/", {"file": csv_file(table)}).json()["errors"]
    cells = ["cell A3", "cell C4", "cell B4", "row 5", "cell B6"]
    assert [cell in fault["where"] for cell, fault in zip(cells, faults, strict=True)] == [True] * 5
    assert not Movement.objects.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"quantity": 0},
        {"quantity": -1},
        {"part": "X"},
        {"lot": ""},
        {"at": ago(-600)},
        {"at": "0001-01-02T00:00:00Z"},
        {"scrap": 2},
    ],
)
def test_a_bad_receipt_is_refused(plant, change):
    assert (
        plant.send("receipts/", {"part": LARGE, "quantity": 5, "lot": "L"} | change).status_code
        == 400
    )


def test_the_ledger_is_only_appended_to(plant):
    plant.receive(5)
    line = Movement.objects.get()
    for change in (
        line.save,
        line.delete,
        Movement.objects.all().delete,
        lambda: Movement.objects.update(quantity=1),
    ):
        with pytest.raises(TypeError):
            change()
    line.pk, line._state.adding = None, True
    with pytest.raises(IntegrityError), transaction.atomic():
        line.save()


def test_two_stations_and_one_last_shim(transactional_db):
    plant = Plant().open()
    orders, stations = [plant.order(5), plant.order(5)], [Plant(), Plant()]
    plant.receive(1)
    fits = race(*(lambda n=n: stations[n].fit(orders[n], n, chain=plant.chain) for n in (0, 1)))
    assert sorted(fit.json()["pieces"][0]["discrepancy"] for fit in fits) == [False, True]
    assert plant.stock()["on_hand"] == -1


@pytest.mark.slow
def test_racing_issues_never_overdraw_and_twins_fit_once(transactional_db):
    plant = Plant().open()
    order, clients = plant.order(5), [Plant() for _ in range(6)]
    plant.receive(10)
    moves = race(*(lambda c=c: c.send("moves/", ISSUE | {"quantity": 3}) for c in clients))
    assert sorted(move.status_code for move in moves) == [201] * 3 + [409] * 3
    fits = race(*(lambda c=c: c.fit(order, "S1", chain=plant.chain) for c in clients))
    assert {fit.status_code for fit in fits} == {201}
    assert (Fit.objects.count(), plant.stock()["on_hand"], plant.stock()["at_lines"]) == (1, 9, 8)


LOCATIONS = ("Store", "Line 1")
STEPS = st.tuples(
    st.sampled_from(["receipts", "receipts", "moves", "scraps", "counts", "fits"]),
    st.sampled_from(LOCATIONS),
    st.integers(1, 9),
    st.sampled_from("AB"),
)


@pytest.mark.slow
@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(steps=st.lists(STEPS, max_size=12), data=st.data())
def test_the_ledger_balances_after_any_operations(plant, steps, data):
    """Entries arrive in any order. The book must equal them, replayed by their own times."""
    with transaction.atomic():
        order, events = plant.order(99), []
        minutes = data.draw(st.permutations(range(1, len(steps) + 1)))
        for (route, location, quantity, lot), minute in zip(steps, minutes, strict=True):
            other = LOCATIONS[location == "Store"]
            body = {"part": LARGE, "quantity": quantity, "at": ago(minute), "reason": "x"}
            body |= {"location": location, "from": location, "to": other} | (
                {"lot": lot} if route == "receipts" else {}
            )
            answer = (
                plant.fit(order, minute, at=body["at"])
                if route == "fits"
                else plant.send(f"{route}/", body)
            )
            assert answer.status_code in (201, 409)
            if answer.status_code == 201:
                if route == "fits":
                    location, quantity = (
                        Movement.objects.filter(kind="fit").first().holding.location.name,
                        1,
                    )
                events.append((-minute, route, location, other, quantity))

        book = dict.fromkeys(LOCATIONS, 0)
        for _, route, location, other, quantity in sorted(events):
            book[location] += (
                quantity
                if route == "receipts"
                else quantity - book[location]
                if route == "counts"
                else -quantity
            )
            book[other] += quantity * (route == "moves")
        assert (plant.stock()["at_lines"], plant.stock()["on_hand"]) == (
            book["Line 1"],
            sum(book.values()),
        )
        for holding in Holding.objects.with_balance():
            assert holding.balance == (holding.movements.aggregate(sum=Sum("quantity"))["sum"] or 0)
        transaction.set_rollback(True)


def test_a_form_sent_twice_books_once(plant):
    planner, part = browser_of("planner"), plant.receive(10)["movement"]
    address = f"/stock/{Movement.objects.get().part_id}/entries/scrap/"
    location = Holding.objects.get(lot=part["lot_id"]).location_id
    form = {
        "quantity": 3,
        "location": location,
        "reason": "Bent",
        "once": Form.at(planner, address)["once"],
    }
    assert planner.post(address, form | {"quantity": 11}).status_code == 400
    assert planner.post(address, form).status_code == 302
    assert "saved already" in planner.post(address, form).text
    assert plant.stock()["on_hand"] == 7


def test_garbled_requests_are_refused(plant):
    body = '{"reading": "\\ud800"}'
    assert plant.post("fits/", body, content_type="application/json").status_code == 400
    assert plant.get("movements/", {"cursor": "cD1hYmM="}).status_code == 404


@pytest.mark.slow
def test_opening_stock_and_a_count_reach_the_plan_at_once(plant):
    def on_hand():
        run_jobs()
        return live_plan().lines.get(part__number=LARGE).on_hand

    plant.order(100)
    assert on_hand() == 0
    browser_of("planner").post("/stock/import/", {"file": csv_file(OPENING)})
    assert on_hand() == 45
    plant.create("counts/", part=LARGE, quantity=30, location="Store", reason="Yearly count")
    assert on_hand() == 35


def test_a_lots_form_says_that_it_changes_the_status(plant):
    plant.receive(5)
    page = browser_of("engineer").get(f"/lots/{Holding.objects.get().lot_id}/")
    assert "Change its status to" in page.text
    assert 'value="quarantine" selected' in page.text


def test_a_store_is_renamed_and_keeps_its_stock(plant):
    plant.receive(5)
    planner, address = browser_of("planner"), f"/stock/locations/{Location.objects.get().pk}/"
    assert "already" in planner.post(address, {"name": "line 1"}).text
    planner.post(address, {"name": "Crib"})
    plant.create("scraps/", part=LARGE, quantity=1, location="Crib", reason="Bent")
    assert plant.stock()["on_hand"] == 4
    assert address in planner.get("/plan/settings/").text
