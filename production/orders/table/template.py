"""The template of the table of orders."""

import datetime as dt

from shimwright.core.messages import tr_noop
from shimwright.sheets.write.template import Template, TemplateColumn

ORDERS_TEMPLATE = Template(
    "Orders",  # English
    [
        TemplateColumn(
            "number", tr_noop("The order's number."), ["WO-1041", "WO-1042"], is_needed=True
        ),
        TemplateColumn(
            "product",
            tr_noop("The code of a released product."),
            ["GB-80", "GB-80"],
            is_needed=True,
        ),
        TemplateColumn(
            "units", tr_noop("How many to build."), [200, 150], is_needed=True, is_number=True
        ),
        TemplateColumn("line", tr_noop("The assembly line."), ["Line 1"] * 2),  # English
        TemplateColumn("start", tr_noop("The first day of assembly."), is_date=True),
        TemplateColumn(
            "due",
            tr_noop("The last day."),
            [dt.date(2027, 1, 29), dt.date(2027, 2, 19)],
            is_date=True,
        ),
        TemplateColumn(
            "service level",
            tr_noop("The chance that no size runs out: 0.99, or 99 %."),
            is_number=True,
        ),
    ],
    hints=[
        tr_noop("One row for each order. Its number, product and units are needed."),
        tr_noop(
            "A known number takes the table's new values, so the same file twice makes no "
            "duplicates."
        ),
        tr_noop(
            "An ERP's status, units done and unit of measure are used. Ended orders are not "
            "planned."
        ),
    ],
)
