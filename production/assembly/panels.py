"""What assembly adds to the pages of the apps below it."""

from compensators.calc import Stack
from compensators.in_force import groups_of_chain
from production.assembly.offers import AtHand, offer_for
from production.assembly.selectors import open_holds, units_with
from shimwright.web.slots import Context
from shimwright.web.views import page_of


def stock_of_choice(page: Context) -> Context | None:
    groups = groups_of_chain(page["version"].chain_id)
    if groups is None or groups.seat.chain.is_tied or not page["choice"].fits:
        return None
    stack = Stack(page["choice"].reading, page["choice"].uncertainty)
    offer = offer_for(groups, [stack], AtHand.at(None, groups.part_ids))
    return {"offer": offer} if offer.is_substitute or not offer.in_stock else None


def held_units(_: Context) -> Context | None:
    count = open_holds().values("unit").distinct().count()
    return {"held": count} if count else None


def units_with_lot(page: Context) -> Context:
    return {"page": page_of(page["request"], units_with(page["lot"]), 25)}
