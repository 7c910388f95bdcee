import pytest

from chains.models import Product
from production.orders.models import Order
from shimwright.jobs.models import Job
from tests.tables import (
    EXAMPLES,
    GEARBOX,
    TWELVE_LINKS,
    open_workbook,
    rows_under,
    second_chain,
)
from tests.web.clients import Api, browser_of, csv_file, race, run_jobs

ORDER = {"product": "GB-80", "units": 1000, "service_level": 0.99}


def test_an_order_is_planned_by_a_job(api, gearbox, shimwright):
    order = api.create("orders/", **ORDER, number="A/17", due="2027-01-15")
    assert api.read(f"jobs/{order['job']}/")["state"] == "queued"
    early = api.get(f"orders/{order['id']}/plan/")
    assert (early.status_code, early.json()["code"]) == (409, "plan_not_ready")

    run_jobs()
    job = api.read(f"jobs/{order['job']}/")
    assert (job["state"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["result"]["pieces"] == 1129
    by_command = shimwright.json("plan", EXAMPLES / "gearbox.csv", "--units", 1000)
    assert api.read(f"orders/{order['id']}/plan/") == by_command

    download = api.get(
        f"orders/{order['id']}/pick-list.xlsx", headers={"Accept": "application/zip"}
    )
    sheet = open_workbook(download.content)["Pick list"]
    assert rows_under(sheet, "Chain")[-1]["Quantity"] == 1129
    assert sheet.oddHeader.left.text == "GB-80, revision 1 · Order A/17, plan 1"


@pytest.mark.slow
def test_an_order_stays_with_its_revision(api, gearbox):
    order = api.create("orders/", **ORDER)
    api.chain_id(GEARBOX.replace(",180,", ",181,"))
    run_jobs()
    assert api.read(f"orders/{order['id']}/plan/")["chains"][0]["groups"][0]["size"] == 1.63


def test_all_faults_of_a_request_are_listed(api):
    response = api.send(
        "orders/", {"product": "X", "units": 0, "service_level": 99, "due": "1/2/27"}
    )
    assert response.status_code == 400
    places = [fault["where"] for fault in response.json()["errors"]]
    assert places == ["product", "units", "service_level", "due"]


@pytest.mark.parametrize(
    ("table", "release", "cause"),
    [(GEARBOX, False, "no released"), (TWELVE_LINKS, True, "no shims")],
)
def test_an_order_that_cannot_be_planned_is_not_saved(api, table, release, cause):
    api.chain_id(table, release=release)
    assert cause in api.send("orders/", ORDER).json()["errors"][0]["message"]
    assert not Order.objects.exists()
    assert not Job.objects.exists()


def test_order_numbers_are_unique(api, gearbox):
    first = api.create("orders/", **ORDER)
    taken = api.create("orders/", **ORDER, number=f"SW-{first['id'] + 2:05}")["number"]
    assert api.create("orders/", **ORDER)["number"] != taken
    assert api.send("orders/", ORDER | {"number": taken}).status_code == 409


def test_a_repeated_key_gives_the_same_answer(api):
    assert api.upload(key="a").json() == api.upload(key="a").json()
    first, again = api.send("orders/", ORDER, key="b"), api.send("orders/", ORDER, key="b")
    assert (again.status_code, again.json()) == (201, first.json())
    assert api.send("orders/", ORDER | {"units": 5}, key="b").status_code == 409
    assert Order.objects.count() == 1


def test_a_refused_request_does_not_use_up_its_key(api):
    assert api.send("orders/", ORDER, key="a").status_code == 400
    api.chain_id()
    assert api.send("orders/", ORDER, key="a").status_code == 201


def test_racing_twins_make_one_product_and_one_order(transactional_db):
    clients = [Api() for _ in range(6)]
    imports = race(*(client.upload for client in clients))
    assert len({answer.content for answer in imports}) == 1
    orders = race(*(lambda c=client: c.send("orders/", ORDER, key="k") for client in clients))
    assert [answer.status_code for answer in imports + orders] == [201] * 12
    assert Order.objects.count() == Job.objects.filter(kind="plan_order").count() == 1


@pytest.mark.parametrize(
    "body", ["{", "[1]", '{"units": NaN}', '{"units": 1e999999999999999999999}']
)
def test_a_malformed_body_gets_the_error_form(api, body):
    response = api.post("orders/", body, content_type="application/json")
    assert (response.status_code, set(response.json())) == (400, {"code", "message", "errors"})


@pytest.mark.slow
def test_order_pages(gearbox, api):
    planner = browser_of("planner")
    assert "No orders yet" in planner.get("/orders/").text
    product = Product.objects.get().pk
    form = {"product": product, "units": 1000, "service_level": "0.99"}
    assert "such as 99" in planner.post("/orders/new/", form).text
    page = planner.post("/orders/new/", form | {"service_level": "95"}, follow=True)
    assert "Waiting for a worker" in page.text
    address = page.redirect_chain[0][0]
    assert "being planned already" in planner.post(f"{address}plan-again/", follow=True).text
    run_jobs()
    assert "1,101 pieces" in planner.get(address).text
    planner.post(f"{address}plan-again/")
    run_jobs()
    assert "plan 2" in planner.get(address).text
    assert "1,101" in planner.get("/orders/").text


def test_an_erps_basic_dates_are_read_and_a_missing_one_is_pointed_out(api, gearbox):
    table = (
        "Order,Material,Order Qty,Basic start date,Basic finish date\n"
        "1,GB-80,40,2027-01-04,2027-01-15\n2,GB-80,60,,\n"
    )
    preview = browser_of("planner").post("/orders/import/", {"file": csv_file(table)}).text
    assert "2027-01-04" in preview
    assert "2027-01-15" in preview
    assert "No due date is given for 1 new order," in preview


def test_closing_an_order_warns_of_the_units_that_it_would_strand(plant):
    order, planner = plant.order(5), browser_of("planner")
    plant.build(order, ["S1"])
    assert "begun unit" not in planner.get(f"/orders/{order}/").text
    plant.create("readings/", order=order, serial="S2", chain=plant.chain, reading=1.912)
    assert "finish the 1 begun unit that" in planner.get(f"/orders/{order}/").text


@pytest.mark.slow
def test_an_orders_chains_are_shown_one_at_a_time(api):
    api.chain_id(GEARBOX + second_chain(GEARBOX, "Output"))
    address = f"/orders/{api.create('orders/', **ORDER)['id']}/"
    run_jobs()
    planner = browser_of("planner")
    assert "<h2>Output</h2>" not in planner.get(f"{address}groups/").text
    assert "<h2>Output</h2>" in planner.get(f"{address}groups/", {"chain": 2}).text
