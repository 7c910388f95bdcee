"""Plans and batches as tables, charts and workbooks."""
