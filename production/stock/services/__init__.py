"""Every write to stock. `production.stock.ledger`, beneath them, gives the order of their locks."""
