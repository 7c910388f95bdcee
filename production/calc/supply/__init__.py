"""Material requirements planning: one order's gross need, and dated batches for all orders."""
