"""Every write to stock. `production.stock.ledger`, beneath them, gives the order of their locks."""

from production.plant.locations import main_line, main_store
from production.stock.services.movements import decide_lot, require_reversible, take_back, take_in

__all__ = ["decide_lot", "main_line", "main_store", "require_reversible", "take_back", "take_in"]
