"""What is unlikely in an order. A page asks about it, and a route or an import notes it."""

import datetime as dt
from collections import Counter

from django.db.models import Max
from django.utils import timezone

from production.orders.models import Order, OrderState
from production.orders.services import Terms
from shimwright.core.text import percent

_FAR_AHEAD = dt.timedelta(days=2 * 365)
_USUAL_UNITS, _MANY_UNITS = 1_000, 100_000
_LOW_LEVEL, _LARGE_DRIFT = 0.8, 2


def largest_orders() -> Counter[int]:
    """The units, by the product's id."""
    orders = Order.objects.exclude(state=OrderState.CANCELLED).order_by()
    return Counter(dict(orders.values_list("revision__product").annotate(Max("units"))))


def doubts_about(terms: Terms, largest: int, order: Order | None = None) -> list[str]:
    """`largest` is the product's largest order so far. What `order` has already is not doubted."""
    today, doubts = timezone.localdate(), {}
    if largest and terms.units > _USUAL_UNITS and terms.units >= 10 * largest:
        doubts["units"] = (
            f"{terms.units:,} units is {terms.units // largest:,} times the product's largest "
            f"order so far, of {largest:,}."
        )
    elif not largest and terms.units >= _MANY_UNITS:
        doubts["units"] = f"{terms.units:,} units is very many for a product's first order."
    if terms.start and terms.start > today + _FAR_AHEAD:
        doubts["start"] = f"It starts on {terms.start}, over two years from now."
    if terms.due and terms.due > today + _FAR_AHEAD:
        doubts["due"] = f"It is due on {terms.due}, over two years from now."
    if terms.due and terms.due < today:
        doubts["due"] = f"It was due on {terms.due}, so the plan will need all its units today."
    if terms.service_level < _LOW_LEVEL:
        risk = percent(1 - terms.service_level, 0)
        doubts["service_level"] = f"At that service level, the chance of running out is {risk}."
    if terms.drift and terms.drift > _LARGE_DRIFT:
        doubts["drift"] = f"A drift of {terms.drift:g} σ is far above the usual 0.5."
    return [
        doubt
        for name, doubt in doubts.items()
        if order is None or getattr(order, name) != getattr(terms, name)
    ]
