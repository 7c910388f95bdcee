"""Files that would be imported with figures that look right and are wrong."""

import pytest

from production.orders.models import Order
from production.stock.models import Lot
from tests.samples import normal
from tests.tables import xlsx
from tests.web.clients import browser_of, csv_file
from tests.web.forms import Form
from tests.web.measuring import column, send_file
from tests.web.plant import LARGE, THIN
from tests.web.test_import_flow import corrected, send


def is_remembered(answer):
    assert answer.status_code == 201, answer.text
    return any("as remembered" in note for note in answer.json()["notes"])


@pytest.mark.parametrize("heading", ["Verfallsdatum", "MHD", "Caducidad", "Срок на годност"])
def test_an_expired_lot_is_refused_in_any_language(plant, heading):
    table = f"Artikel;Charge;Menge;{heading}\n{THIN};K;12;"
    for date in ("01.01.2020", "01/02/2020"):
        assert "lots that have expired" in send(plant, table + date, "stock").text
    assert send(plant, table + "01.02.2090", "stock").status_code == 201


def test_saps_held_pieces_of_a_batch_are_kept(plant):
    send(plant, f"MATNR;CHARG;CLABS;CINSM;CSPEM\n{THIN};K1;12;3;4", "stock")
    assert plant.stock(THIN)["usable"] == 12
    assert set(Lot.objects.values_list("status", flat=True)) == {
        "usable",
        "inspection",
        "quarantine",
    }


def test_inventrees_numbers_are_statuses_only_in_its_own_exports(plant):
    rows = f"\n3,17,{THIN},12,K5,10\n4,17,{THIN},5,K6,75"
    assert "“10” is not" in send(plant, "ID,Key,Item,Quantity,Lot,Status" + rows, "stock").text
    send(plant, "ID,Part,Part IPN,Quantity,Batch Code,Status" + rows, "stock")
    assert dict(Lot.objects.values_list("number", "status")) == {"K5": "usable", "K6": "quarantine"}
    rows = "".join(f"\nB{code},GB-80,30,{code}" for code in (10, 20, 25, 30, 40))
    send(plant, "Reference,Part IPN,Quantity,Status" + rows)
    states = dict(Order.objects.values_list("number", "state"))
    assert states == {"B10": "open", "B20": "open", "B25": "draft"}


@pytest.mark.parametrize("entry", ["Tolerance=tolerance (µm)", "Tolerance=± tolerance"])
def test_a_new_meaning_of_an_ordinary_heading_needs_the_same_headings(plant, entry):
    table = "Name,Nominal,Tolerance\na,40,±1"
    send(plant, table, "products", code="A", column=[entry], remember=True)
    other = "Name,Nominal,Tolerance,Unit\na,40,±0.05,mm"
    assert not is_remembered(send(plant, other, "products", code="B"))
    assert is_remembered(send(plant, "Tolerance,Name,Nominal\n±1,a,40", "products", code="C"))


def test_a_remembered_constant_needs_the_same_headings(plant):
    table = "part,quantity,Shelf\n{},5,x"
    send(plant, table.format(THIN), "stock", column=["=lot:K1"], remember=True)
    assert not is_remembered(send(plant, f"part,quantity\n{THIN},7", "stock"))
    assert not is_remembered(send(plant, f"part,quantity,Shelf,Erä\n{LARGE},7,x,Z9", "stock"))
    assert is_remembered(send(plant, table.format(LARGE), "stock"))


@pytest.mark.parametrize(
    "content",
    [f"{THIN},5\n{LARGE},6", xlsx(Stock=[[THIN, 5], [LARGE, 6]])],
    ids=["CSV", "workbook"],
)
def test_a_file_with_no_header_does_not_lose_its_first_row(plant, content):
    planner = browser_of("planner")
    page = Form.at(planner, "/stock/import/").send(file=csv_file(content))
    page = corrected(planner, page, meaning_0="part", meaning_1="quantity")
    assert "“5” is a number, so this row seems to be data" in page.text
    answer = send(plant, content, "stock", column=["column A=part", "column B=quantity"])
    assert (answer.status_code, Lot.objects.count()) == (400, 0)


@pytest.mark.parametrize(
    ("spans", "step", "counts"),
    [
        ([(0, 20), (20, 40), (0, 50), (0, 50), (10, 45)], 1, [20, 40, 50, 50, 50]),
        ([(0, 30), (0, 45), (35, 60)], -1, [30, 45, 60]),
        ([(20, 40), (0, 30)], 1, [20, 40]),
        ([*((n, n + 8) for n in range(0, 56, 8)), (0, 60)], 1, [*range(8, 57, 8), 60]),
    ],
    ids=["a month after its weeks", "newest first", "an older log", "a week after its days"],
)
def test_logs_that_overlap_count_each_value_once(plant, spans, step, counts):
    values, found = list(normal(60, 1.9, 0.05)), []
    for first, last in spans:
        send_file(plant, column(values[first:last][::step]), confirm=True)
        found.append(plant.read(f"chains/{plant.chain}/watch/")["count"])
    assert found == counts
