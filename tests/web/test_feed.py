"""The feed, a day's bookings and ERP numbers."""

import csv
import io
import threading
from collections import Counter

import pytest
from django.db import connection, transaction

from production.planning.services.batches import release
from shimwright.events.log import record
from tests.web.clients import Api, browser_of, csv_file
from tests.web.plant import LARGE, THIN, ago, day


def follow(api, after=0, **query):
    events = []
    while page := api.read("events/", after=after, **query)["results"]:
        events += page
        after = page[-1]["id"]
    return events


def copy_of(events):
    stock = Counter()
    for line in (line for event in events for line in event["movements"]):
        stock[line["part"], line["lot"]] += line["quantity"]
    return stock


def rows_of(response, separator=","):
    text = b"".join(response.streaming_content).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text), delimiter=separator))


def test_an_event_says_who_changed_what(plant):
    order = plant.order(10, number="A-1")
    Api("planner").create(f"orders/{order}/", units=12)
    (event,) = follow(plant, kind="order.changed")
    assert (event["actor"], event["subject"], event["subject_id"]) == ("planner", "A-1", order)
    assert event["changes"] == {"units": {"from": 10, "to": 12}}
    both = follow(plant, kind="order.changed, order.placed")
    assert [each["kind"] for each in both] == ["order.placed", "order.changed"]
    assert plant.read("events/", after=event["id"]) == {"next": None, "results": []}


@pytest.mark.parametrize("query", ["after=-1", "after=x", f"after={2**63}", "kind=orders"])
def test_a_wrong_question_is_refused(api, query):
    assert api.get(f"events/?{query}").status_code == 400


def test_the_movements_in_the_feed_add_up_to_the_stock(plant):
    plant.receive(20)
    plant.build(plant.order(10), range(3))
    plant.create("scraps/", part=LARGE, quantity=2, reason="Bent")
    plant.create("counts/", part=THIN, quantity=7)
    assert copy_of(follow(plant)) == {(LARGE, "L1"): 15, (THIN, "unknown"): 7}


def test_a_large_booking_comes_in_pages(plant):
    table = "part,lot,quantity\n" + "".join(f"{LARGE},K{n},{n}\n" for n in range(1, 1102))
    assert plant.post("stock/import/", {"file": csv_file(table)}).status_code == 201
    first = plant.read("events/", kind="stock.booked")
    assert [len(event["movements"]) for event in first["results"]] == [500, 500]
    assert copy_of(follow(plant)) == {(LARGE, f"K{n}"): n for n in range(1, 1102)}


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
@pytest.mark.parametrize("is_kept", [True, False])
def test_a_lower_id_that_commits_later_is_not_passed_over(transactional_db, is_kept):
    api, has_recorded, may_end = Api(), threading.Event(), threading.Event()
    after = follow(api)[-1]["id"]

    def slow():
        with transaction.atomic():
            record("test.done", "slow", by=None)
            has_recorded.set()
            may_end.wait(60)
            transaction.set_rollback(not is_kept)
        connection.close()

    writer = threading.Thread(target=slow)
    writer.start()
    has_recorded.wait(60)
    with transaction.atomic():
        record("test.done", "quick", by=None)
    meanwhile = follow(api, after)
    may_end.set()
    writer.join()
    assert meanwhile == []
    assert [event["subject"] for event in follow(api, after)] == ["slow"] * is_kept + ["quick"]


def test_each_of_several_batches_has_its_own_event(plant):
    plant.order(1000)
    plant.plan()
    batches = plant.batches()
    release([batch["id"] for batch in batches], by=None)
    events = follow(plant, kind="batch.released")
    assert [event["subject"] for event in events] == [batch["number"] for batch in batches]
    assert events[0]["changes"] == {"state": {"from": "proposed", "to": "released"}}


def test_a_days_bookings_carry_the_erps_numbers(plant):
    order = plant.order(1000, number="A-1", erp_number="4711")
    plant.plan()
    batch = plant.batches(part=LARGE)[0]
    numbering = f"batches/{batch['id']}/erp-number/"
    assert plant.send(numbering, {"erp_number": "PO-9"}).status_code == 409
    plant.create(f"batches/{batch['id']}/release/")
    plant.create(numbering, erp_number="PO-9")
    plant.create("parts/erp-number/", part=LARGE, erp_number="100-200")
    plant.receive(5, lot="=L1", batch=batch["id"], at=ago(3000))
    plant.build(order, ["S1"])

    receipt, fit = rows_of(
        plant.get("bookings.csv", {"day": day(0), "separator": "semicolon"}), ";"
    )
    assert (receipt["quantity"], receipt["batch_erp_number"], receipt["lot"]) == (
        "5",
        "PO-9",
        "'=L1",
    )
    assert (fit["quantity"], fit["serial"], fit["order_erp_number"]) == ("-1", "S1", "4711")
    assert fit["part_erp_number"] == "100-200"
    assert rows_of(plant.get("bookings.csv", {"day": day(-2)})) == []
    assert plant.get("bookings.csv", {"day": "9999-12-31"}).status_code == 400
    page = browser_of("auditor").get("/stock/bookings/", {"day": day(0), "separator": "comma"})
    assert len(rows_of(page)) == 2

    def found(route, **query):
        return len(plant.read(route, **query)["results"])

    assert found("orders/", erp_number="4711") == found("batches/", erp_number="PO-9") == 1
    assert found("parts/", erp_number="100-200") == found("movements/", kind="fit") == 1
    assert found("orders/", due_from=day(11)) == found("movements/", before=ago(60)) == 0
    assert found("orders/", product="gb-80", due_until=day(10)) == 1


def test_two_parts_cannot_be_one_article(plant):
    plant.create("parts/erp-number/", part=LARGE, erp_number="1")
    refusal = plant.send("parts/erp-number/", {"part": THIN, "erp_number": "1"})
    assert (refusal.status_code, LARGE in refusal.text) == (409, True)


def test_a_hold_by_a_station_has_its_event(plant):
    plant.create("readings/", order=plant.order(5), serial="S1", chain=plant.chain, reading=2.3)
    assert [event["subject"] for event in follow(plant, kind="unit.held")] == ["S1"]


def test_a_batch_that_its_receipt_closes_has_its_event(plant):
    plant.order(1000)
    plant.plan()
    batch = plant.batches(part=LARGE)[0]
    plant.create(f"batches/{batch['id']}/release/")
    plant.receive(batch["quantity"], batch=batch["id"])
    (event,) = follow(plant, kind="batch.received")
    assert event["changes"]["state"] == {"from": "released", "to": "closed"}


@pytest.mark.parametrize("time", ["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00"])
def test_the_ends_of_the_calendar_find_nothing(api, time):
    assert api.read("movements/", since=time, before=time)["results"] == []
    assert api.read("batches/", released_since=time)["results"] == []
