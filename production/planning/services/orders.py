"""An order's life, with what each step means for the plans and the pick lists."""

from collections.abc import Sequence

from django.db import transaction

from chains.models import Product
from production.assembly.selectors import progress_of
from production.orders import services as orders
from production.orders.models import Order, OrderState, Plant
from production.orders.services import Terms
from production.orders.table import OrderRow
from production.planning.models import OrderPlan
from production.planning.services.order_plans import start_plan
from production.planning.services.picking import supersede_lists_of
from production.planning.services.plans import request_plan
from shimwright.accounts.models import User
from shimwright.errors import Conflict, Faults

_SIZING = ("units", "service_level", "drift")
_PLANNED_SINGLY = 200  # orders of one import; more would crowd the queue


@transaction.atomic
def place_order(
    *, product: Product, terms: Terms, number: str = "", draft: bool = False, by: User | None
) -> OrderPlan:
    """An order, and the job that works out its gross need."""
    Plant.locked()
    revision = orders.revision_to_build(product)
    order = orders.create_order(
        revision=revision, terms=terms, number=number, is_draft=draft, by=by
    )
    plan = start_plan(order, by=by)
    if order.is_open:
        request_plan(by=by)
    return plan


@transaction.atomic
def change_order(order: Order, *, by: User | None, **changes: object) -> Order:
    order = _locked(order)
    if _change(order, Terms.of(order, **changes), by) and order.is_open:
        request_plan(by=by)
    return order


@transaction.atomic
def change_state(order: Order, state: OrderState, *, by: User | None) -> Order:
    order = _locked(order)
    if state == OrderState.CANCELLED and order.begun_units.exists():
        raise Conflict("Units of it are begun. Close it instead.", where="state")
    orders.set_state(order, state)
    supersede_lists_of(order)
    request_plan(by=by)
    return order


@transaction.atomic
def move_to_newest(order: Order, *, by: User | None) -> Order:
    """The units not yet begun go to the product's newest released revision."""
    order = _locked(order)
    orders.require_live(order)
    newest = orders.revision_to_build(order.revision.product)
    if newest == order.revision:
        raise Conflict(f"The order is on {newest} already.")
    order.revision = newest
    order.save(update_fields=["revision"])
    _start_over(order, by)
    request_plan(by=by)
    return order


@transaction.atomic
def import_orders(rows: Sequence[OrderRow], *, draft: bool = False, by: User | None) -> None:
    """All of them, or none."""
    Plant.locked()
    faults = Faults()
    for row in rows:
        try:
            if row.action == "new":
                orders.create_order(
                    revision=row.revision, terms=row.terms, number=row.number, is_draft=draft, by=by
                )
            elif row.action == "changed" and row.existing:
                _change(orders.lock_order(row.existing), row.terms, by)
        except Conflict as conflict:
            faults.add(row.where, conflict.message)
    faults.refuse("The table clashes with the orders on record.")
    if any(row.action in ("new", "changed") for row in rows):
        request_plan(by=by)
    new = [row.number for row in rows if row.action == "new"]
    if len(new) <= _PLANNED_SINGLY:
        for order in Order.objects.filter(number__in=new).order_by("pk"):
            start_plan(order, by=by)


def _locked(order: Order) -> Order:
    Plant.locked()
    return orders.lock_order(order)


def _change(order: Order, terms: Terms, by: User | None) -> bool:
    if terms == Terms.of(order):
        return False
    if terms.units < (begun := progress_of([order])[order.pk].begun):
        raise Conflict(f"{begun:,} units are begun already.", where="units")
    is_resized = any(getattr(terms, name) != getattr(order, name) for name in _SIZING)
    orders.set_terms(order, terms)
    if is_resized:
        _start_over(order, by)
    else:
        supersede_lists_of(order)
    return True


def _start_over(order: Order, by: User | None) -> None:
    supersede_lists_of(order)
    if order.plans.exists():
        start_plan(order, by=by, even_if_running=True)
