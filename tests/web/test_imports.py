"""What every import has in common: its template, its account of the columns, its export."""

import datetime as dt
import io
import re

import pytest

from chains.models import Product
from compensators.models import Family
from production.orders.models import Order
from shimwright.core import limits
from tests.tables import EXAMPLES, GEARBOX, ROOT, open_workbook, table_of, xlsx
from tests.web.clients import browser_of, csv_file
from tests.web.plant import LARGE, SMALL, day

# The page, the route, and a table with one column renamed and one unknown.
IMPORTS = {
    "products": ("upload", "products", "Description,nominal,Maker\na,1,X", "“Description” as name"),
    "families": ("upload", "parts", "Thickness,Maker\n1.5,X", "“Thickness” as nominal"),
    "orders": ("import", "orders", "number,product,Qty,Maker\n1,GB-80,5,X", "“Qty” as units"),
    "stock": ("import", "stock", f"part,Qty,Maker\n{LARGE},5,X", "“Qty” as quantity"),
}
FILLED_IN = {
    "products": {},
    "families": {"family": "SR", "part": "00123", "size": 1.5, "tolerance": "+0.01/0"},
    "orders": {
        "number": "00123",
        "product": "GB-80",
        "units": 5,
        "service level": 0.95,
        "due": day(9),
    },
    "stock": {"part": LARGE, "quantity": 5, "lot": "00123", "status": "usable"},
}


def send(plant, route, content, **fields):
    return plant.post(f"{route}/import/", {"file": csv_file(content), "code": "P", **fields})


@pytest.mark.parametrize("topic", IMPORTS)
def test_the_page_and_the_route_say_which_columns_were_used(plant, topic):
    page, route, table, renamed = IMPORTS[topic]
    form = {"file": csv_file(table), "code": "P"}
    text = browser_of("planner").post(f"/{topic}/{page}/", form, follow=True).text
    assert renamed in text or topic == "orders"  # whose preview shows it in the grid
    assert text.count("“Maker”") == 1
    (columns,) = send(plant, route, table).json()["columns"]
    assert columns["ignored"] == ["Maker"]
    assert renamed in [f"“{used['heading']}” as {used['column']}" for used in columns["used"]]


@pytest.mark.parametrize("topic", IMPORTS)
def test_a_template_that_is_filled_in_imports_with_every_column_known(plant, topic):
    page, route, *_ = IMPORTS[topic]
    planner, address = browser_of("planner"), f"/{topic}/template.xlsx"
    assert f'href="{address}"' in planner.get(f"/{topic}/{page}/").text
    book, content = open_workbook(planner.get(address).content), io.BytesIO()
    headings = [cell.value for cell in book.active[1]]
    book.active.append([FILLED_IN[topic].get(heading) for heading in headings])
    book.save(content)
    response = send(plant, route, content.getvalue(), release=True)
    assert (response.status_code, response.json().get("notes")) == (201, []), response.json()
    assert [used["heading"] for used in response.json()["columns"][0]["used"]] == headings


def test_measurements_have_a_template_and_an_account_of_their_columns(plant):
    engineer, page = browser_of("engineer"), f"/chains/{plant.chain}/measurements/import/"
    assert 'href="/measurements/template.xlsx"' in engineer.get(page).text
    book, content = open_workbook(engineer.get("/measurements/template.xlsx").content), io.BytesIO()
    book.active.append(["007", day(-1), 1.912])
    book.save(content)
    route = f"chains/{plant.chain}/measurements/"
    answer = plant.post(route, {"file": csv_file(content.getvalue())}).json()
    assert (answer["count"], answer["columns"][0]["ignored"]) == (1, [])
    text = engineer.post(page, {"file": csv_file("S/N,Depth,By\n1,1.912,AB")}).text
    assert re.findall(r'name="was-\d" value="(.*)"', text) == ["serial", "value", ""]


@pytest.mark.parametrize(
    "path", [*EXAMPLES.glob("*.csv"), *ROOT.glob("config/demo/*.csv")], ids=lambda path: path.name
)
def test_a_chains_workbook_imports_again_as_its_whole_product(api, path):
    chain = api.chain_id(path.read_bytes(), release=False)
    workbook = api.get(f"chains/{chain}/analysis.xlsx").content
    assert table_of(workbook).chains == table_of(path.read_bytes(), "table.csv").chains


def test_awkward_names_survive_the_workbook(api):
    names = ("Total", "=1+1", "#N/A", "Note: 1.5E+11", "00123", "-", "1-May")
    table = xlsx(Sum=[["name", "role", "nominal"], *([f" {n}", "link", 1 / 3] for n in names)])
    chain = api.chain_id(table, release=False)
    (again,) = table_of(api.get(f"chains/{chain}/analysis.xlsx").content).chains
    assert (again,) == table_of(table).chains
    assert tuple(link.name for link in again.links) == names


def test_a_released_products_workbook_makes_no_new_revision(plant):
    workbook = plant.get(f"chains/{plant.chain}/analysis.xlsx").content
    assert plant.upload(workbook).json()["revision"] == 1
    assert Product.objects.get().draft is None


def test_a_familys_workbook_imports_again_unchanged(api):
    table = "family,part,size,upper,lower,unit,marking\nF,007,1520,21,0,µm,-\n,=A,1580.5,5,-5,µm,"
    assert send(api, "parts", table).json()["added"] == 2
    workbook = browser_of("planner").get(f"/families/{Family.objects.get().pk}/parts.xlsx").content
    answer = send(api, "parts", workbook).json()
    assert (answer["added"], answer["updated"], answer["notes"]) == (0, 0, [])


@pytest.mark.parametrize(
    ("cells", "quantities"),
    [
        (["1,200", "12,000"], [1200, 12000]),
        (["1.200", "12.000"], [1200, 12000]),
        (["1 200", "12'000"], [1200, 12000]),
        (["1.200,000", "12,00"], [1200, 12]),
        (["1200 pcs", "12.0"], [1200, 12]),
    ],
)
def test_quantities_with_thousands(plant, cells, quantities):
    rows = [f"{part};{cell}" for part, cell in zip((SMALL, LARGE), cells, strict=True)]
    table = "\n".join(["Stock at 1 May", "Part;Qty", ";[pcs]", *rows, "Total:;13200"])
    assert send(plant, "stock", table).status_code == 201
    assert [plant.stock(part)["on_hand"] for part in (SMALL, LARGE)] == quantities


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"part;quantity\n{SMALL};12,000\n{LARGE};5", "may or may not be thousands"),
        (f"part;quantity\n{SMALL};1,200\n{LARGE};5,00", "may or may not be thousands"),
        (f"part,quantity,lot\n{SMALL},1,200,\n{LARGE},5,", "4 cells and the header has 3"),
        (
            xlsx(
                lambda book: book["S"].merge_cells("B2:B3"),
                S=[["part", "quantity"], [SMALL, 40], [LARGE]],
            ),
            "merged with the one above",
        ),
    ],
    ids=range(4),
)
def test_doubtful_quantities_are_refused(plant, table, cause):
    (fault,) = send(plant, "stock", table).json()["errors"]
    assert cause in fault["message"]


@pytest.mark.parametrize(
    ("route", "table"),
    [
        ("orders", "number,product,units\n00417,GB-80,5"),
        ("stock", f"lot,part,quantity\n00417,{LARGE},5"),
    ],
)
def test_a_code_that_lost_its_zeros_makes_no_duplicate(plant, route, table):
    assert send(plant, route, table).status_code == send(plant, route, table).status_code == 201
    (fault,) = send(plant, route, table.replace("00417", "417")).json()["errors"]
    assert "“00417” is on record" in fault["message"]


YEAR = int(day(0)[:4]) + 1


def orders(*dues):
    rows = ([f"WO-{n}", "GB-80", 5, due] for n, due in enumerate(dues))
    return xlsx(S=[["Order", "Item", "Qty", "Due"], *rows, [None, "GB-80 Total", 5 * len(dues)]])


@pytest.mark.parametrize(
    ("dues", "month", "fields"),
    [
        ([f"01/02/{YEAR}", f"25/02/{YEAR}"], 2, {}),
        ([f"01/02/{YEAR}", f"01/25/{YEAR}"], 1, {}),
        ([f"01/02/{YEAR}"], 1, {"dates": "month-first"}),
        ([f"1 Feb {YEAR}", "-"], 2, {}),
        ([dt.date(YEAR, 2, 1), dt.date(YEAR, 2, 14), f"25/02/{YEAR}"], 2, {}),
    ],
)
def test_dates_whose_order_shows(plant, dues, month, fields):
    assert send(plant, "orders", orders(*dues), **fields).status_code == 201
    assert Order.objects.get(number="WO-0").due == dt.date(YEAR, month, 3 - month)


@pytest.mark.parametrize(
    ("dues", "cause"),
    [
        ([f"01/02/{YEAR}"], "could be either way"),
        ([f"01/02/{YEAR}", f"25/02/{YEAR}", f"02/25/{YEAR}"], "could be either way"),
        ([dt.date(YEAR, 1, 2), f"25/02/{YEAR}"], "may have swapped the day and the month"),
        (["27-01-28"], "the year could be first or last"),
        ([46420], "count of days"),
    ],
)
def test_doubtful_dates_are_refused(plant, dues, cause):
    (fault,) = send(plant, "orders", orders(*dues)).json()["errors"]
    assert "cell D2" in fault["where"]
    assert cause in fault["message"]


def test_a_percent_cell_is_a_service_level(plant):
    def edit(book):
        book["S"]["D2"].number_format = "0.0%"

    table = xlsx(edit, S=[["number", "product", "units", "service level"], [1, "GB-80", 5, 0.995]])
    assert send(plant, "orders", table).status_code == 201
    assert Order.objects.get().service_level == 0.995


def test_an_oversized_request_is_refused_unread(api):
    response = api.post("products/import/", CONTENT_LENGTH=str(limits.REQUEST_BYTES + 1))
    assert (response.status_code, response.json()["code"]) == (413, "too_large")
    page = browser_of("planner").post("/stock/import/", CONTENT_LENGTH=str(10**12))
    assert (page.status_code, "larger than 60 MB" in page.text) == (413, True)


@pytest.mark.parametrize(
    ("body", "cause"),
    [("[" * 100_000, "not valid JSON"), (" " * (limits.JSON_BYTES + 1), "larger than 2 MB")],
    ids=["deep", "long"],
)
def test_oversized_json_is_refused(api, body, cause):
    response = api.post("orders/", body, content_type="application/json")
    assert (response.status_code, cause in response.json()["message"]) == (400, True)


def test_an_oversized_file_is_refused_by_name(api):
    response = api.upload(GEARBOX + " " * limits.FILE_BYTES)
    assert response.json()["errors"] == [
        {"where": "table.csv", "message": "The file is larger than 20 MB."}
    ]
