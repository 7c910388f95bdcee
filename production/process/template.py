"""The template of a table of measurements."""

import datetime as dt

from shimwright.sheets.write.template import Template, TemplateColumn, figures

MEASUREMENTS_TEMPLATE = Template(
    "Measurements",
    [
        TemplateColumn(
            "serial", "The piece's. With it, a piece counts once.", ["H-0411", "H-0412"]
        ),
        TemplateColumn(
            "date", "The day, with or without its time.", [dt.date(2026, 5, 4)] * 2, is_date=True
        ),
        TemplateColumn(
            "value",
            "What was measured. Any heading will do, and several columns are several sizes.",
            figures("1.912", "1.887"),
            is_needed=True,
            is_number=True,
        ),
        TemplateColumn("product", "Rows of several products are questioned."),
        TemplateColumn("unit", "Blank: the drawing's.", ["mm"] * 2, choices=["mm", "µm", "in"]),
        TemplateColumn("position", "For a chain that a unit has several times.", is_number=True),
        TemplateColumn("subgroup", "Values that were sampled together."),
        TemplateColumn("fitted", "The shim in place while measuring. The value is then the gap."),
        TemplateColumn(
            "characteristic", "The size's name, where one column holds the values of several."
        ),
    ],
    hints=[
        "A Q-DAS file is read as it is. In a table, each column of numbers is a characteristic.",
        "You then choose one, and say whether it is the stack or a link.",
        "You see the values before anything is saved, and an import can be withdrawn.",
    ],
)
