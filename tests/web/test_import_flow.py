"""Mappings through the routes and the page, and the exports of ERPs with none."""

import csv
import io
from html import unescape

import pytest

from production.orders.models import Order
from production.orders.table import columns as order_columns
from production.process.models import Measurement
from production.stock import columns as stock_columns
from shimwright.imports.importer import IMPORTERS
from shimwright.imports.models import RememberedMapping
from shimwright.sheets.table.columns import key_of
from tests.samples import normal
from tests.sheets.test_column_rules import EXPORTS
from tests.web.clients import browser_of, csv_file
from tests.web.forms import Form
from tests.web.measuring import imported, send_file
from tests.web.plant import LARGE, THIN, day

WEEK_1 = "Työ;Tuote;Määrä;Tila\nA-1;GB-80;30;käynnissä\nA-2;GB-80;400;valmis\n"
WEEK_2 = "Viikko 2\nTILA;Huom;Määrä;Tuote;Työ\nkäynnissä;x;35;GB-80;A-1\nKäynnissä;;7;GB-80;A-3\n"
COLUMNS = [
    "Työ=number",
    "Tuote=product",
    "Määrä=units",
    "Tila=status: käynnissä=open; valmis=closed",
]


def send(plant, table, route="orders", **fields):
    return plant.post(f"{route}/import/", {"file": csv_file(table), **fields})


def orders():
    return {order.number: order.units for order in Order.objects.filter(state="open")}


def test_a_routes_mapping_holds_for_later_files_only_if_it_is_remembered(plant):
    assert send(plant, WEEK_1, column=COLUMNS, remember=True, preview=True).status_code == 200
    assert send(plant, WEEK_1, column=COLUMNS).status_code == 201
    assert send(plant, WEEK_2).status_code == 400
    send(plant, WEEK_1, column=COLUMNS, remember=True)
    answer = send(plant, WEEK_2)
    assert orders() == {"A-1": 35, "A-3": 7}
    assert "as remembered from table.csv" in answer.json()["notes"][0]
    assert send(plant, WEEK_2, "stock").status_code == 400


def test_what_a_request_says_overrules_what_is_remembered(plant):
    send(plant, WEEK_1, column=COLUMNS, remember=True)
    send(
        plant,
        WEEK_2.replace("Huom", "Uusi").replace(";x;", ";5;").replace(";;", ";6;"),
        column=["Uusi=units"],
    )
    assert orders() == {"A-1": 5, "A-3": 6}


def test_a_mapping_is_not_remembered_from_a_file_that_is_refused(plant):
    assert (
        send(plant, WEEK_1 + "A-9;XX;1;käynnissä", column=COLUMNS, remember=True).status_code == 400
    )
    assert not RememberedMapping.objects.exists()


def test_a_mapping_by_letter_needs_the_same_header(plant):
    send(
        plant,
        f"Osa,N,N\n{THIN},1,5",
        "stock",
        column=["Osa=part", "column C=quantity"],
        remember=True,
    )
    assert send(plant, f"Osa,N,N\n{LARGE},1,6", "stock").status_code == 201
    assert send(plant, f"N,Osa,N,N\n9,{LARGE},1,6", "stock").status_code == 400
    assert (plant.stock(THIN)["usable"], plant.stock(LARGE)["usable"]) == (5, 6)


def test_a_remembered_encoding_serves_only_files_that_need_one(plant):
    table = "Parça;Sayı;Şarj\n{};5;ağ\n"
    columns = ["Parça=part", "Sayı=quantity", "Şarj=lot"]
    send(
        plant,
        table.format(THIN).encode("cp1254"),
        "stock",
        column=columns,
        encoding="cp1254",
        remember=True,
    )
    for encoding in ("cp1254", "utf-8"):
        assert send(plant, table.format(LARGE).encode(encoding), "stock").status_code == 201
    assert [lot["number"] for lot in plant.read("lots/")["results"]] == ["ağ", "ağ"]


def test_every_import_takes_a_mapping(plant):
    chain = {"code": "P", "column": ["Osa=name", "Mitta=nominal"]}
    assert send(plant, "Osa,Mitta\na,5", "products", **chain).status_code == 201
    assert send(plant, "Paksuus\n1.5", "parts", column=["Paksuus=size", "=family:R"]).json()[
        "families"
    ] == ["R"]
    assert send(plant, "Kone\nSorvi", "machines", column=["Kone=machine"]).json()["machines"] == 1
    found = imported(plant, "Nro,Arvo\n1,1912\n2,1890", column=["Arvo=value (µm)"])
    assert (found["count"], float(Measurement.objects.first().value)) == (2, 1.912)


def corrected(client, page, **meanings):
    """Chooses these meanings, by the column's number from 0, and previews again."""
    typed = {name.replace("_", "-"): value for name, value in meanings.items()}
    return Form(client, page, button="Preview again").send(**typed)


def test_the_page_asks_only_what_is_in_doubt_and_only_once(plant):
    planner = browser_of("planner")
    page = Form.at(planner, "/orders/import/").send(file=csv_file(WEEK_1))
    assert page.text.count('class="unknown"') == 4
    page = corrected(
        planner,
        page,
        meaning_0="number",
        meaning_1="product",
        meaning_2="units",
        meaning_3="status",
    )
    assert "“käynnissä” under Tila means" in page.text
    page = corrected(planner, page, ours_0="open", ours_1="closed")
    assert "1 new" in page.text
    assert (orders(), RememberedMapping.objects.count()) == ({}, 0)
    assert Form(planner, page).send().url == "/orders/"

    page = Form.at(planner, "/orders/import/").send(file=csv_file(WEEK_2))
    assert "1 changed and 1 new" in page.text
    Form(planner, page).send()
    assert orders() == {"A-1": 35, "A-3": 7}
    Form.at(planner, "/orders/import/", "forget/").send()
    assert Form.at(planner, "/orders/import/").send(file=csv_file(WEEK_2)).status_code == 400


def test_a_correction_that_was_not_previewed_saves_nothing(plant):
    planner = browser_of("planner")
    table = csv_file(f"part,quantity,Other\n{THIN},5,50")
    page = Form.at(planner, "/stock/import/", button="Preview").send(file=table)
    page = Form(planner, page).send(**{"meaning-2": "quantity"})
    assert "The preview has changed" in page.text
    assert plant.stock(THIN)["usable"] == 0
    Form(planner, page).send()
    assert plant.stock(THIN)["usable"] == 50


def test_a_remembered_constant_can_be_taken_back(plant):
    table, planner = f"part,quantity\n{THIN},5", browser_of("planner")
    send(plant, table, "stock", column=["=lot:K1"], remember=True)
    page = Form.at(planner, "/stock/import/", button="Preview").send(file=csv_file(table))
    assert "every row has “K1” as its lot" in page.text
    Form(planner, corrected(planner, page, value_0="")).send()
    assert not RememberedMapping.objects.exists()


def test_the_order_of_day_and_month_is_asked_for_when_it_matters(plant):
    planner, year = browser_of("planner"), int(day(0)[:4]) + 1
    table = f"order,product,units,due\nA,GB-80,5,01/02/{year}"
    assert (
        'name="dates"'
        not in Form.at(planner, "/orders/import/")
        .send(file=csv_file(table.replace("01/", "21/")))
        .text
    )
    page = Form.at(planner, "/orders/import/").send(file=csv_file(table))
    Form(planner, corrected(planner, page, dates="day-first")).send()
    send(plant, table.replace("A,", "B,"))
    assert {str(order.due) for order in Order.objects.all()} == {f"{year}-02-01"}


def test_a_files_text_stays_text_in_the_grid(plant):
    table = '<b>x</b>,"a"" onfocus=""y"\n<script>,1'
    page = Form.at(browser_of("planner"), "/stock/import/").send(file=csv_file(table))
    assert "<script>," not in page.text
    assert '" onfocus="' not in page.text
    assert "<b>x</b>" in unescape(page.text)


def test_an_engineer_cannot_forget_a_planners_mapping(plant):
    send(plant, WEEK_1, column=COLUMNS, remember=True)
    address = f"/mappings/{RememberedMapping.objects.get().pk}/forget/"
    assert browser_of("engineer").post(address).status_code == 403


@pytest.mark.parametrize(
    "table",
    [
        "Order;Material;Order Type;Target quantity;Unit;"
        "Bas. start date;Basic fin. date;System Status\n"
        "7;GB-80;PP01;30;EA;{start};{due};REL  PRC",
        "Reference,Start,Deadline,Product,Source,Quantity To Produce,Unit of Measure,State\n"
        "7,{start} 08:00:00,{due} 17:00:00,[GB-80] Gearbox,S01,30.0,Units,Confirmed",
        "ID,Status,Item To Manufacture,BOM No,Qty To Manufacture,Manufactured Qty,"
        "Planned Start Date,Expected Delivery Date\n7,In Process,GB-80,BOM-1,40,10,{start},{due}",
        "ID,Build Order Reference,Part,Part IPN,Build Quantity,Completed items,Build start date,"
        "Target completion date,Build Status\n91,7,12,GB-80,30,0,{start},{due},Pending",
        "Orden;Producto;Cantidad;Cantidad producida;Fecha de inicio;Fecha de entrega;Estado\n"
        "7;GB-80;40;10;{start};{due};En curso\n8;GB-80;9;0;;;Cancelada",
        "Поръчка;Изделие;Количество;Начало;Краен срок;Статус\n"
        "7;GB-80;30;{start};{due};Отворена\n8;GB-80;9;;;Анулирана",
    ],
    ids=["SAP", "Odoo", "ERPNext", "InvenTree", "Spanish", "Bulgarian"],
)
def test_orders_need_no_mapping(plant, table):
    answer = send(plant, table.format(start=day(3), due=day(9)))
    assert answer.status_code == 201, answer.text
    order = Order.objects.get()
    assert (order.number, order.units, str(order.start), str(order.due)) == (
        "7",
        30,
        day(3),
        day(9),
    )


@pytest.mark.parametrize(
    "table",
    [
        "MATNR;WERKS;CHARG;LABST;MEINS\n{};1000;K5;12;ST",
        "Product,Lot/Serial Number,On Hand Quantity\n[{}] Shim,K5,12.0",
        "Item,Item Name,Batch,Opening Qty,In Qty,Out Qty,Balance Qty\n{},Shim,K5,2,15,5,12",
        "Stock Item ID,Part,Part IPN,Quantity,Batch Code,Status\n3,17,{},12,K5,OK",
        "Artikelnummer;Charge;Bestand\n{};K5;12",
        "Referencia;Lote;Existencias;Estado\n{0};K5;12;Disponible\n{0};K6;3;Bloqueado",
        "Артикул;Партида;Наличност\n{};K5;12",
    ],
    ids=["SAP", "Odoo", "ERPNext", "InvenTree", "German", "Spanish", "Bulgarian"],
)
def test_stock_needs_no_mapping(plant, table):
    answer = send(plant, table.format(THIN), "stock")
    assert answer.status_code == 201, answer.text
    assert plant.stock(THIN)["usable"] == 12
    assert "K5" in [lot["number"] for lot in plant.read("lots/")["results"]]


def test_the_exports_with_other_headings(plant):
    plant.chain_id(code="GB")
    for name in ("orders-reference.csv", "orders-german.csv"):
        assert send(plant, (EXPORTS / name).read_bytes()).status_code == 201
    german = Order.objects.get(number="1000417")
    assert (orders(), str(german.start), str(german.due)) == (
        {"C-1": 30, "1000417": 1200},
        "2027-01-04",
        "2027-01-29",
    )
    send(plant, (EXPORTS / "stock-erp-headings.csv").read_bytes(), "stock")
    assert plant.stock(THIN)["usable"] == 12


@pytest.mark.parametrize("module", [order_columns, stock_columns])
def test_no_heading_stands_for_two_columns(module):
    owners = {}
    for column in module.COLUMNS:
        for heading in (column.name, *column.aliases, *column.foreign, *column.preferred):
            assert owners.setdefault(key_of(heading), column.name) == column.name, heading


@pytest.mark.parametrize("dated", [False, True])
def test_logs_with_no_serials_that_overlap_count_each_value_once(plant, dated):
    values = [f"{value:.3f}" for value in normal(90, 1.9, 0.05)]
    rows = [f"{day(n // 30 - 4)},{value}" if dated else value for n, value in enumerate(values)]

    def count_after(first, last):
        send_file(plant, "\n".join(["date,value" if dated else "value", *rows[first:last]]))
        return plant.read(f"chains/{plant.chain}/watch/")["count"]

    assert [count_after(0, 45), count_after(37, 70), count_after(70, 90)] == [45, 70, 90]
    assert [count_after(37, 70), count_after(5, 20)] == [90, 90]


def saved_as(rows, delimiter=",", encoding="utf-8", spell=str, above=(), empty_rows=False):
    text = io.StringIO()
    head, *body = [["" if cell is None else spell(cell) for cell in row] for row in rows]
    body = [each for row in body for each in ([[""] * len(row), row] if empty_rows else [row])]
    csv.writer(text, delimiter=delimiter).writerows([*above, head, *body])
    return text.getvalue().encode(encoding)


def german(cell):
    if hasattr(cell, "strftime"):
        return f"{cell:%d.%m.%Y}"
    return str(cell) if isinstance(cell, str) else str(cell).replace(".", ",")


WAYS = {
    "semicolons": {"delimiter": ";", "encoding": "cp1252", "spell": german},
    "tabs": {"delimiter": "\t", "encoding": "utf-16"},
    "a mark": {"encoding": "utf-8-sig", "empty_rows": True},
    "a title": {"above": [["Export of the week"], []]},
    "capitals": {"upper": True},
    "months": {
        "spell": lambda cell: f"{cell:%d %b %Y}" if hasattr(cell, "strftime") else str(cell)
    },
}


@pytest.mark.parametrize("kind", ["chains", "parts", "orders", "stock", "shop", "measurements"])
def test_each_template_previews_the_same_however_it_is_saved(plant, kind):
    template, admin = IMPORTERS[kind].template, browser_of("admin")
    address = {
        "chains": "/products/upload/",
        "parts": "/families/upload/",
        "measurements": f"/chains/{plant.chain}/measurements/import/",
    }.get(kind, f"/{kind}/import/")

    def preview(upper=False, **way):
        head = [blank.heading.upper() if upper else blank.heading for blank in template.blanks]
        fields = {
            "file": csv_file(saved_as([head, *template.rows], **way)),
            "code": "P",
            "preview": "",
        }
        page = admin.post(address, fields | {"dates": "day-first"})
        review = page.context["review"]
        assert review.refusal is None, (way, review.refusal)
        return review.summary, review.changes, review.details.get("preview", {}).get("sizes")

    clean = preview()
    assert clean[1] or clean[2]
    assert {name: preview(**way) for name, way in WAYS.items()} == dict.fromkeys(WAYS, clean)
