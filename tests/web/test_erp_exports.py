"""Orders and stock as an ERP exports them: statuses, holds, units done and units of measure."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from production.orders.models import Order
from production.orders.table.reading import parse_orders
from production.stock.models import Lot
from production.stock.table import parse_opening
from shimwright.core.faults import Refusal
from shimwright.sheets.read.reader import read_sheets
from tests.tables import ROOT, xlsx
from tests.web.clients import browser_of, csv_file
from tests.web.plant import LARGE, SMALL, THICK, total

EXPORTS = ROOT / "tests/sheets/exports"


def send(plant, route, table):
    return plant.post(f"{route}/import/", {"file": csv_file(table)})


def sheets_of(table):
    return read_sheets(table.encode() if isinstance(table, str) else table, "table.csv")


def orders(headings, *rows):
    lines = (f"A-{n};GB-80;{row}" for n, row in enumerate(rows, 1))
    return "\n".join([f"Order;Product;{headings}", *lines])


def stock(headings, *rows):
    lines = (f"{LARGE};K{n};{row}" for n, row in enumerate(rows, 1))
    return "\n".join([f"Part;Lot;{headings}", *lines])


def open_units(table):
    rows = parse_orders(sheets_of(table)).rows
    return sum(row.after.units for row in rows if row.after.state == "open")


def pieces(table):
    """Usable, and on hold."""
    rows, *_ = parse_opening(sheets_of(table))
    usable = sum(row.quantity for row in rows if row.status == "usable")
    return usable, sum(row.quantity for row in rows) - usable


def fault_in(read, table):
    with pytest.raises(Refusal) as refusal:
        read(table)
    return str(refusal.value.faults[0])


@pytest.mark.slow
def test_orders_that_have_ended_are_not_planned_for(plant):
    table = (EXPORTS / "orders-with-status.csv").read_text().replace(",GB,", ",GB-80,")
    answer = send(plant, "orders", table).json()
    assert list(Order.objects.values_list("number", "state", "units")) == [("A-1", "open", 30)]
    assert total(plant.plan(), "expected") == pytest.approx(30, abs=0.1)
    assert answer["notes"] == [
        "Left out, as closed in the table: “A-2”.",
        "Left out, as cancelled in the table: “A-3”.",
    ]
    assert answer["columns"][0]["ignored"] == []


@pytest.mark.slow
def test_next_weeks_export_ends_holds_and_opens_the_orders_on_record(plant):
    send(plant, "orders", orders("Qty;Status", *["9;open"] * 5, "9;draft", "9;on hold"))
    for number in ("A-3", "A-5"):
        plant.build(Order.objects.get(number=number).pk, [number])
    later = orders(
        "Qty;Status", "9;TECO", "0;cancelled", "9;cancelled", "9;hold", "9;hold", "9;REL", "9;done"
    )
    answer = send(plant, "orders", later).json()
    states = ["closed", "cancelled", "closed", "draft", "open", "open", "cancelled"]
    assert list(Order.objects.order_by("pk").values_list("state", flat=True)) == states
    assert answer["orders"][0]["remark"] == "State was open."
    assert "Kept open here, though marked “on hold” in the table: “A-5”." in answer["notes"]
    again = send(plant, "orders", later).json()["orders"]
    assert {row["action"] for row in again} == {"ended", "unchanged"}


@pytest.mark.slow
def test_units_done_are_taken_off_once_whoever_built_them(plant):
    def left_after(table):
        assert send(plant, "orders", table).status_code == 201
        order = Order.objects.get()
        return order.units - order.begun_units.count()

    assert left_after(orders("Qty;Delivered", "100;40")) == 60
    plant.build(Order.objects.get().pk, "123")
    assert left_after(orders("Qty;Delivered", "100;40")) == 57  # the ERP lags
    assert left_after(orders("Qty;Delivered", "100;43")) == 57
    assert left_after(orders("Qty", "100")) == 57
    assert left_after(orders("Qty;Delivered", "120;53")) == 67
    assert left_after(orders("Qty;Delivered", "120;120")) == 67
    assert Order.objects.get().state == "closed"


def test_blocked_stock_is_on_hold(plant):
    assert send(plant, "stock", (EXPORTS / "stock-blocked.csv").read_text()).status_code == 201
    assert dict(Lot.objects.values_list("number", "status")) == {"K1": "quarantine", "K2": "usable"}
    assert (plant.stock(THICK)["usable"], plant.stock(THICK)["on_hand"]) == (7, 19)


def test_each_way_of_saying_that_30_units_are_open(plant):
    tables = [
        orders("Qty;System Status", "30;REL PRT PRC", "400;REL CNF DLV TECO", "9;CRTD DLFL"),
        orders("Qty;System Status;User Status", "30;REL MACM;Z001", "400;TECO;Z002"),
        orders("Qty;Systemstatus", "30;FREI VOKL", "400;TABG RÜCK"),
        orders("Qty;State;Component Status", "30;Confirmed;Not Available", "4;Done;", "5;Draft;"),
        orders("Qty;Status;docstatus", "10;Not Started;1", "20;In Process;1", "9;Stopped;1"),
        orders("Qty;status;status_text", "30;20;Production", "400;40;Complete"),
        orders("Qty;Stage", "30;in progress", "400;finished"),
        orders("Qty;Remark", "30;", "400;Cancelled"),
        orders("Qty;", "30;open", "400;closed"),
        orders("Qty;Closed?", "30;no", "400;yes"),
        orders("Qty;is_cancelled", "30;0", "400;1"),
        orders("Qty;Deletion Flag", "30;", "400;X"),
        orders("Qty;Active", "30;TRUE", "400;"),
        orders("Qty;OnHold", "30;N", "400;Y"),
        orders("Qty;Actual finish date", "30;", "400;2020-01-31"),
        orders("Qty;Closed", "30;", "400;31.01.2020"),
        orders("Qty;Cancelled on;Released;Is Locked", "30;;;True", "400;2020-01-31;;True"),
        orders("Qty;Balance", "30;30", "400;-2"),
        orders("Qty;Delivered quantity", "100;70", "400;400", "5;6"),
        orders("Qty;Confirmed qty;Delivered qty;Scrap qty", "100;70;50;3"),
        orders("Qty;Status;Completed", "31;open;1"),
        orders("Qty;Produced Qty", "1.230;1.200"),
        orders("Qty;Open quantity", "100;30", "400;0"),
        orders("Qty;UoM", "6;pcs", "2;Dozens"),
        orders("Qty;Base Unit of Measure;Qty done", "3;Dozen;1", "6;ST;0"),
        orders("Qty" + ";x" * 150 + ";Status", "30" + ";" * 151 + "open", "4" + ";" * 151 + "done"),
        xlsx(
            Open=[["Order", "Product", "Qty"], ["A-1", "GB-80", 30]],
            Closed=[["Order", "Product", "Qty"], ["A-2", "GB-80", 400]],
        ),
        xlsx(
            lambda book: book["S"].merge_cells("D3:D4"),
            S=[
                ["Order", "Product", "Qty", "Status"],
                ["A-1", "GB-80", 30, "open"],
                ["A-2", "GB-80", 400, "closed"],
                ["A-3", "GB-80", 400],
            ],
        ),
    ]
    assert {table: units for table in tables if (units := open_units(table)) != 30} == {}


def test_columns_that_change_nothing_are_ignored_with_a_note(plant):
    for heading, one, other in [
        ("Customer", "Acme", "Closed Loop Ltd"),
        ("Priority", "1", "2"),
        ("Invoice status", "open", "closed"),
        ("Item type", "Finished", "Finished"),
        ("Warehouse", "Finished goods", "Main"),
        ("Actual hours", "12", "3"),
        ("Remark", "rush", "call before the plant is closed"),
        ("Unit", "Plant 2", "Plant 3"),
        ("Weight unit", "kg", "kg"),
        ("Status changed by", "AB", "CD"),
        ("Printed", "yes", "no"),
        ("Delivery week", "12", "13"),
    ]:
        read = parse_orders(sheets_of(orders(f"Qty;{heading}", f"9;{one}", f"21;{other}")))
        assert [(row.after.state, row.after.units) for row in read.rows] == [
            ("open", 9),
            ("open", 21),
        ]
        assert f"ignored “{heading}”" in read.notes[0]
    for heading, one, other in [
        ("Reserved quantity", "2", "0"),
        ("Value blocked", "0.00", "12.50"),
        ("Inspection date", "2020-01-31", "2020-02-01"),
        ("Quality", "C75S", "DC01"),
        ("Unit", "mm", "mm"),
        ("QC", "17", "4"),
        ("Expiry date", "2999-01-31", ""),
        ("Unit cost", "0.12", "0.13"),
        ("Size", "S", "Q"),
        ("Supplier", "Hold & Sons", "Acme"),
    ]:
        table = stock(f"Qty;{heading}", f"7;{one}", f"12;{other}")
        assert pieces(table) == (19, 0)
        assert f"ignored “{heading}”" in parse_opening(sheets_of(table))[1][0]


def test_what_is_not_plain_is_refused_at_its_cell(plant):
    for read, table, place, cause in [
        (open_units, orders("Qty;Status", "3;open", "4;Z7"), "D3", "is not open, draft, on hold"),
        (open_units, orders("Qty;Status", "3;10", "4;40"), "D2", "is not open"),
        (open_units, orders("Qty;Status", "3;open", "4;#N/A"), "D3", "error #N/A"),
        (open_units, orders("Qty;Remark", "3;for Acme", "4;cancelled by Acme"), "D1", "status"),
        (open_units, orders("Qty;Step", "3;open", "4;done"), "D1", "give the status"),
        (open_units, orders("Qty;Completed", "3;0", "4;1"), "D1", "units done, or a status"),
        (open_units, orders("Qty;% complete", "3;0", "4;50"), "D1", "share that is done"),
        (open_units, orders("Qty;Cancelled qty", "3;0", "4;2"), "D1", "would be ignored"),
        (open_units, orders("Qty;UoM", "3;pcs", "4;pallet"), "D3", "no number of pieces"),
        (pieces, stock("Qty;BUn", "3;KG"), "D2", "no number of pieces"),
        (pieces, stock("Qty;Per", "3;box"), "D1", "unit of measure"),
        (pieces, stock("Qty (m)", "3"), "C2", "Give it in pieces"),
        (pieces, "Quantities in thousands\n" + stock("Qty", "3"), "row 1", "read as pieces"),
        (pieces, stock("Qty;QC", "3;yes", "4;no"), "D1", "give the status"),
        (pieces, stock("Qty;Note", "3;shelf 2", "4;blocked: rust"), "D1", "give the status"),
        (pieces, stock("Qty;Blocked qty", "7;12"), "C2", "name it “unrestricted”"),
        (pieces, stock("Qty;Available", "19;7"), "D2", "do not make 19"),
        (pieces, stock("Qty;Expiry date", "19;2020-01-31"), "D1", "lots that have expired"),
        (pieces, stock("Qty;Usable", "19;7"), "D2", "do not make 19"),
    ]:
        fault = fault_in(read, table)
        assert place in fault, table
        assert cause in fault, table


def test_each_way_of_saying_that_7_pieces_are_usable_and_12_on_hold(plant):
    tables = [
        stock("Qty;Status", "7;Available", "12;On Hold"),
        stock("Qty;Lot status", "7;", "12;Awaiting inspection"),
        stock("Qty;Stock type", "7;Unrestricted-Use", "5;Q", "7;Blocked"),
        stock("Qty;QC", "7;pass", "12;fail"),
        stock("Qty;Flag", "7;", "12;gesperrt"),
        stock("Qty;QA hold", "7;0", "12;1"),
        stock("Qty;Released", "7;yes", "12;no"),
        stock("Qty;Hold reason", "7;-", "12;rust"),
        stock("Qty;Status;Blocked", "7;usable;no", "12;usable;yes"),
        stock("Qty;Blocked", "19;12"),
        stock("Qty;Blocked;Reserved;Available", "19;12;2;5"),
        stock("Qty;Unrestricted;Blocked", "19;7;12"),
        stock("Unrestricted;Quality Inspection;Blocked;Value Unrestricted", "7;11;1;3.50"),
        stock("Qty;Unit;Blocked", "7;EA;", "2;Pack of 6;x"),
    ]
    assert {table: found for table in tables if (found := pieces(table)) != (7, 12)} == {}


def test_next_weeks_export_holds_a_lot_but_overrules_no_decision(plant):
    def usable_after(mark):
        answer = send(plant, "stock", stock("Qty;Blocked", f"12;{mark}", "7;")).json()
        return plant.stock()["usable"], " ".join(answer["notes"])

    assert usable_after("") == (19, "")
    assert usable_after("x")[0] == 7
    assert usable_after("") == (
        7,
        f"On hold here, and kept as it is whatever the table says: lot “K1” of {LARGE}.",
    )
    lot = Lot.objects.get(number="K1").pk
    browser_of("engineer").post(f"/lots/{lot}/", {"status": "usable", "reason": "Sorted"})
    usable, notes = usable_after("x")
    assert (usable, notes.startswith("Released here")) == (19, True)


def test_the_blocked_part_of_a_lot_gets_a_lot_of_its_own(plant):
    table = stock("Unrestricted;Blocked", "7;12")
    assert "a lot of their own: lot “K1 (quarantine)”" in send(plant, "stock", table).text
    assert send(plant, "stock", table).json()["added"] == 0
    assert (plant.stock()["usable"], plant.stock()["on_hand"]) == (7, 19)


@pytest.mark.parametrize("other", ["Л1;Line 1", "л1;Line 1", "л1;store"])
def test_a_lot_with_two_statuses_is_refused(plant, other):
    table = f"part;lot;location;qty;status\n{LARGE};Л1;Store;5;usable\n{LARGE};{other};3;quarantine"
    (fault,) = send(plant, "stock", table).json()["errors"]
    assert "cell E3" in fault["where"]
    assert "is quarantined here, but usable in row 2" in fault["message"]
    assert not Lot.objects.exists()


@pytest.mark.slow
def test_names_that_differ_only_by_case_are_one_record(plant):
    plant.create("locations/", name="Склад", is_line=False)
    plant.receive(5, lot="Партия-1")
    rows = [f"{LARGE.lower()};ПАРТИЯ-1;СКЛАД;3", f"{SMALL};n1;;1", f"{SMALL};N1;склад;2"]
    table = "\n".join(["part;lot;location;qty", *rows])
    assert send(plant, "stock", table).json()["added"] == 3
    assert sorted(Lot.objects.values_list("number", flat=True)) == ["n1", "Партия-1"]
    send(plant, "orders", "number;product;units\nЗаказ-1;GB-80;5")
    send(plant, "orders", "number;product;units;line\nЗАКАЗ-1;gb-80;6;LINE 1")
    assert list(Order.objects.values_list("number", "units")) == [("Заказ-1", 6)]
    twice = "number;product;units\nb-1;GB-80;5\nB-1;GB-80;5"
    assert "stands in row 2 too" in fault_in(open_units, twice)


def test_a_table_is_read_with_a_fixed_number_of_queries_and_no_write(plant):
    plant.receive(5)
    counts = []
    for rows in (2, 2000):
        held = stock("Qty;Location;Blocked", *["7;store;", "12;;x"] * (rows // 2))
        ordered = orders("Qty;Line;Status", *["7;line 1;open", "12;;closed"] * (rows // 2))
        with CaptureQueriesContext(connection) as queries:
            assert (pieces(held), open_units(ordered)) == ((3.5 * rows, 6 * rows), 3.5 * rows)
        assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
        counts.append(len(queries))
    assert counts[1] == counts[0]
