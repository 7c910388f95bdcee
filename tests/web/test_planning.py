import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pytest import approx

from compensators.models import Part
from config.demo import load_demo
from production.calc import plan_supply
from production.orders.models import Order
from production.picking.models import PickList
from production.planning.inputs import Inputs
from production.planning.jobs import supply_plan
from production.planning.models import Batch, Plan
from tests.tables import GEARBOX, open_workbook, rows_under, second_chain, with_columns, xlsx
from tests.web.clients import browser_of, csv_file, race, run_jobs
from tests.web.forms import Form
from tests.web.plant import LARGE, PARTS, SMALL, THIN, Plant, day, total


def test_every_number_of_the_plan_can_be_followed(plant):
    plant.order(1000)
    plant.receive(30, THIN)
    plant.create("supplies/", part=THIN, batch_multiple=25, lead_days=4)
    line = plant.lines()[THIN]
    figures = [
        line[key] for key in ("expected", "safety", "on_hand", "on_order", "allowance", "to_make")
    ]
    assert figures == approx([62.948, 86 - 62.948, 30, 0, 75 - 56, 75], abs=1e-3)
    assert line["batches"] == [
        {"quantity": 75, "release_on": day(6), "due_on": day(10), "need_on": day(10)}
    ]


@pytest.mark.slow
def test_two_chains_and_two_orders_pool_one_part(plant):
    plant.chain_id(GEARBOX + second_chain(GEARBOX, "Output"))
    plant.order(200), plant.order(300), plant.order(900, draft=True)
    plant.receive(100)
    assert total(plant.plan()) == 1129 - 100


@pytest.mark.slow
def test_14_of_34_built_and_planned_twice(plant):
    order = plant.order(34)
    plant.receive(14)
    plant.build(order, range(14))
    first, batches = plant.plan(), plant.batches()
    second = plant.plan()
    # The 14 readings move the share that no size fits, but it stays small.
    assert total(first, "expected") == total(second, "expected") == approx(20, abs=0.05)
    assert (second["version"], second["inputs_hash"]) == (
        first["version"] + 1,
        first["inputs_hash"],
    )
    assert ({line["change"] for line in second["parts"]}, plant.batches()) == ({0}, batches)
    for _ in range(2):
        plant.create(f"orders/{order}/plan/")
        run_jobs()
        assert (
            plant.read(f"orders/{order}/plan/")["units"]
            == 20
            == plant.read(f"orders/{order}/")["remaining"]
        )


def test_a_plan_can_be_repeated_from_its_inputs(plant):
    plant.order(700, 3, 25)
    stored = plant.plan()
    inputs = Inputs.from_json(Plan.objects.get(pk=stored["id"]).inputs)
    again = plan_supply(inputs.demands, inputs.positions, inputs.forecast, inputs.review_days)
    assert [part.to_make for part in again.parts.values()] == [
        line["to_make"] for line in stored["parts"]
    ]


@pytest.mark.slow
def test_a_new_revision_moves_nothing_until_the_planner_does(plant):
    order = plant.order(200)
    plant.receive(300)
    plant.build(order, range(60))
    listed = plant.create("pick-lists/", order=order)["id"]
    plant.chain_id(GEARBOX.replace(",180,", ",181,"))
    assert list(plant.lines()) == PARTS
    assert plant.read(f"pick-lists/{listed}/")["state"] == "open"

    assert plant.create(f"orders/{order}/", move=True)["revision"] == 2
    run_jobs()
    lines = {line["part"]: line for line in plant.read("plans/live/")["parts"]}
    assert lines["SH-80-2.830"]["expected"] == approx(140 * 0.435878)
    assert (lines[THIN]["to_make"], lines[THIN]["change"] < 0) == (0, True)
    assert plant.read(f"orders/{order}/plan/")["units"] == 140
    assert plant.send(f"pick-lists/{listed}/confirm/").status_code == 409
    sheet = open_workbook(plant.get(f"pick-lists/{listed}.xlsx").content).active
    assert "Superseded" in sheet.oddFooter.left.text


def test_a_what_if_leaves_the_live_plan_alone(plant):
    plant.order(400)
    live, batches = plant.plan(), plant.batches()
    trial = plant.plan(what_if={"product": "GB-80", "units": 600, "start": day(10)})
    assert (total(trial), total(trial, "change"), trial["version"]) == (
        1129,
        1129 - total(live),
        None,
    )
    assert (plant.read("plans/live/"), plant.batches(), Order.objects.count()) == (live, batches, 1)
    assert "Changes nothing" in browser_of("planner").get(f"/plans/{trial['id']}/").text


@pytest.mark.slow
def test_a_batch_from_proposal_to_180_good_and_20_scrap(plant):
    plant.order(1000)
    plant.plan()
    (batch,) = plant.batches(part=LARGE)
    address, need = f"batches/{batch['id']}/", batch["quantity"]
    assert (
        plant.send(
            "receipts/", {"part": LARGE, "quantity": 1, "lot": "A", "batch": batch["id"]}
        ).status_code
        == 409
    )
    assert plant.send(f"{address}override/", {"quantity": 200}).status_code == 400
    plant.create(f"{address}override/", quantity=200, reason="One bar of stock")
    assert plant.create(f"{address}release/")["due_on"] == day(5)
    assert [plant.lines()[LARGE][key] for key in ("on_order", "to_make")] == [200, need - 200]

    plant.receive(100, batch=batch["number"])
    assert plant.read(address)["state"] == "partly_received"
    plant.receive(80, batch=batch["id"], scrap=20)
    assert [plant.read(address)[key] for key in ("state", "good", "scrap")] == ["closed", 180, 20]
    assert [plant.lines()[LARGE][key] for key in ("on_hand", "on_order", "to_make")] == [
        180,
        0,
        need - 180,
    ]


def test_an_override_shows_what_it_does_to_the_service_level(plant):
    plant.order(1000, number="A")
    plant.plan()
    answer = plant.create(
        f"batches/{plant.batches(part=THIN)[0]['id']}/override/", quantity=63, reason="Trial"
    )
    assert answer["levels_before"]["A"] == approx(0.99049, abs=5e-5)
    assert answer["levels"]["A"] == approx(
        0.536 - 0.008, abs=0.002
    )  # P(Bin(1000, 0.0629) ≤ 63), less the others' risk


@pytest.mark.slow
def test_an_override_plans_again_so_that_no_other_proposal_doubles_it(plant):
    plant.order(1000, 10, 29)
    plant.plan()
    first, *later = plant.batches(part=LARGE)
    form = {"quantity": 1000, "reason": "One set-up", "due_on": first["due_on"]}
    page = browser_of("planner").post(f"/batches/{first['id']}/override/", form, follow=True)
    assert later
    assert "The service level goes" in page.text
    run_jobs()
    assert [batch["quantity"] for batch in plant.batches(part=LARGE)] == [1000]


@pytest.mark.slow
def test_a_proposals_release_moves_with_its_due_date(plant):
    plant.order(1000, 20, 20)
    plant.plan()
    address = f"batches/{plant.batches(part=THIN)[0]['id']}/override/"
    body = {"quantity": 86, "reason": "Machine"}
    for asked, dates in ((12, (7, 12)), (2, (0, 2)), (30, (25, 30))):
        batch = plant.create(address, **body, due_on=day(asked))["batch"]
        assert (batch["release_on"], batch["due_on"]) == tuple(map(day, dates))
    run_jobs()
    assert f"due {day(30)}, needed {day(20)}" in plant.exceptions()["Late batches"][0]
    plant.create("plant/", weekdays="1000000")
    run_jobs()
    for due in (day(-1), "9999-12-31"):
        assert plant.send(address, body | {"due_on": due}).status_code == 400


def test_a_supply_changes_only_what_it_names(plant):
    plant.create("supplies/", part=THIN, is_bought=True, supplier="Rings", needs_inspection=True)
    assert plant.post("supplies/", {"part": THIN, "lead_days": 9}).status_code == 200
    assert plant.send("supplies/", {"part": THIN, "scrap_rate": "NaN"}).status_code == 400
    (supply,) = plant.read("supplies/")["results"]
    assert [supply[key] for key in ("is_bought", "needs_inspection", "lead_days")] == [
        True,
        True,
        9,
    ]


def test_a_cancelled_batch_is_proposed_again(plant):
    plant.order(1000)
    plant.plan()
    batch = plant.batches(part=THIN)[0]["id"]
    plant.create(f"batches/{batch}/release/")
    assert plant.create(f"batches/{batch}/end/")["state"] == "cancelled"
    assert plant.lines()[THIN]["to_make"] == 86


@pytest.mark.slow
def test_a_release_during_planning_is_not_proposed_twice(plant, monkeypatch):
    plant.order(1000)
    plant.plan()
    batch = plant.batches(part=THIN)[0]["id"]

    def interrupted(*arguments):
        monkeypatch.undo()
        Batch.objects.filter(pk=batch).update(state="released")
        return plan_supply(*arguments)

    monkeypatch.setattr(supply_plan, "plan_supply", interrupted)
    plant.plan()
    assert [each["state"] for each in plant.batches(part=THIN)] == ["released"]
    assert total(plant.read("plans/live/")) == 1129 - 86


@pytest.mark.slow
def test_exceptions(plant):
    plant.create("plant/", daily_capacity=200)
    plant.create(
        "supplies/", part=THIN, is_bought=True, supplier="Rings", lead_days=3, needs_inspection=True
    )
    plant.order(1000, start=2, due=2, number="RUSH")
    plant.receive(10, THIN)
    plan, found = plant.plan(), plant.exceptions()
    assert plan["overloads"] == {day(n): (1129 - 86) / 5 for n in range(5)}
    assert found["Sizes that run out before a batch can arrive"][0] == f"{THIN} on {day(2)}"
    assert found["Orders below their service level"] == ["RUSH: not assured"]
    assert found["Lots awaiting inspection"] == [f"L1 of {THIN}"]
    assert (plan["parts"][0]["on_hand"], plan["parts"][0]["on_order"]) == (0, 10)
    assert all("cannot be on time" in text for text in found["Batches to release today"])


@pytest.mark.slow
def test_an_orders_life(plant):
    order = plant.order(5, draft=True)
    address = f"orders/{order}/"
    assert plant.fit(order, "S1").status_code == 409
    assert plant.send(address, {"state": "closed"}).status_code == 409
    plant.create(address, state="open")
    plant.build(order, "12")
    assert plant.send(address, {"units": 1}).status_code == 409
    assert plant.send(address, {"state": "cancelled"}).status_code == 409
    assert plant.send(address, {"due": day(1)}).status_code == 400
    plant.create(address, state="closed")
    assert (plant.fit(order, "S3").status_code, total(plant.plan(), "expected")) == (409, 0)
    mix = browser_of("planner").get(f"/{address}mix/").context["table"].rows
    assert mix[2] == [
        LARGE,
        approx(2 * 0.435878 / 0.997651),
        2,
        approx(2 - 2 * 0.435878 / 0.997651),
    ]


@pytest.mark.slow
def test_a_pick_list_walks_the_bins_and_moves_the_stock(plant):
    for part, place in zip(PARTS, ("A-10", "B-1", "A-2", ""), strict=True):
        Part.objects.filter(number=part).update(bin=place)
    order = plant.order(1000)
    plant.receive(400), plant.receive(400, lot="L2"), plant.receive(50, THIN)
    listed = plant.create("pick-lists/", order=order)
    rows = [
        (line["bin"], line["lot"], line["quantity"], line["shortage"]) for line in listed["lines"]
    ]
    assert [row[:2] for row in rows] == [
        ("A-2", "L1"),
        ("A-2", "L2"),
        ("A-10", "L1"),
        ("B-1", None),
        ("", None),
    ]
    assert (rows[0][2:], rows[2][2:], sum(row[2] + row[3] for row in rows)) == (
        (400, 0),
        (50, 36),
        1129,
    )

    sheet = open_workbook(plant.get(f"pick-lists/{listed['id']}.xlsx").content).active
    assert (rows_under(sheet, "Bin")[0]["Picked"], len(sheet._images)) == ("☐", 6)
    address = f"pick-lists/{listed['id']}/confirm/"
    assert (
        plant.send(address, {"lines": [{"id": listed["lines"][2]["id"], "picked": 51}]}).status_code
        == 409
    )
    assert plant.stock()["at_lines"] == 0
    plant.create(address, lines=[{"id": listed["lines"][2]["id"], "picked": 48}])
    assert (plant.stock()["at_lines"], plant.stock(THIN)["at_lines"]) == (400 + rows[1][2], 48)
    assert plant.send(address).status_code == 409


@pytest.mark.slow
def test_a_shifts_list_tops_the_bins_up(plant):
    plant.order(400, start=0, due=3)
    for part in PARTS:
        plant.receive(500, part)
    plant.create("moves/", part=LARGE, quantity=10, to="Line 1", **{"from": "Store"})
    scope = {"line": "Line 1", "day": day(0), "shift": 1}
    first, second = plant.create("pick-lists/", **scope), plant.create("pick-lists/", **scope)
    assert (
        sum(line["quantity"] for line in second["lines"]) == 80 - 10
    )  # the least stock for 50 units
    assert plant.read(f"pick-lists/{first['id']}/")["superseded_by"] == second["id"]
    plant.create(f"pick-lists/{second['id']}/confirm/")
    assert "nothing to pick" in plant.send("pick-lists/", scope).json()["message"]


def test_the_last_shift_of_the_last_day_gets_all_that_is_left(plant):
    plant.order(1000, start=0, due=0)
    listed = plant.create("pick-lists/", line="Line 1", day=day(0), shift=2)
    assert sum(line["shortage"] for line in listed["lines"]) == 1129


def test_a_list_left_open_after_its_day_is_an_exception(plant):
    plant.order(10, start=0, due=0)
    listed = plant.create("pick-lists/", line="Line 1", day=day(0))
    assert plant.exceptions() == {}
    PickList.objects.update(day=day(-1))
    assert list(plant.exceptions().values()) == [[f"{listed['number']}: for {day(-1)}"]]


@pytest.mark.slow
def test_an_orders_number_is_not_taken_for_a_lists(plant):
    planner, first = browser_of("planner"), plant.create("pick-lists/", order=plant.order(5))
    second = plant.create("pick-lists/", order=plant.order(5, number=str(first["id"])))
    found = planner.get("/pick-lists/", {"q": first["id"]}).context["page"]
    assert second["id"] in [each.pk for each in found]
    assert planner.get("/pick-lists/", {"q": first["number"]}).url == f"/pick-lists/{first['id']}/"


@pytest.mark.slow
def test_the_planners_forms(plant):
    planner, order = browser_of("planner"), Order.objects.get(pk=plant.order(5))
    terms = {"units": 1000, "start": day(0), "due": day(0), "service_level": "99"}
    settings = {"weekdays": range(7), "holidays": day(3), "shifts": 3, "review_days": 4}
    for address, form in (
        (f"/orders/{order.pk}/edit/", terms | {"line": order.line_id}),
        ("/plan/what-if/", terms | {"product": order.revision.product_id}),
        ("/plan/settings/", settings),
        ("/pick-lists/new/", {"line": order.line_id, "day": day(0)}),
        (f"/lots/{plant.receive(1)['movement']['lot_id']}/", {"status": "inspection"}),
    ):
        assert planner.get(address).status_code == 200
        assert planner.post(address, dict.fromkeys(form, "\0")).status_code == 400
        assert planner.post(address, form).status_code == 302
    run_jobs()
    assert total(plant.read("plans/live/")) == 1129 - 1
    assert plant.read("plant/")["holidays"] == [day(3)]
    assert "required" in str(planner.post("/orders/import/", {"dates": ""}).context["form"].errors)


@pytest.mark.slow
def test_two_lists_never_claim_the_same_piece(plant):
    plant.create("locations/", name="Line 2", is_line=True)
    plant.receive(500)
    lists = [
        plant.create("pick-lists/", order=plant.order(1000, line=line))
        for line in ("Line 1", "Line 2")
    ]
    assert sum(line["quantity"] for each in lists for line in each["lines"]) == 500


@pytest.mark.slow
def test_racing_planners_confirm_and_receive_once(transactional_db):
    plant, others = Plant().open(), [Plant() for _ in range(4)]
    plant.receive(100)
    listed = plant.create("pick-lists/", order=plant.order(1000))["id"]
    plant.plan()
    batch = plant.batches(part=THIN)[0]["id"]
    receipt = {"part": THIN, "quantity": 86, "lot": "A", "batch": batch}
    for route, body in (
        (f"pick-lists/{listed}/confirm/", {}),
        (f"batches/{batch}/release/", {}),
        ("receipts/", receipt),
    ):
        answers = race(*(lambda c=c, r=route, b=body: c.send(r, b) for c in others))
        assert sorted(answer.status_code for answer in answers)[1:] == [409] * 3
    assert (plant.stock()["at_lines"], plant.stock(THIN)["on_hand"]) == (100, 86)


@pytest.mark.slow
def test_unlike_writers_do_not_deadlock(transactional_db):
    plant = Plant().open()
    order, clients = plant.order(1000), [Plant() for _ in range(7)]
    plant.receive(100), plant.receive(100, THIN)
    for serial in range(3):
        listed = plant.create("pick-lists/", order=order)["id"]
        fit = {"order": order, "serial": serial, "chain": plant.chain, "reading": 1.912}
        requests = {
            "fits/": fit | {"part": LARGE},
            "receipts/": {"part": LARGE, "quantity": 10, "lot": "L1"},
            f"pick-lists/{listed}/confirm/": {},
            f"orders/{order}/": {"units": 900 + serial},
            "supplies/": {"family": "SH-80", "lead_days": serial},
            "leftovers/": {"line": "Line 1"},
            "counts/": {"part": SMALL, "quantity": 0},
        }
        pairs = zip(clients, requests.items(), strict=True)
        answers = race(run_jobs, *(lambda c=c, r=r: c.send(*r) for c, r in pairs))
        assert len(answers) == 8
    assert [plant.stock(part)["on_hand"] for part in (LARGE, THIN, SMALL)] == [127, 100, 0]


@pytest.mark.slow
def test_orders_are_imported_with_a_preview_and_no_duplicates(plant):
    planner, rows = (
        browser_of("planner"),
        [["Order No", "Item", "Qty", "Due date"], [4711, "gb-80", 400, day(20)]],
    )
    book = xlsx(Week=[["Week 2"], *rows, ["0042", "GB-80", 600, day(20)]])
    preview = planner.post("/orders/import/", {"file": csv_file(book, "erp.xlsx")})
    assert ("2 new" in preview.context["review"].summary, Order.objects.count()) == (True, 0)
    form = Form(planner, preview)
    for _ in range(2):
        form.send()
    assert sorted(Order.objects.values_list("number", "units")) == [("0042", 600), ("4711", 400)]
    assert total(plant.plan(), "expected") == approx(997.651)
    answer = plant.post(
        "orders/import/", {"file": csv_file("order,product,units\n4711,GB-80,450\n0042,GB-80,600")}
    )
    assert [(row["action"], row["remark"]) for row in answer.json()["orders"]] == [
        ("changed", "Units was 400."),
        ("unchanged", ""),
    ]


@pytest.mark.parametrize(
    ("dates", "option", "outcome"),
    [
        (["01/02/{}", "03/04/{}"], {}, "could be either way"),
        (["01/02/{}", "13/04/{}"], {}, "{}-02-01"),
        (["01/02/{}", "04/13/{}"], {}, "{}-01-02"),
        (["1.2.{}", "3.4.{}"], {"dates": "day-first"}, "{}-02-01"),
        (["1 Feb {}", "{}0304"], {}, "{}-02-01"),
        (["31/02/{}", ""], {}, "not a day of the calendar"),
        (["46400", ""], {}, "count of days"),
        (["2999-01-01", ""], {}, "five years"),
    ],
)
def test_dates_are_never_guessed(plant, dates, option, outcome):
    year = int(day(0)[:4]) + 1
    table = "number,product,units,due\n" + "\n".join(
        f"{n},GB-80,5,{d.format(year)}" for n, d in enumerate(dates)
    )
    answer = plant.post("orders/import/", {"file": csv_file(table), **option}).json()
    found = (
        answer["errors"][0]["message"]
        if "errors" in answer
        else str(Order.objects.get(number="0").due)
    )
    assert outcome.format(year) in found


def test_a_bad_table_of_orders_saves_nothing(plant):
    table = "number,product,units,line\n1,GB-80,5,\n1,GB-80,5,\n2,X,0,Line 9"
    faults = plant.post("orders/import/", {"file": csv_file(table)}).json()["errors"]
    assert [fault["where"].split()[2] for fault in faults] == ["A3", "B4", "C4", "D4"]
    assert not Order.objects.exists()


@pytest.mark.slow
def test_workbooks_keep_text_as_text_and_large_ones_are_jobs(plant, monkeypatch):
    plant.create("supplies/", part=THIN, is_bought=True, supplier="=SUM(A1)")
    plant.order(1000)
    plant.plan()
    for batch in plant.batches():
        plant.create(f"batches/{batch['id']}/release/")
    planner = browser_of("planner")
    made, bought = (
        open_workbook(planner.post("/exports/", {"kind": k}).content).active
        for k in ("manufacturing", "purchases")
    )
    assert [(row["Size"], row["Upper"]) for row in rows_under(made, "Batch")] == [
        (1.73, 0.01),
        (1.83, 0.01),
        (1.93, 0.01),
    ]
    assert [(row["Part"], row["Outstanding"]) for row in rows_under(bought, "Batch")] == [
        (THIN, 86)
    ]
    assert not [cell for row in bought.iter_rows() for cell in row if cell.data_type == "f"]

    monkeypatch.setattr("production.planning.report.workbooks.AT_ONCE", 3)
    address = planner.post("/exports/", {"kind": "labels"}).url
    export = plant.create("exports/", kind="schedule")["id"]
    assert plant.get(f"exports/{export}.xlsx").status_code == 409
    run_jobs()
    assert len(open_workbook(planner.get(f"{address}?download").content).active._images) == 4
    assert open_workbook(plant.get(f"exports/{export}.xlsx").content).sheetnames == [
        "Batch schedule",
        "Plan",
    ]


LISTS = [
    "/plan/",
    "/orders/",
    "/batches/",
    "/stock/",
    "/pick-lists/",
    "/plans/",
    "/api/v1/orders/",
    "/api/v1/batches/",
]


@pytest.mark.slow
def test_list_pages_keep_a_fixed_number_of_queries(plant):
    planner = browser_of("planner")

    def queries(units, family):
        plant.chain_id(GEARBOX.replace("SH-80", family))
        plant.receive(1, f"{family}-1.830")
        plant.create("pick-lists/", order=plant.order(units, 0, 30))
        plant.plan()
        counts = []
        for address in LISTS:
            with CaptureQueriesContext(connection) as seen:
                response = plant.get(address[8:]) if "api" in address else planner.get(address)
            counts.append((response.status_code, len(seen)))
        return counts

    first = queries(100, "A")
    queries(200, "B")
    assert queries(300, "C") == first


@pytest.mark.slow
def test_the_demo_has_a_month_with_something_to_do(db):
    assert load_demo()
    run_jobs()
    planner = browser_of("planner")
    home = planner.get("/plan/")
    assert {
        "Holds that wait for an engineer",
        "Lots awaiting inspection",
        "Sizes that a shift in the readings will empty",
    } <= {alert.title for alert in home.context["alerts"]}
    assert home.context["plan"].bases[0]["readings"] == 600
    assert not {"Chains that cannot be planned", "Failed jobs", "Units waiting for a shim"} & {
        alert.title for alert in home.context["alerts"]
    }
    running = {each.order.revision.product.code: each for each in home.context["running"]}
    assert (running["EN-20"].built, running["EN-20"].in_progress) == (2, 1)
    assert running["DF-200"].built == 6
    for code, pieces in (("EN-20", 2 * (16 + 2 * 5)), ("DF-200", 6 * 3)):
        mix = (
            planner.get(f"/orders/{running[code].order.pk}/mix/")
            .context["page"]
            .paginator.object_list
        )
        assert sum(fitted for _, _, fitted, _ in mix) == pieces
        assert sum(planned for _, planned, _, _ in mix) == approx(pieces, abs=0.2)
    assert (
        "1,129 pieces" in planner.get(f"/orders/{Order.objects.get(number='DEMO-1001').pk}/").text
    )
    assert set(Order.objects.values_list("state", flat=True)) == {"draft", "open", "closed"}
    assert {"proposed", "released", "partly_received", "closed"} <= set(
        Batch.objects.values_list("state", flat=True)
    )


def test_a_waiting_plan_serves_later_requests_too(plant):
    plant.order(5), plant.order(5), plant.receive(1)
    assert Plan.objects.count() == 1
    assert "Plan all open orders" in browser_of("planner").get("/plan/").text


def test_the_mix_counts_each_position_once(plant):
    plant.chain_id(with_columns(GEARBOX, "End play", positions=2))
    order = plant.order(5)
    plant.build(order, "12", position=1)
    mix = browser_of("planner").get(f"/orders/{order}/mix/").context["table"].rows
    assert sum(planned for _, planned, _, _ in mix) == approx(2)


@pytest.mark.slow
def test_an_imported_order_gets_its_gross_need(plant):
    plant.post("orders/import/", {"file": csv_file("number,product,units\n1,GB-80,50")})
    run_jobs()
    assert total(plant.read(f"orders/{Order.objects.get().pk}/plan/"), "quantity") == 80


@pytest.mark.slow
def test_new_groups_put_the_plan_out_of_date(plant):
    plant.order(5)
    plant.plan()
    planner = browser_of("planner")
    assert not planner.get("/plan/").context["is_out_of_date"]
    plant.create(f"chains/{plant.chain}/groups/", sizes=[1.7, 1.8], release=True)
    assert planner.get("/plan/").context["is_out_of_date"]


@pytest.mark.slow
def test_a_plan_in_portions_is_the_plan_made_whole(plant, monkeypatch):
    """P0 and P3 share their parts, and each chain of P1 has a family of its own."""
    plant.create("plant/", daily_capacity=60)
    plant.receive(300)
    plant.order(700, start=1, due=20)
    for number, family in enumerate(["A", "B", "C", "A"]):
        table = GEARBOX.replace("SH-80", family) + second_chain(GEARBOX, "Other", "D") * (
            number == 1
        )
        plant.chain_id(table, code=f"P{number}")
        dates = {"start": day(number), "due": day(15 + number), "drift": 0.5 * (number == 2)}
        plant.create("orders/", product=f"P{number}", units=200 + 90 * number, **dates)
    plant.plan()
    plant.create(f"batches/{plant.batches(part='B-1.730')[0]['id']}/release/")
    plant.plan()
    plans = []
    for processes in (99, 1):
        monkeypatch.setattr("production.planning.inputs._CHUNK_PROCESSES", processes)
        answer = plant.plan()
        plan = Plan.objects.get(pk=answer["id"])
        stored = [plan.inputs_hash, plan.levels, plan.bases, plan.exposure, plan.overloads]
        plans.append((plan.job.chunks, [*stored, answer["parts"], plant.batches()]))
    assert [chunks for chunks, _ in plans] == [0, 4]
    assert plans[0][1] == plans[1][1]
    assert all(plans[0][1])


def test_bin_labels_come_in_the_order_of_the_shelf(plant):
    plant.order(5)
    for part, place in zip(PARTS, ("E-10", "", "E-2", "E-1"), strict=True):
        Part.objects.filter(number=part).update(bin=place)
    content = browser_of("planner").post("/exports/", {"kind": "labels"}).content
    rows = rows_under(open_workbook(content).active, "Bin")
    assert [row["Part"] for row in rows] == [PARTS[3], PARTS[2], PARTS[0], PARTS[1]]


@pytest.mark.slow
def test_a_what_if_opens_with_the_parts_that_it_changes(plant):
    plant.order(100)
    plant.receive(900, THIN)
    plant.plan()
    trial = plant.plan(what_if={"product": "GB-80", "units": 600, "start": day(10)})
    planner = browser_of("planner")

    def shown(query):
        page = planner.get(f"/plans/{trial['id']}/{query}").context["page"]
        return {line.part.number for line in page}

    assert shown("") == set(PARTS) - {THIN}
    assert shown("?all") == set(PARTS)
    assert shown(f"?q={THIN}") == {THIN}


def test_a_what_if_says_that_it_needs_a_released_product(db):
    assert "No product is released yet" in browser_of("planner").get("/plan/what-if/").text
