"""Each export imports again and changes nothing, with its texts at their longest and oddest."""

import pytest

from compensators.models import Family
from production.stock.models import Lot
from tests.tables import GEARBOX, open_workbook, rows_under, table_of
from tests.web.clients import browser_of, csv_file
from tests.web.measuring import imported, send_file
from tests.web.plant import LARGE


def send(api, route, content):
    response = api.post(f"{route}/import/", {"file": csv_file(content)})
    assert response.status_code == 201, response.text
    return response.json()


def stock_list():
    return browser_of("planner").post("/exports/", {"kind": "stock"}).content


def parts_of(family):
    return browser_of("planner").get(f"/families/{family.pk}/parts.xlsx").content


@pytest.mark.parametrize("lot", ["L\uffff1", "L  1\u200b", "_x0041_", "Л" * 60])
def test_the_stock_list(plant, lot):
    plant.create("locations/", name="S" * 60, is_line=False)
    plant.receive(5, lot=lot, location="S" * 60)
    export = stock_list()
    (row,) = rows_under(open_workbook(export).active, "Part")
    assert (row["Part"], row["Quantity"]) == (LARGE, 5)
    assert send(plant, "stock", export)["added"] == 0
    assert Lot.objects.get().number == lot


def test_a_family_with_the_longest_numbers(api):
    family, label = "F" * 120, "m" * 40
    table = f"family,part,size,tolerance,marking,bin\n{family},,1.5,±0.01,{label},{label}"
    assert send(api, "parts", f"{table}\n,{'P' * 200},1.6,±0.01,,")["added"] == 2
    answer = send(api, "parts", parts_of(Family.objects.get()))
    assert (answer["added"], answer["updated"]) == (0, 0)
    send(api, "stock", f"part,quantity\n{'P' * 200},5")
    assert send(api, "stock", stock_list())["added"] == 0


@pytest.mark.parametrize("family", ["F" * 120, ""], ids=["named", "named after its chain"])
def test_a_product_with_the_longest_names(api, family):
    table = GEARBOX.replace("Input shaft end play", "C" * 120).replace("SH-80", family)
    table = table.replace("Cover spigot", "L" * 120)
    chain = api.chain_id(table, "G" * 40)
    assert (
        table_of(api.get(f"chains/{chain}/analysis.xlsx").content).chains == table_of(table).chains
    )
    answer = send(api, "parts", parts_of(Family.objects.get()))
    assert (answer["added"], answer["updated"]) == (0, 0)


def test_readings_with_the_longest_serials(plant):
    rows = (f"{'=' * 79}{n},{'-' * 120},1.9{n}" for n in range(3))
    imported(plant, "\n".join(["serial,subgroup,value", *rows]), name="invalid (1).csv")
    export = plant.get(f"chains/{plant.chain}/measurements.csv").getvalue()
    again = send_file(plant, export)
    assert (again.status_code, again.json()["known"]) == (200, 3)
