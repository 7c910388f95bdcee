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
from shimwright.core.messages import tr, tr_noop
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report


class StockImporter(Importer):
    kind = "stock"
    template, layout, roles = STOCK_TEMPLATE, LAYOUT, [Role.PLANNER]
    small_bytes = 16 * 1024  # some hundreds of rows

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        all_locations()  # a new site makes its first ones here, since the reader only reads
        rows, review.notes, review.columns = parse_opening(file.sheets)
        staged = StagedRows(
            rows, lambda done: report(0.6 + 0.25 * done, tr_noop("Comparing it with the book"))
        )
        new, store = [row for n, row in enumerate(rows) if n not in staged.known], main_store()
        shown = [
            (r.part.number, r.lot, (r.location or store).name, str(r.status.in_words), r.quantity)
            for r in new
        ]
        summary = tr(
            "{rows:row/rows} with {pieces:piece/pieces} to add; {known:,} on record",
            rows=len(new),
            pieces=sum(row.quantity for row in new),
            known=len(staged.known),
        )
        texts = map(GridColumn, (tr("Part"), tr("Lot"), tr("Location"), tr("Status")))
        columns = [*texts, GridColumn(tr("Pieces"), 0, is_key=True)]
        review.show_changes(summary, Grid(columns, shown))

        def save() -> None:
            added = staged.book(file.name, file.by)
            review.details = {"added": added, "unchanged": len(rows) - added}
            review.done = tr(
                "{added:row/rows} added; {known:,} were on record already.",
                added=added,
                known=len(rows) - added,
            )
            review.page = reverse("stock:list")

        return lambda: save


STOCK = register_importer(StockImporter())
