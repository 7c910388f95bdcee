"""A service records its event in its own transaction, and the subscribers follow."""

import ast

import pytest
from django.db import transaction

from config.subscriptions import SUBSCRIPTIONS
from production.orders.models import Order
from shimwright.events.models import Event
from tests.rules.source import nodes


def test_an_event_says_who_did_what_and_why(plant):
    order = plant.order(100, number="A-1")
    plant.create(f"orders/{order}/", units=80)
    event = Event.objects.filter(kind="order.changed").get()
    assert (event.actor.username, event.subject, event.subject_id) == ("admin", "A-1", order)
    assert event.changes == {"units": {"from": 100, "to": 80}}


def test_a_subscriber_that_fails_takes_the_write_and_its_event_with_it(plant, monkeypatch):
    def fail(event):
        raise ZeroDivisionError

    monkeypatch.setitem(SUBSCRIPTIONS, fail, {"order.placed"})
    with pytest.raises(ZeroDivisionError):
        plant.order(100)
    assert not Order.objects.exists()
    assert not Event.objects.filter(kind="order.placed").exists()


@pytest.mark.parametrize("wrapped", [lambda work: work, transaction.atomic])
def test_the_guard_finds_a_service_that_records_nothing(plant, event_guard, monkeypatch, wrapped):
    plant.order(100)
    monkeypatch.setattr("production.orders.services.record", lambda *_, **__: None)
    wrapped(plant.order)(100)
    (found,) = event_guard.unrecorded
    assert found.endswith("wrote orders_order")
    event_guard.unrecorded.clear()


def test_each_kind_that_is_subscribed_to_is_one_that_a_service_records():
    recorded = {
        node.value
        for where, node in nodes(ast.Constant)
        if not where.startswith("config") and isinstance(node.value, str)
    }
    assert set().union(*SUBSCRIPTIONS.values()) - recorded == set()
