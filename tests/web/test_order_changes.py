"""Orders and settings in the hands of two planners, and of one who slips."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from chains.models import Product
from production.orders.models import Order
from production.orders.services import OrderImport
from production.planning import gross_need
from production.planning.models import OrderPlan
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.tables import GEARBOX
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.forms import Form
from tests.web.plant import day, total

WITH_STATUS = """\
Order,Product,Status,Quantity,Due
A-1,GB-80,open,30,{0}
A-2,GB-80,closed,400,{0}
A-3,GB-80,cancelled,400,{0}
"""


@pytest.fixture
def planner(plant):
    return browser_of("planner")


def table_of(*rows):
    return csv_file("\n".join(["number,product,units", *(f"{n},GB-80,{u}" for n, u in rows)]))


def preview(planner, file, **options):
    return Form(planner, planner.post("/orders/import/", {"file": file, **options}))


def units():
    return dict(Order.objects.values_list("number", "units"))


def test_an_older_form_does_not_undo_a_newer_change(plant, planner):
    order = plant.order(100, service_level=0.999999)
    older = Form.at(planner, f"/orders/{order}/edit/")
    plant.create(f"orders/{order}/", units=150)
    conflict = older.send(due=day(20))
    assert "Units was “100”, and is now “150”" in conflict.text
    assert plant.read(f"orders/{order}/")["due"] == day(10)

    assert Form(planner, conflict).send().status_code == 302
    saved = plant.read(f"orders/{order}/")
    assert (saved["units"], saved["due"], saved["service_level"]) == (150, day(20), 0.999999)
    assert Event.objects.last().changes == {"due": {"from": day(10), "to": day(20)}}


def test_older_settings_do_not_undo_newer_ones(plant, planner):
    older = Form.at(planner, "/plan/settings/")
    plant.create("plant/", holidays=[day(3)], weekdays="1111110", holds_whole_order=True)
    conflict = older.send(shifts=3)
    assert (conflict.status_code, plant.read("plant/")["shifts"]) == (400, 2)
    assert Form(planner, conflict).send().status_code == 302
    saved = plant.read("plant/")
    kept = [saved[name] for name in ("shifts", "holidays", "weekdays", "holds_whole_order")]
    assert kept == [3, [day(3)], "1111110", True]


def test_a_new_orders_form_sent_twice_places_one(plant, planner):
    form = Form.at(planner, "/orders/new/")
    first, again = (form.send(product=Product.objects.get().pk, units=5) for _ in range(2))
    assert (again.url, Order.objects.count()) == (first.url, 1)


def test_a_step_that_is_sent_again_does_not_undo_its_correction(plant, planner):
    order = plant.order(5)
    close = Form.at(planner, f"/orders/{order}/", button="Close the order")
    close.send()
    plant.create(f"orders/{order}/", state="open")
    close.send()
    assert plant.read(f"orders/{order}/")["state"] == "open"


@pytest.mark.parametrize("meanwhile", ["a change", "a begun unit"])
def test_an_order_is_not_closed_from_a_page_that_did_not_show_it_as_it_is(
    plant, planner, meanwhile
):
    order = plant.order(5)
    close = Form.at(planner, f"/orders/{order}/", button="Close the order")
    if meanwhile == "a change":
        plant.create(f"orders/{order}/", units=50)
    else:
        plant.create("readings/", order=order, serial="S1", chain=plant.chain, reading=1.912)
    assert "has changed since" in planner.get(close.send().url).text
    assert plant.read(f"orders/{order}/")["state"] == "open"


@pytest.mark.slow
def test_an_order_moves_only_to_the_revision_that_its_page_named(plant, planner):
    order = plant.order(5)
    plant.chain_id(GEARBOX.replace(",180,", ",181,"))
    move = Form.at(planner, f"/orders/{order}/", button="Move the units")
    plant.chain_id(GEARBOX.replace(",180,", ",182,"))
    move.send()
    assert plant.read(f"orders/{order}/")["revision"] == 1
    Form.at(planner, f"/orders/{order}/", button="Move the units").send()
    assert plant.read(f"orders/{order}/")["revision"] == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ended", "button", "state"),
    [
        ("closed", "Open the order", "open"),
        ("cancelled", "Open the order", "open"),
        ("cancelled", "Make it a draft", "draft"),
    ],
)
def test_an_order_that_was_ended_by_a_slip_comes_back(plant, planner, ended, button, state):
    order = plant.order(1000)
    plant.create(f"orders/{order}/", state=ended)
    Form.at(planner, f"/orders/{order}/", button=button).send(reason="The wrong <order>")
    run_jobs()
    assert plant.read(f"orders/{order}/")["state"] == state
    assert total(plant.read("plans/live/")) == (1129 if state == "open" else 0)
    page = planner.get(f"/orders/{order}/")
    assert f"state: {ended} → {state}" in page.text
    assert "The wrong &lt;order&gt;" in page.text


def test_a_cancelled_order_needs_a_reason_to_come_back(plant):
    address = f"orders/{plant.order(5)}/"
    plant.create(address, state="cancelled")
    assert plant.send(address, {"state": "open"}).status_code == 409


@pytest.mark.parametrize(("known", "typed"), [("WO-1", "wo-1"), ("ПОРЪЧКА-1", "Поръчка-1")])
def test_order_numbers_that_differ_only_in_case(plant, planner, known, typed):
    plant.order(5, number=known)
    page = Form.at(planner, "/orders/new/").send(
        product=Product.objects.get().pk, units=6, number=typed
    )
    assert f"There is an order “{known}” already" in page.text
    plant.post("orders/import/", {"file": table_of((typed, 7))})
    assert units() == {known: 7}
    twin = plant.create("orders/", product="GB-80", units=8, number=typed)
    assert twin["notes"] == [f"There is an order “{known}” too, in other letter case."]


def test_our_own_numbers_avoid_one_typed_in_small_letters(plant):
    typed = f"sw-{plant.order(5) + 2:05}"
    plant.order(5, number=typed)
    assert plant.read(f"orders/{plant.order(5)}/")["number"] != typed.upper()


@pytest.mark.parametrize(
    ("terms", "doubt"),
    [
        ({"units": 3000}, "3,000 units is 10 times"),
        ({"due": day(-300)}, f"It was due on {day(-300)}"),
        ({"due": day(1100)}, "over two years from now"),
        ({"drift": "2.5"}, "far above the usual"),
    ],
)
def test_an_unlikely_order_is_questioned_on_a_page_and_noted_by_a_route(
    plant, planner, terms, doubt
):
    assert plant.create("orders/", product="GB-80", units=300)["notes"] == []
    typed = {"product": Product.objects.get().pk, "units": 300} | terms
    question = Form.at(planner, "/orders/new/").send(**typed)
    assert (doubt in question.text, Order.objects.count()) == (True, 1)
    assert Form(planner, question).confirm().status_code == 302
    placed = Order.objects.first()
    assert (
        Form.at(planner, f"/orders/{placed.pk}/edit/").send(service_level="95").status_code == 302
    )

    plant.create(f"orders/{placed.pk}/", state="cancelled")
    assert doubt in plant.create("orders/", **typed | {"product": "GB-80"})["notes"][0]


def test_a_preview_is_not_imported_over_a_change_that_it_did_not_show(plant, planner):
    order = plant.order(400, number="A")
    shown = preview(planner, table_of(("A", 400), ("B", 10)))
    plant.create(f"orders/{order}/", units=420)
    conflict = shown.send()
    assert "The preview has changed" in conflict.text
    assert units() == {"A": 420}
    assert "Units was 420" in conflict.text
    Form(planner, conflict).send()
    assert units() == {"A": 400, "B": 10}


def test_a_preview_that_is_confirmed_twice_is_imported_once(plant, planner):
    shown = preview(planner, table_of(("A", 400)))
    shown.send()
    plant.create(f"orders/{Order.objects.get().pk}/", units=420)
    assert (shown.send().url, units()) == ("/orders/", {"A": 420})


@pytest.mark.parametrize("meanwhile", ["placed", "changed", "begun"])
def test_an_import_saves_nothing_if_an_order_changes_while_it_is_read(
    plant, monkeypatch, meanwhile
):
    order, save = plant.order(400, number="A"), OrderImport.save
    happenings = {
        "placed": lambda: plant.order(1, number="b"),
        "changed": lambda: plant.create(f"orders/{order}/", due=day(20)),
        "begun": lambda: plant.build(order, "12"),
    }
    monkeypatch.setattr(OrderImport, "save", lambda self: [happenings[meanwhile](), save(self)])
    answer = plant.post("orders/import/", {"file": table_of(("A", 1), ("B", 10), ("C", 10))})
    assert (answer.status_code, len(answer.json()["errors"]), units()) == (400, 1, {"A": 400})


@pytest.mark.slow
def test_only_the_open_orders_of_an_erps_list_are_planned(plant, planner):
    preview(planner, csv_file(WITH_STATUS.format(day(30)))).send()
    run_jobs()
    assert total(plant.read("plans/live/"), "expected") == pytest.approx(30 * 0.997651)

    listed = plant.create("pick-lists/", order=Order.objects.get(number="A-1").pk)["id"]
    preview(planner, csv_file(WITH_STATUS.format(day(30)).replace("open", "closed"))).send()
    run_jobs()
    assert total(plant.read("plans/live/"), "expected") == 0
    assert plant.read(f"pick-lists/{listed}/")["state"] == "superseded"


@pytest.mark.slow
def test_an_import_voids_the_gross_need_of_an_order_that_it_resizes(plant):
    order = plant.order(5, number="A")
    run_jobs()
    plant.post("orders/import/", {"file": table_of(("A", 50))})
    assert plant.get(f"orders/{order}/plan/").status_code == 409
    run_jobs()
    assert total(plant.read(f"orders/{order}/plan/"), "quantity") == 80


def test_an_import_takes_no_query_for_each_row(plant):
    def queries(count, quantity):
        file = table_of(*((f"{count}-{n}", quantity) for n in range(count)))
        with CaptureQueriesContext(connection) as seen:
            assert plant.post("orders/import/", {"file": file}).status_code == 201
        return len(seen)

    plant.order(5)
    assert [queries(3, 5), queries(3, 6)] == [queries(150, 5), queries(150, 6)]


@pytest.mark.slow
def test_a_large_table_is_read_by_a_job(plant, planner):
    waiting = planner.post("/orders/import/", {"file": table_of(*((n, 5) for n in range(2000)))})
    assert (waiting.status_code, Job.objects.get().kind) == (202, "import_file")
    run_jobs()
    shown = Form(planner, waiting, "/import/").send()
    assert "And 1,900 more" in shown.text
    waiting = Form(planner, shown).send()
    run_jobs()
    done = Form(planner, waiting, "/import/").send()
    assert (done.url, Order.objects.count()) == ("/orders/", 2000)


def test_an_orders_page_computes_nothing(plant, planner, monkeypatch):
    order = plant.order(1000)
    run_jobs()
    monkeypatch.delattr(OrderPlan, "restored")
    assert "1,129 pieces" in planner.get(f"/orders/{order}/").text


@pytest.mark.slow
def test_a_large_plan_that_was_stored_without_its_page_is_restored_by_a_job(
    plant, planner, monkeypatch
):
    address = f"/orders/{plant.order(1000)}/"
    run_jobs()
    OrderPlan.objects.update(page=None)
    monkeypatch.setattr(gross_need, "_SMALL_PIECES", 1000)
    waiting = planner.get(address).text
    assert ("1,129 pieces" in waiting, "Close the order" in waiting) == (False, True)
    run_jobs()
    assert "1,129 pieces" in planner.get(address).text


@pytest.mark.parametrize("typed", ["1.000", "1,000"])
def test_a_thousand_units_are_never_read_as_one(plant, planner, typed):
    page = Form.at(planner, "/orders/new/").send(product=Product.objects.get().pk, units=typed)
    assert ("no separator" in page.text, Order.objects.count()) == (True, 0)


def test_the_route_finds_an_order_in_any_case(plant):
    order = plant.order(5, number="Заказ-1")
    assert [each["id"] for each in plant.read("orders/", number="ЗАКАЗ-1")["results"]] == [order]
    assert plant.read("orders/", number="Заказ-2")["results"] == []


def test_a_table_that_closes_an_order_names_the_units_that_it_strands(plant):
    order = plant.order(30, number="A-1")
    plant.create("readings/", order=order, serial="S1", chain=plant.chain, reading=1.912)
    table = csv_file(WITH_STATUS.format(day(30)).replace("open", "closed"))
    notes = plant.post("orders/import/", {"file": table, "preview": True}).json()["notes"]
    assert "Closed, so no station can finish the begun units: “A-1”." in notes


@pytest.mark.parametrize(
    ("headings", "values", "where"),
    [
        ("Service level", "150", "cell D2 (Service level)"),
        ("Drift", "-1", "cell D2 (Drift)"),
        ("Start,Due", f"{day(9)},{day(8)}", "cell E2 (Due)"),
        ("Start,Due", f"{day(-4000)},{day(8)}", "cell D2 (Start)"),
    ],
)
def test_a_bad_term_is_refused_at_its_own_cell(plant, headings, values, where):
    table = csv_file(f"number,product,units,{headings}\nA,GB-80,5,{values}")
    (fault,) = plant.post("orders/import/", {"file": table}).json()["errors"]
    assert fault["where"].endswith(where)
