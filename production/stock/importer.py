"""The import of opening stock."""

from collections.abc import Callable

from django.urls import reverse

from production.plant.locations import all_locations, main_store
from production.stock.columns import LAYOUT, STOCK_TEMPLATE
from production.stock.services.opening import StagedRows
from production.stock.table import parse_opening
from shimwright.accounts.roles import Role
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.text import counted
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report

_COLUMNS = [
    *map(GridColumn, ("Part", "Lot", "Location", "Status")),
    GridColumn("Pieces", 0, is_key=True),
]


class StockImporter(Importer):
    kind, noun = "stock", "the opening stock"
    template, layout, roles = STOCK_TEMPLATE, LAYOUT, [Role.PLANNER]
    small_bytes = 16 * 1024  # some hundreds of rows

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        all_locations()  # a new site makes its first ones here, since the reader only reads
        rows, review.notes, review.columns = parse_opening(file.sheets)
        staged = StagedRows(
            rows, lambda done: report(0.6 + 0.25 * done, "Comparing it with the book")
        )
        new, store = [row for n, row in enumerate(rows) if n not in staged.known], main_store()
        shown = [
            (r.part.number, r.lot, (r.location or store).name, r.status.value, r.quantity)
            for r in new
        ]
        pieces = counted(sum(row.quantity for row in new), "piece")
        summary = (
            f"{counted(len(new), 'row')} with {pieces} to add; {len(staged.known):,} on record"
        )
        review.show_changes(summary, Grid(_COLUMNS, shown))

        def save() -> None:
            added = staged.book(file.name, file.by)
            review.details = {"added": added, "unchanged": len(rows) - added}
            review.done = (
                f"{counted(added, 'row')} added; {len(rows) - added:,} were on record already."
            )
            review.page = reverse("stock:list")

        return lambda: save


STOCK = register_importer(StockImporter())
