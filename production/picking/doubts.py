"""What is unlikely about a confirmation or a return. A page asks, and a route notes."""

from collections.abc import Iterable, Mapping

from production.orders.models import Order, OrderState
from production.picking.models import PickLine
from production.plant.models import Location
from shimwright.core.messages import tr

_SLIGHTLY_MORE = 4  # pieces


def of_quantities(lines: Iterable[PickLine], picked: Mapping[int, int]) -> list[str]:
    """A digit too many or too few. Picking nothing is no slip of the hand."""
    doubts = []
    for line in lines:
        pieces = picked.get(line.pk, line.to_pick)
        is_too_many = pieces > max(1.5 * line.to_pick, line.to_pick + _SLIGHTLY_MORE)
        if line.holding and (is_too_many or 0 < pieces < line.to_pick / 2):
            doubts.append(
                tr(
                    "{line}: {pieces:,} picked, where the list has {listed:,}.",
                    line=line.label,
                    pieces=pieces,
                    listed=line.to_pick,
                )
            )
    return doubts


def of_shortened(lines: Iterable[PickLine]) -> list[str]:
    return [
        tr(
            "{line}: only {left:,} of the {listed:,} listed were left.",
            line=line.label,
            left=line.to_pick,
            listed=line.quantity,
        )
        for line in lines
        if line.to_pick < line.quantity
    ]


def of_return(line: Location) -> list[str]:
    running = [str(order) for order in Order.objects.filter(line=line, state=OrderState.OPEN)]
    if not running:
        return []
    return [
        tr(
            "{line} is still building {orders:abridged}. This also takes back the shims for that.",
            line=line,
            orders=running,
        )
    ]
