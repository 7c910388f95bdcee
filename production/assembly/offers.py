"""The shim that a station names: the rule's best among those that can be had."""

from dataclasses import dataclass
from decimal import Decimal

from compensators.calc import Choice, Pack, first_in_stock
from compensators.in_force import Groups
from compensators.report.choice import verdict
from production.orders.models import Order
from production.plant.locations import main_line
from production.plant.models import Location
from production.stock.bins import Bins, bins_at
from shimwright.core.sizes import Limits


@dataclass(frozen=True)
class Offer:
    groups: Groups
    choice: Choice  # the rule's own, whatever the stock
    bins: Bins
    pack: Pack | None = None  # the rule's own too, if nothing that suits is in stock
    in_stock: bool = False
    from_store: bool = False

    @property
    def is_substitute(self) -> bool:
        return self.pack != self.choice.pack

    @property
    def group(self) -> int | None:
        return self.groups.selector.numbers.get(self.pack) if self.pack else None

    @property
    def gap(self) -> Limits | None:
        seat, pack = self.groups.seat, self.pack
        return seat.gap_with(pack.limits, self.choice.reading) if pack else None

    @property
    def numbers(self) -> list[str]:
        return numbers_of(self.pack)

    @property
    def message(self) -> str:
        if not (self.pack and self.choice.pack):
            return verdict(self.groups.seat, self.choice)
        size, first = f"{self.pack.size_text} {self.pack.unit}", self.choice.pack.size_text
        if not self.in_stock:
            return f"{size} suits, but none is in stock, and no other size in stock is safe."
        if self.is_substitute:
            return f"Fit {size}: {first} is not at hand, and this size keeps the gap too."
        return f"Fit {size}."


def offer_for(groups: Groups, choice: Choice, line: int | None) -> Offer:
    """A size at the line comes before one that must be fetched."""
    if choice.pack is None:
        return Offer(groups, choice, Bins())
    bins = bins_at(line, groups.part_ids.values())
    for from_store, pieces in ((False, bins.at_line), (True, bins.within_reach)):
        stock = {number: pieces[part] for number, part in groups.part_ids.items()}
        if pack := first_in_stock(groups.selector, choice.reading, stock):
            return Offer(groups, choice, bins, pack, in_stock=True, from_store=from_store)
    return Offer(groups, choice, bins, choice.pack)


def offer_at(groups: Groups, stack: Decimal, line: int | None) -> Offer:
    return offer_for(groups, groups.selector.pick(stack), line)


def numbers_of(pack: Pack | None) -> list[str]:
    return [piece.number for piece in pack.pieces] if pack else []


def line_of(order: Order) -> Location:
    return order.line or main_line()
