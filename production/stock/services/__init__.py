"""Every write to stock. `production.stock.ledger`, beneath them, gives the order of their locks."""

from production.plant.locations import main_line, main_store
from production.stock.selectors import find_part
from production.stock.services.locations import add_location
from production.stock.services.movements import decide_lot, require_reversible, take_back, take_in

__all__ = [
    "add_location",
    "decide_lot",
    "find_part",
    "main_line",
    "main_store",
    "require_reversible",
    "take_back",
    "take_in",
]
