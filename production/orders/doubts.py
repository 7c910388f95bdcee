"""What is unlikely in an order. A page asks about it, and a route or an import notes it."""

import datetime as dt
from collections import Counter

from django.db.models import Max
from django.utils import timezone

from production.orders.models import Order, OrderState
from production.orders.services import Terms
from shimwright.core.messages import tr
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
        doubts["units"] = tr(
            "{units:,} units is {times:,} times the product's largest order so far, of {most:,}.",
            units=terms.units,
            times=terms.units // largest,
            most=largest,
        )
    elif not largest and terms.units >= _MANY_UNITS:
        doubts["units"] = tr(
            "{units:,} units is very many for a product's first order.", units=terms.units
        )
    if terms.start and terms.start > today + _FAR_AHEAD:
        doubts["start"] = tr("It starts on {day}, over two years from now.", day=terms.start)
    if terms.due and terms.due > today + _FAR_AHEAD:
        doubts["due"] = tr("It is due on {day}, over two years from now.", day=terms.due)
    if terms.due and terms.due < today:
        doubts["due"] = tr(
            "It was due on {day}, so the plan will need all its units today.", day=terms.due
        )
    if terms.service_level < _LOW_LEVEL:
        risk = percent(1 - terms.service_level, 0)
        doubts["service_level"] = tr(
            "At that service level, the chance of running out is {risk}.", risk=risk
        )
    if terms.drift and terms.drift > _LARGE_DRIFT:
        doubts["drift"] = tr(
            "A drift of {drift:g} σ is far above the usual 0.5.", drift=terms.drift
        )
    return [
        doubt
        for name, doubt in doubts.items()
        if order is None or getattr(order, name) != getattr(terms, name)
    ]
