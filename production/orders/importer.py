"""The import of the ERP's orders. A job does it if the table is large."""

from collections import Counter
from collections.abc import Callable, Sequence

from django.urls import reverse

from production.orders.services import STATE_WORDS, OrderImport
from production.orders.table.columns import LAYOUT
from production.orders.table.reading import parse_orders
from production.orders.table.rows import OrderRow
from production.orders.table.template import ORDERS_TEMPLATE
from production.plant.locations import main_line
from production.report.columns import Columns, grid_of
from shimwright.accounts.roles import Role
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.messages import tr, tr_noop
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

_ACTIONS = {
    "new": (tr_noop("new"), tr_noop("{count:,} new")),
    "changed": (tr_noop("changed"), tr_noop("{count:,} changed")),
    "unchanged": (tr_noop("unchanged"), tr_noop("{count:,} unchanged")),
    "ended": (tr_noop("ended"), tr_noop("{count:,} ended")),
}


def _grid(rows: Sequence[OrderRow]) -> Grid:
    columns: Columns[OrderRow] = {
        GridColumn(tr("Result"), is_key=True): lambda row: tr(_ACTIONS[row.action][0]),
        GridColumn(tr("Order")): lambda row: row.number,
        GridColumn(tr("Product")): lambda row: row.product,
        GridColumn(tr("Units"), 0): lambda row: row.after.units,
        GridColumn(tr("State")): lambda row: str(STATE_WORDS[row.after.state]),
        GridColumn(tr("Line")): lambda row: row.line,
        GridColumn(tr("Start")): lambda row: row.after.start,
        GridColumn(tr("Due")): lambda row: row.after.due,
        GridColumn(tr("Remark")): lambda row: row.remark,
    }
    return grid_of(rows, columns)


class OrderImporter(Importer):
    kind = "orders"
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
        tally = listed(tr(_ACTIONS[action][1], count=count) for action, count in counts.items())
        tally = tally or tr("no orders")
        rows = sorted(table.rows, key=lambda row: row.action not in ("new", "changed"))
        review.show_changes(
            tr("Orders: {tally}", tally=tally), _grid(rows), (r.after for r in rows)
        )
        review.done, review.page = tr("Imported: {tally}.", tally=tally), reverse("orders:orders")
        return lambda: OrderImport(table, by=file.by).save


ORDERS = register_importer(OrderImporter())
