"""A year of weekly batches, planned in closed loop by the product and by its rivals."""
