"""The import of the ERP's orders. A job does it if the table is large."""

from collections import Counter
from collections.abc import Callable

from django.urls import reverse

from production.orders.services import OrderImport
from production.orders.table.columns import LAYOUT
from production.orders.table.reading import parse_orders
from production.orders.table.rows import OrderRow
from production.orders.table.template import ORDERS_TEMPLATE
from production.plant.locations import main_line
from production.report.columns import Columns, grid_of
from shimwright.accounts.roles import Role
from shimwright.core.grid import GridColumn
from shimwright.core.json_form import Json
from shimwright.core.text import listed
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report
from shimwright.sheets.table.dates import DateOrder

_COLUMNS: Columns[OrderRow] = {
    GridColumn("Result", is_key=True): lambda row: row.action,
    GridColumn("Order"): lambda row: row.number,
    GridColumn("Product"): lambda row: row.product,
    GridColumn("Units", 0): lambda row: row.after.units,
    GridColumn("State"): lambda row: row.after.state.value,
    GridColumn("Line"): lambda row: row.line,
    GridColumn("Start"): lambda row: row.after.start,
    GridColumn("Due"): lambda row: row.after.due,
    GridColumn("Remark"): lambda row: row.remark,
}


class OrderImporter(Importer):
    kind, noun = "orders", "the orders"
    template, layout, roles = ORDERS_TEMPLATE, LAYOUT, [Role.PLANNER]
    small_bytes, needs_preview = 16_000, True

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        main_line()  # a new site has none yet
        dates = DateOrder(options["dates"]) if options.get("dates") else None
        table = parse_orders(file.sheets, dates, draft=options["draft"])
        table.name, review.notes, review.columns = file.name, table.notes, table.columns
        if not file.is_for_a_page:
            review.details["orders"] = [
                {"number": row.number, "action": row.action, "remark": row.remark}
                for row in table.rows
            ]
        counts = Counter(row.action for row in table.rows)
        tally = listed([f"{count:,} {action}" for action, count in counts.items()] or ["no orders"])
        rows = sorted(table.rows, key=lambda row: row.action not in ("new", "changed"))
        review.show_changes(f"Orders: {tally}", grid_of(rows, _COLUMNS), (r.after for r in rows))
        review.done, review.page = f"Imported: {tally}.", reverse("orders:orders")
        return lambda: OrderImport(table, by=file.by).save


ORDERS = register_importer(OrderImporter())
