"""The template of the table of orders."""

import datetime as dt

from shimwright.sheets.write.template import Template, TemplateColumn

ORDERS_TEMPLATE = Template(
    "Orders",
    [
        TemplateColumn("number", "The order's number.", ["WO-1041", "WO-1042"], is_needed=True),
        TemplateColumn(
            "product", "The code of a released product.", ["GB-80", "GB-80"], is_needed=True
        ),
        TemplateColumn("units", "How many to build.", [200, 150], is_needed=True, is_number=True),
        TemplateColumn("line", "The assembly line.", ["Line 1"] * 2),
        TemplateColumn("start", "The first day of assembly.", is_date=True),
        TemplateColumn(
            "due", "The last day.", [dt.date(2027, 1, 29), dt.date(2027, 2, 19)], is_date=True
        ),
        TemplateColumn(
            "service level", "The chance that no size runs out: 0.99, or 99 %.", is_number=True
        ),
    ],
    hints=[
        "One row for each order. Its number, product and units are needed.",
        "A known number takes the table's new values, so the same file twice makes no duplicates.",
        "An ERP's status, units done and unit of measure are used. Ended orders are not planned.",
    ],
)
