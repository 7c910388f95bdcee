"""The queries behind every scan are compiled once. They must still read afresh, and still lock."""

import threading

import pytest
from django.db import connection, transaction

from config import environment
from production.assembly.models import Fit, Unit
from production.orders.models import Order, OrderState
from production.orders.services import change_state, lock_order
from production.stock.models import Movement
from shimwright.db.compiled import records_compiled_once
from tests.system.services import wait_for
from tests.web.clients import is_waited_for, race
from tests.web.plant import LARGE, SMALL, Plant

postgresql_only = pytest.mark.skipif(connection.vendor != "postgresql", reason="it is PostgreSQL's")


def orders(number, units):
    found = Order.objects.filter(units__gte=units, state=OrderState.OPEN, number=number)
    return found.select_related("revision__product", "line")


def values_of(*records):
    return [r and [getattr(r, field.attname) for field in r._meta.fields] for r in records]


def one(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone()[0]


def test_compiled_records_are_those_of_the_queryset(plant, django_assert_num_queries):
    compiled, numbers = records_compiled_once(orders), ["A", "100 %s 'B'"]
    for number in numbers:
        plant.order(5, number=number)
    Order.objects.filter(number="A").update(line=None)
    for number in numbers:
        usual = orders(number, 5).get()
        with django_assert_num_queries(1):
            (own,) = compiled(number, 5)
            assert values_of(own, own.revision, own.revision.product, own.line) == values_of(
                usual, usual.revision, usual.revision.product, usual.line
            )
    assert compiled("A", 6) == []
    Order.objects.update(units=6)
    assert [order.units for order in compiled("A", 6)] == [6]


def test_a_lock_outside_a_transaction_is_our_fault(transactional_db):
    order = Order(pk=Plant().open().order(5))
    with transaction.atomic():
        lock_order(order)
    with pytest.raises(AssertionError):
        lock_order(order)


@postgresql_only
@pytest.mark.parametrize("options", ["", "?disable_server_side_cursors=true"])
def test_statements_are_prepared_unless_behind_a_pooler(options, transactional_db, monkeypatch):
    monkeypatch.setenv("POOLED", f"postgresql://plant@pooler/plant{options}")
    setting = "DISABLE_SERVER_SIDE_CURSORS"
    given = environment.database("POOLED", None).get(setting)
    monkeypatch.setitem(connection.settings_dict, setting, given)
    connection.close()
    plant = Plant().open()
    order = plant.order(5)
    assert plant.fit(order, "S1", part=SMALL).status_code == 409  # which rolls back
    plant.build(order, ["S1", "S2"])
    assert bool(one("SELECT count(*) FROM pg_prepared_statements")) == (not options)


def test_an_offer_is_one_query_and_never_stale(plant, django_assert_num_queries):
    def offer(**query):
        with django_assert_num_queries(2):  # one is the token's
            answer = plant.read(f"chains/{plant.chain}/offer/", reading=1.912, **query)
        return answer["in_stock"], answer["from_store"]

    order = plant.order(5)
    line = Order.objects.get().line_id
    assert not plant.read(f"chains/{plant.chain}/offer/", reading=1.912)["in_stock"]
    plant.receive(2)
    assert offer() == offer(line=line) == (True, True)
    plant.create("moves/", part=LARGE, quantity=2, to="Line 1", **{"from": "Store"})
    assert offer() == offer(line=line) == (True, False)
    read = plant.create("readings/", order=order, serial="S1", chain=plant.chain, reading=1.912)
    plant.create(f"readings/{read['id']}/bin-empty/", part=LARGE)
    assert offer(line=line) == (False, False)
    plant.build(order, ["S1"])
    assert offer(line=line) == (True, False)
    plant.build(order, ["S2"])
    assert offer() == offer(line=line) == (False, False)


def test_a_fit_keeps_nothing_of_the_one_before(plant):
    order = plant.order(5)
    plant.receive(5)
    plant.receive(5, lot="L2")
    bodies = [{"lots": {LARGE: "L2"}}, {}, {"lot": "L2"}, {}]
    fits = [plant.fit(order, n, **body).json() for n, body in enumerate(bodies)]
    assert [fit["pieces"][0]["lot"] for fit in fits] == ["L2", "L1", "L2", "L1"]
    null = plant.post("fits/", "null", content_type="application/json")
    assert (null.status_code, "No data provided" in null.text) == (400, True)


@pytest.mark.slow
def test_racing_stations_fill_an_order_exactly(transactional_db):
    plant = Plant().open()
    order, stations = plant.order(50), [Plant() for _ in range(8)]
    plant.receive(100)

    def work(n):
        fits = (stations[n].fit(order, f"{n}-{k}", chain=plant.chain) for k in range(8))
        return [fit.status_code for fit in fits]

    answers = race(*(lambda n=n: work(n) for n in range(8)))
    assert sorted(status for own in answers for status in own) == [201] * 50 + [409] * 14
    taken = Movement.objects.filter(kind="fit")
    assert (Unit.objects.count(), Fit.objects.count(), taken.count()) == (50, 50, 50)
    assert plant.stock()["on_hand"] == 50


@postgresql_only
def test_a_fit_that_waited_for_its_order_sees_it_closed(transactional_db):
    plant, station = Plant().open(), Plant()
    order, fits = plant.order(5), []

    def fit():
        fits.append(station.fit(order, "S1", chain=plant.chain).status_code)
        connection.close()

    bench = threading.Thread(target=fit)
    with transaction.atomic():
        change_state(Order(pk=order), OrderState.CLOSED, by=None)
        bench.start()
        wait_for(is_waited_for)
    bench.join()
    assert (fits, Unit.objects.count()) == ([409], 0)
