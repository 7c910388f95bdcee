"""Pick lists beside a moving stock, and the mistakes that people make with them."""

import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from production.picking import jobs as pick_jobs
from production.picking import levels as pick_levels
from production.picking.models import PickList
from production.planning.models import Export
from production.stock.models import Movement
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.tables import open_workbook, rows_under
from tests.web.clients import browser_of, race, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, PARTS, THIN, Plant, day

NEED = 479  # of LARGE, for 1,000 gearboxes at 99 %


@pytest.fixture
def order(plant):
    return plant.order(1000)


def made(plant, order):
    return plant.create("pick-lists/", order=order)


def again(plant, listed):
    return plant.read(f"pick-lists/{listed['id']}/")


def line_of(listed, part=LARGE):
    return next(line for line in listed["lines"] if line["part"] == part)


def page_of(listed):
    return f"/pick-lists/{listed['id']}/"


def move(plant, quantity, source="Store", to="Line 1"):
    plant.create("moves/", part=LARGE, quantity=quantity, to=to, **{"from": source})


def places(plant):
    stock = plant.stock()
    return stock["usable"] - stock["at_lines"], stock["at_lines"]


LOSSES = {
    "count": lambda plant: plant.create("counts/", part=LARGE, quantity=100),
    "scrap": lambda plant: plant.create("scraps/", part=LARGE, quantity=400, reason="Rust"),
    "move": lambda plant: move(plant, 400, to="Cellar"),
}


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES)
def test_a_loss_in_the_store_supersedes_the_list_that_claimed_the_pieces(plant, order, loss):
    plant.create("locations/", name="Cellar", is_line=False)
    plant.receive(500)
    listed = made(plant, order)
    LOSSES[loss](plant)
    now = again(plant, listed)
    assert now["state"] == "superseded"
    assert now["reason"] == f"Store has too few left of lot “L1” of {LARGE}."
    assert plant.send(f"pick-lists/{listed['id']}/confirm/").status_code == 409

    planner = browser_of("planner")
    assert now["reason"] in planner.get(page_of(listed)).text
    Form.at(planner, page_of(listed), button="Make a new list").send()
    assert line_of(plant.read("pick-lists/")["results"][0])["quantity"] == 100
    assert "Make a new list" not in planner.get(page_of(listed)).text


def test_a_reversed_receipt_supersedes_the_list(plant, order):
    receipt = plant.receive(300)["movement"]["id"]
    listed = made(plant, order)
    plant.create(f"movements/{receipt}/reversal/", reason="It was another part")
    assert again(plant, listed)["state"] == "superseded"


@pytest.mark.slow
def test_what_leaves_a_list_right_leaves_it_open(plant, order):
    plant.receive(500)
    listed = made(plant, order)
    plant.create("counts/", part=LARGE, quantity=NEED)
    plant.create("counts/", part=LARGE, quantity=0, location="Line 1")
    plant.receive(50, THIN)
    assert again(plant, listed) == listed


@pytest.mark.slow
def test_pieces_found_in_the_store_end_a_lists_shortage(plant, order):
    plant.receive(100)
    listed = made(plant, order)
    plant.create("counts/", part=LARGE, quantity=300)
    assert again(plant, listed)["state"] == "superseded"
    line = line_of(made(plant, order))
    assert (line["quantity"], line["shortage"]) == (300, NEED - 300)


AT_THE_LINE = {
    "count": lambda plant: plant.create("counts/", part=LARGE, quantity=20, location="Line 1"),
    "leftovers": lambda plant: plant.create("leftovers/", line="Line 1"),
    "hold": lambda plant: plant.create(
        f"lots/{plant.read('lots/')['results'][0]['id']}/status/",
        status="quarantine",
        reason="Soft",
    ),
}


@pytest.mark.parametrize("change", AT_THE_LINE)
def test_a_loss_at_the_line_supersedes_a_list_that_left_the_size_out(plant, order, change):
    plant.receive(500)
    move(plant, 500)
    listed = made(plant, order)
    assert LARGE not in [line["part"] for line in listed["lines"]]
    plant.create("scraps/", part=LARGE, quantity=500 - NEED, location="Line 1", reason="Bent")
    assert again(plant, listed)["state"] == "open"
    AT_THE_LINE[change](plant)
    assert again(plant, listed)["state"] == "superseded"


@pytest.mark.slow
def test_fits_from_the_store_shorten_a_list_and_leave_it_open(plant, order):
    plant.receive(100)
    listed = made(plant, order)
    plant.build(order, range(3))
    plant.create("scraps/", part=LARGE, quantity=1, reason="Dropped")
    plant.create("counts/", part=LARGE, quantity=96)
    assert line_of(again(plant, listed))["quantity"] == 96
    assert "4 pieces of this list left" in browser_of("assembler").get(page_of(listed)).text
    confirmed = plant.create(f"pick-lists/{listed['id']}/confirm/")
    assert confirmed["notes"] == [
        f"{LARGE}, lot L1 from Store: only 96 of the 100 listed were left."
    ]
    assert (line_of(confirmed)["picked"], places(plant)) == (96, (0, 96))


@pytest.mark.slow
def test_of_two_lists_on_one_lot_the_older_stands(plant):
    plant.create("locations/", name="Line 2", is_line=True)
    plant.receive(1000)
    lists = [made(plant, plant.order(1000, line=line)) for line in ("Line 1", "Line 2")]
    plant.create("counts/", part=LARGE, quantity=600)
    assert [again(plant, each)["state"] for each in lists] == ["open", "superseded"]


@pytest.mark.slow
def test_two_lists_for_one_line_outlast_each_others_confirmation(plant):
    plant.receive(2000)
    first, second = (made(plant, plant.order(1000)) for _ in range(2))
    plant.create(f"pick-lists/{first['id']}/confirm/")
    assert again(plant, second)["state"] == "open"
    wrong = [{"id": line_of(first)["id"], "picked": 0}]
    plant.create(f"pick-lists/{first['id']}/correct/", lines=wrong, reason="Never fetched")
    assert again(plant, second)["state"] == "superseded"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_an_open_list_never_asks_for_more_than_its_lots_hold(plant, order, seed):
    chance = random.Random(seed)
    plant.receive(40), plant.receive(40, lot="L2")
    listed = made(plant, order)
    for step in range(12):
        some = {
            "part": LARGE,
            "quantity": chance.randint(1, 30),
            "lot": chance.choice(["L1", "L2"]),
        }
        route = chance.choice(["counts/", "scraps/", "receipts/", "fits/"])
        plant.fit(order, step) if route == "fits/" else plant.send(route, some | {"reason": "Why"})
        listed = again(plant, listed)
        listed = listed if listed["state"] == "open" else made(plant, order)
        for line in (line for line in listed["lines"] if line["lot"]):
            moved = Movement.objects.filter(holding__lot__number=line["lot"])
            assert line["quantity"] <= sum(moved.values_list("quantity", flat=True))
    assert plant.send(f"pick-lists/{listed['id']}/confirm/").status_code == 200


@pytest.mark.slow
def test_a_count_and_a_confirmation_at_once_leave_the_book_whole(transactional_db):
    plant, counter = Plant().open(), Plant()
    order = plant.order(1000)
    for lot in "ABC":
        plant.receive(100, lot=lot)
        listed, before = made(plant, order), places(plant)[1]
        race(
            lambda listed=listed: plant.send(f"pick-lists/{listed['id']}/confirm/"),
            lambda: counter.create("counts/", part=LARGE, quantity=0),
        )
        outcomes = {"confirmed": (0, before + 100), "superseded": (0, before)}
        assert places(plant) == outcomes[again(plant, listed)["state"]]


def test_a_list_of_nothing_but_shortages_is_voided(plant, order):
    planner, listed = browser_of("planner"), made(plant, order)
    assert f"{page_of(listed)}void/" in planner.get(page_of(listed)).text
    form = Form.at(planner, f"{page_of(listed)}void/")
    assert form.send().status_code == 400
    assert form.send(reason="Made too early").url == page_of(listed)
    assert [again(plant, listed)[key] for key in ("state", "reason")] == ["void", "Made too early"]
    sheet = open_workbook(plant.get(f"pick-lists/{listed['id']}.xlsx").content).active
    assert "Void. Do not pick it." in sheet.oddFooter.left.text
    assert Event.objects.get(kind="pick_list.voided").reason == "Made too early"


@pytest.mark.slow
def test_a_void_list_frees_its_pieces(plant, order):
    plant.receive(100)
    address = f"pick-lists/{made(plant, order)['id']}"
    assert plant.send(f"{address}/void/").status_code == 400
    assert plant.create(f"{address}/void/", reason="Wrong order")["state"] == "void"
    for action in ("void", "confirm"):
        assert plant.send(f"{address}/{action}/", {"reason": "Again"}).status_code == 409
    assert line_of(made(plant, plant.order(1000)))["quantity"] == 100


@pytest.mark.slow
def test_a_list_names_its_stores_and_walks_one_after_the_other(plant, order):
    plant.create("locations/", name="Annex", is_line=False)
    plant.receive(50, THIN, location="Annex")
    planner, listed = browser_of("planner"), made(plant, order)
    sheet = open_workbook(plant.get(f"pick-lists/{listed['id']}.xlsx").content).active
    assert "From Annex to Line 1" in [row[0] for row in sheet.values]
    assert "From Annex to Line 1" in planner.get(page_of(listed)).text

    plant.receive(50, THIN, lot="L2"), plant.receive(10)
    listed = made(plant, order)
    stores = ["Store", "Store", "Annex", None, None]
    assert [line["store"] for line in listed["lines"]] == stores
    sheet = open_workbook(plant.get(f"pick-lists/{listed['id']}.xlsx").content).active
    assert [row["Store"] for row in rows_under(sheet, "Bin")] == stores


def test_a_new_line_that_sorts_first_is_not_offered_first(plant):
    plant.create("locations/", name="Assembly A", is_line=True)
    plant.order(10, start=0, due=0)
    Form.at(browser_of("planner"), "/pick-lists/new/").send()
    assert plant.read("pick-lists/")["results"][0]["line"] == "Line 1"


@pytest.mark.slow
def test_the_signature_stands_above_the_table(plant, order):
    sheet = open_workbook(plant.get(f"pick-lists/{made(plant, order)['id']}.xlsx").content).active
    rows = list(sheet.values)
    assert any(str(row[0]).startswith("Picked by") for row in rows)
    assert (rows[-1][1], sheet.page_setup.orientation) == (PARTS[-1], "landscape")


def test_an_unlikely_quantity_is_questioned_and_booked_once(plant):
    plant.receive(900)
    assembler, listed = browser_of("assembler"), made(plant, plant.order(50))
    line = line_of(listed)
    typed = {str(line["id"]): line["quantity"] * 10}
    asked = Form.at(assembler, page_of(listed)).send(**typed)
    assert f"{line['quantity'] * 10} picked, where the list has {line['quantity']}." in asked.text
    assert places(plant) == (900, 0)
    form = Form(assembler, asked)
    assert [form.confirm().url, form.confirm().url] == [page_of(listed)] * 2
    assert places(plant)[1] == line["quantity"] * 10


def test_the_route_books_an_unlikely_quantity_with_a_note(plant, order):
    plant.receive(900)
    listed = made(plant, order)
    lines = [{"id": line_of(listed)["id"], "picked": 47}]
    notes = plant.create(f"pick-lists/{listed['id']}/confirm/", lines=lines)["notes"]
    assert notes == [f"{LARGE}, lot L1 from Store: 47 picked, where the list has {NEED}."]
    assert places(plant) == (853, 47)


def test_a_page_left_open_cannot_confirm_a_superseded_list(plant, order):
    plant.receive(500)
    listed = made(plant, order)
    form = Form.at(browser_of("assembler"), page_of(listed))
    plant.create("counts/", part=LARGE, quantity=100)
    assert (form.send().status_code, places(plant)) == (400, (100, 0))


def test_a_repeated_form_makes_one_list(plant):
    plant.order(10, start=0, due=0)
    form = Form.at(browser_of("planner"), "/pick-lists/new/")
    assert form.send().url == form.send().url
    assert PickList.objects.count() == 1


@pytest.mark.slow
def test_a_wrong_confirmation_is_put_right_by_later_entries(plant, order):
    plant.receive(500)
    listed = made(plant, order)
    planner, line = browser_of("planner"), str(line_of(listed)["id"])
    plant.create(f"pick-lists/{listed['id']}/confirm/")
    first, stale = (Form.at(planner, f"{page_of(listed)}correct/") for _ in range(2))
    assert first.send(**{line: 400}).status_code == 400
    assert first.send(**{line: 400, "reason": "One box stayed"}).status_code == 302
    assert places(plant) == (100, 400)
    back = Movement.objects.filter(
        kind="return", reason="One box stayed", reference=listed["number"]
    )
    assert sorted(back.values_list("quantity", flat=True)) == [400 - NEED, NEED - 400]

    conflict = stale.send(**{line: 450, "reason": "Counted again"})
    assert f"was “{NEED}”, and is now “400”" in conflict.text
    assert places(plant) == (100, 400)
    assert Form(planner, conflict).send().status_code == 302
    assert (places(plant), line_of(again(plant, listed))["picked"]) == ((50, 450), 450)


def test_a_correction_cannot_take_back_what_is_fitted(plant, order):
    plant.receive(10)
    listed = made(plant, order)
    address = f"pick-lists/{listed['id']}/"
    body = {"lines": [{"id": line_of(listed)["id"], "picked": 0}], "reason": "Wrong list"}
    assert plant.send(f"{address}correct/", body).status_code == 409
    plant.create(f"{address}confirm/")
    plant.build(order, range(2))
    assert "The book has 8 of" in plant.send(f"{address}correct/", body).json()["message"]
    assert places(plant) == (0, 8)


@pytest.mark.slow
def test_confirming_takes_as_many_queries_for_many_lines_as_for_few(plant):
    def queries(lots):
        for lot in lots:
            plant.receive(2, lot=str(lot))
        listed = made(plant, plant.order(1000))
        with CaptureQueriesContext(connection) as seen:
            plant.create(f"pick-lists/{listed['id']}/confirm/")
        return len(seen)

    queries([0])
    assert queries(range(1, 3)) == queries(range(3, 23))


@pytest.mark.slow
def test_a_large_list_is_worked_out_by_a_job_while_stations_fit(plant):
    plant.receive(100)
    planner, order = browser_of("planner"), plant.order(100_000)
    waiting = Form.at(planner, f"/orders/{order}/", button="Make a pick list").send()
    assert (waiting.status_code, PickList.objects.count()) == (202, 0)
    plant.build(order, ["S1"])
    run_jobs()
    plant.build(order, ["S2"])
    assert Form(planner, waiting, action="/pick/").send().status_code == 302
    assert Job.objects.filter(kind="pick_levels").count() == 1
    assert line_of(plant.read("pick-lists/")["results"][0])["quantity"] == 98


def test_the_route_answers_for_a_large_list_as_for_a_small_one(plant, order, monkeypatch):
    small = made(plant, order)
    assert not Job.objects.filter(kind="pick_levels")
    monkeypatch.setattr(pick_jobs, "_FEW_SIZES", 0)
    large = made(plant, order)
    assert Job.objects.get(kind="pick_levels").state == "succeeded"
    assert sum(line["shortage"] for line in large["lines"]) == 1129
    assert large["basis"] == small["basis"]


@pytest.mark.slow
def test_an_order_changed_during_the_job_is_worked_out_again(plant):
    planner, order = browser_of("planner"), plant.order(100_000)
    waiting = Form.at(planner, f"/orders/{order}/", button="Make a pick list").send()
    run_jobs()
    plant.create(f"orders/{order}/", units=1000)
    Form(planner, waiting, action="/pick/").send()
    assert sum(k["shortage"] for k in plant.read("pick-lists/")["results"][0]["lines"]) == 1129


@pytest.mark.slow
def test_the_levels_are_worked_out_before_the_transaction(transactional_db, monkeypatch):
    plant, seen, stock_for = Plant().open(), [], pick_levels.stock_for

    def watched(*arguments):
        seen.append(connection.in_atomic_block)
        return stock_for(*arguments)

    monkeypatch.setattr(pick_levels, "stock_for", watched)
    made(plant, plant.order(10, start=0, due=0))
    Form.at(browser_of("planner"), "/pick-lists/new/").send(day=day(1))
    assert seen == [False, False]


@pytest.mark.slow
def test_a_long_list_is_printed_by_a_job(plant, order, monkeypatch):
    monkeypatch.setattr(pick_jobs, "AT_ONCE", 3)
    assembler, listed = browser_of("assembler"), made(plant, order)
    address = assembler.get(f"/pick-lists/{listed['id']}.xlsx").url
    assert assembler.get(address).status_code == 202
    run_jobs()
    for answer in (assembler.get(address), plant.get(f"pick-lists/{listed['id']}.xlsx")):
        rows = rows_under(open_workbook(answer.content).active, "Bin")
        assert [row["Part"] for row in rows] == PARTS


def test_an_export_asked_for_twice_is_written_once(plant):
    first, second = (plant.create("exports/", kind="stock") for _ in range(2))
    assert (first, Export.objects.count()) == (second, 1)
    run_jobs()
    assert plant.create("exports/", kind="stock") != first


@pytest.mark.slow
def test_a_simulation_of_an_older_plan_says_so(plant, order):
    planner, address = browser_of("planner"), f"/plans/{plant.plan()['id']}/simulation/"
    assert "not the plan in force" not in planner.get(address).text
    form = Form.at(planner, address)
    form.send(runs="1.000"), form.send(runs="1.000")
    assert Job.objects.get(kind="line_simulation").arguments["trial"]["runs"] == 1000
    plant.plan()
    assert "not the plan in force" in planner.get(address).text
