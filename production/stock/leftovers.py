from production.stock.jobs import prepare_return
from production.stock.services.movements import return_leftovers

__all__ = ["prepare_return", "return_leftovers"]
