from production.stock.services.supply import set_supply

__all__ = ["set_supply"]
