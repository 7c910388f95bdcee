"""Opening stock: whole or not at all, as a job when it is large, and beside other writers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections, transaction
from django.db.models import Sum
from django.test.utils import CaptureQueriesContext

from production.stock.models import Holding, Lot, LotDecision, Movement
from shimwright.core.faults import Refusal
from shimwright.events.models import Event
from shimwright.imports.jobs import IMPORT
from shimwright.jobs.models import Job
from shimwright.web.uploads import keep
from tests.web.clients import browser_of, csv_file, race, run_jobs, user_with
from tests.web.forms import Form
from tests.web.plant import LARGE, PARTS, SMALL, Plant

HEAD = "part,quantity,lot,location,status\n"


def table_of(rows, location="", prefix="K"):
    """Lot n has 1 + n % 5 pieces, and the four parts take turns."""
    lines = (f"{PARTS[n % 4]},{1 + n % 5},{prefix}{n},{location},\n" for n in range(rows))
    return HEAD + "".join(lines)


def load(plant, table):
    return plant.post("stock/import/", {"file": csv_file(table)})


def prepared(table):
    """The import at the moment before its transaction."""
    arguments = {"file": keep(csv_file(table)), "by": user_with("planner").pk}
    return IMPORT.run(
        arguments | {"kind": "stock", "asked": {"options": {}}}, lambda progress, step="": None
    )


def on_hand(plant):
    return sum(row["on_hand"] for row in plant.read("stock/")["results"])


@pytest.mark.slow
def test_a_large_table_is_a_job_whose_route_answers_as_for_a_small_one(plant):
    answer = load(plant, table_of(2000))
    assert answer.status_code == 201
    assert answer.json().keys() == {"added", "unchanged", "notes", "columns"}
    assert (answer.json()["added"], on_hand(plant)) == (2000, 2000 * 3)
    assert Job.objects.get(kind="import_file").state == "succeeded"
    assert Event.objects.filter(kind="stock.opened").count() == 1
    again = load(plant, table_of(2000)).json()
    assert (again["added"], again["unchanged"], on_hand(plant)) == (0, 2000, 2000 * 3)


def test_the_page_waits_for_the_job_and_then_says_what_it_did(plant):
    planner = browser_of("planner")
    waiting = Form.at(planner, "/stock/import/").send(file=csv_file(table_of(2000)))
    assert (waiting.status_code, on_hand(plant)) == (202, 0)
    run_jobs()
    done = Form(planner, waiting, action="/stock/import/").send()
    assert "2,000 rows added; 0 were on record" in planner.get(done.url).text
    assert on_hand(plant) == 2000 * 3


def test_a_clash_in_the_last_row_saves_nothing(plant):
    plant.receive(9, lot="OLD")
    refused = load(plant, table_of(2000) + f"{LARGE},8,OLD,,\n")
    assert refused.status_code == 400
    assert [(f["where"].endswith("2002"), f["message"]) for f in refused.json()["errors"]] == [
        (True, "The book has 9 of this lot. To change that, count it.")
    ]
    assert [model.objects.count() for model in (Lot, Holding, Movement)] == [1, 1, 1]


def test_the_transaction_takes_as_many_queries_for_500_rows_as_for_8(plant):
    def queries(table):
        outcome = prepared(table)
        with CaptureQueriesContext(connection) as made, transaction.atomic():
            outcome.save()
        return len(made)

    queries(table_of(4, prefix="A"))
    assert queries(table_of(8, prefix="B")) == queries(table_of(500, prefix="C"))
    # Each further 500 take their event and one statement.
    assert queries(table_of(800, prefix="D")) == queries(table_of(8, prefix="E")) + 2


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It counts the steps of SQLite's engine")
def test_the_work_grows_in_step_with_the_rows(plant):
    def steps(rows):
        table, counted = table_of(rows, prefix=f"R{rows}-"), []
        connection.connection.set_progress_handler(lambda: counted.append(1), 100)
        for version in (table, table.replace(",\n", ",quarantine\n")):
            outcome = prepared(version)
            with transaction.atomic():
                outcome.save()
        connection.connection.set_progress_handler(None, 0)
        return len(counted)

    few, many = steps(100), steps(800)
    assert many < 10 * few


def test_its_lines_are_like_any_other_and_the_first_lot_is_used_first(plant):
    load(plant, HEAD + f"{LARGE},1,Z9,,\n{LARGE},4,A1,,\n{LARGE},2,A1,Line 1,\n")
    line = plant.read("movements/", lot="z9")["results"][0]
    assert [line[key] for key in ("kind", "quantity", "balance", "by")] == [
        "opening",
        1,
        1,
        "admin",
    ]
    assert line["at"] == line["recorded_at"] > "2026"
    issue = {"part": LARGE, "from": "Store", "to": "Line 1"}
    moved = plant.create("moves/", **issue, quantity=2)
    assert [(m["lot"], m["balance"]) for m in moved["movements"]] == [
        ("Z9", 0), ("Z9", 1), ("A1", 3), ("A1", 3)
    ]  # fmt: skip


def test_a_hold_applies_to_new_lots_and_to_those_on_record(plant):
    plant.receive(9, lot="OLD")
    rows = f"{LARGE},9,OLD,,quarantine\n{SMALL},3,N,,inspection\n{SMALL},1,N,Line 1,inspection\n"
    assert load(plant, HEAD + rows).json()["added"] == 2
    assert (plant.stock()["quarantined"], plant.stock(SMALL)["in_inspection"]) == (9, 4)
    assert sorted(LotDecision.objects.values_list("lot__number", "status")) == [
        ("N", "inspection"),
        ("OLD", "quarantine"),
    ]


def test_it_ends_the_report_of_a_bin_that_it_fills(plant):
    order = plant.order(5)
    plant.receive(1)
    reading = plant.create("readings/", order=order, serial="1", chain=plant.chain, reading=1.912)
    plant.create(f"readings/{reading['id']}/bin-empty/", part=LARGE)
    title = "Bins reported empty: fill or count these"
    load(plant, HEAD + f"{LARGE},1,L1,,\n{SMALL},5,A,,\n")
    assert title in plant.exceptions()
    load(plant, HEAD + f"{LARGE},5,A,,\n")
    assert title not in plant.exceptions()


def test_a_lot_that_a_station_meets_in_the_meantime_stays_one_lot(plant):
    outcome = prepared(HEAD + f"{LARGE},10,K1,,\n")
    plant.build(plant.order(5), "1", lot="k1")
    with transaction.atomic():
        outcome.save()
    assert outcome.result["details"]["added"] == 1
    assert (Lot.objects.count(), plant.stock()["on_hand"]) == (1, 9)


def test_a_receipt_in_the_meantime_is_a_clash(plant):
    outcome = prepared(HEAD + f"{SMALL},3,A,,\n{LARGE},10,K1,,\n")
    plant.receive(7, lot="K1")
    with pytest.raises(Refusal, match="The book has 7"), transaction.atomic():
        outcome.save()
    assert (on_hand(plant), Lot.objects.count()) == (7, 1)


def test_twins_at_once_add_each_row_once(transactional_db):
    plant, clients = Plant().open(), [Plant(), Plant()]
    plant.read("locations/"), plant.receive(1)
    answers = race(*(lambda c=c: load(c, table_of(200)) for c in clients))
    assert sorted(answer.json()["added"] for answer in answers) == [0, 200]
    assert on_hand(plant) == 1 + 200 * 3


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
def test_a_station_fits_while_its_transaction_is_open(transactional_db):
    plant, station = Plant().open(), Plant()
    order, fits = plant.order(5), []
    plant.receive(5)

    def fit():
        fits.append(station.fit(order, "S1", chain=plant.chain).status_code)
        connection.close()

    outcome, bench = prepared(table_of(40)), threading.Thread(target=fit)
    with transaction.atomic():
        outcome.save()
        bench.start()
        bench.join(timeout=30)
        assert fits == [201]
    assert on_hand(plant) == 4 + 40 * 3


@pytest.mark.slow
@pytest.mark.skipif(connection.vendor != "postgresql", reason="It keeps the stations' plans")
def test_a_fit_does_not_go_on_scanning_a_ledger_that_was_tiny(transactional_db):
    def rows_scanned():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_stat_get_xact_tuples_returned('stock_movement'::regclass)")
            return cursor.fetchone()[0]

    @transaction.atomic
    def rows_scanned_by_a_fit():
        before = rows_scanned()
        plant.build(order, ["S1"])
        return rows_scanned() - before

    plant = Plant().open()
    order = plant.order(20)
    plant.receive(20)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE stock_lot, stock_holding, stock_movement")
    outcome = prepared(table_of(2000))
    with ThreadPoolExecutor(1) as station:  # with a connection of its own
        station.submit(plant.build, order, range(10)).result()  # a plan is kept after five
        with transaction.atomic():
            outcome.save()
        scanned = station.submit(rows_scanned_by_a_fit)
        station.submit(connections.close_all)
    assert scanned.result() < 10 * 2000


@pytest.mark.slow
def test_entries_take_no_query_for_each_lot(plant):
    load(plant, table_of(1200))  # 300 lots of each part, with 900 pieces
    for route, body in (
        ("moves/", {"from": "Store", "to": "Line 1", "quantity": 800}),
        ("scraps/", {"location": "Line 1", "quantity": 300, "reason": "Rust"}),
        ("counts/", {"location": "Line 1", "quantity": 100}),
    ):
        with CaptureQueriesContext(connection) as made:
            plant.create(route, part=LARGE, **body)
        assert len(made) < 50, route
    assert (plant.stock()["on_hand"], plant.stock()["at_lines"]) == (200, 100)
    for held in Holding.objects.filter(lot__part__number=LARGE).with_balance():
        assert held.balance == held.movements.aggregate(sum=Sum("quantity"))["sum"]
        assert held.is_spent == (held.balance == 0)
    page = browser_of("planner").get(f"/stock/{Lot.objects.first().part_id}/")
    assert "Page 1 of 25" in page.text


@pytest.mark.slow
def test_the_leftovers_of_many_lots_go_back_in_steps(plant):
    load(plant, table_of(1200, "Line 1"))
    assert plant.create("leftovers/", line="Line 1") == {"pieces": 1200 * 3}
    assert Job.objects.get(kind="return_leftovers").state == "succeeded"
    assert Event.objects.filter(kind="stock.leftovers_returned").count() == 3
    assert (on_hand(plant), plant.stock()["at_lines"]) == (1200 * 3, 0)
