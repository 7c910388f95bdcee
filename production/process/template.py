"""The template of a table of measurements."""

import datetime as dt

from shimwright.core.messages import tr_noop
from shimwright.sheets.write.template import Template, TemplateColumn, figures

MEASUREMENTS_TEMPLATE = Template(
    "Measurements",  # English
    [
        TemplateColumn(
            "serial",
            tr_noop("The piece's serial. With it, a piece that is in two files counts once."),
            ["H-0411", "H-0412"],
        ),
        TemplateColumn(
            "date",
            tr_noop("The day, with or without its time."),
            [dt.date(2026, 5, 4)] * 2,
            is_date=True,
        ),
        TemplateColumn(
            "value",
            tr_noop(
                "What was measured. Any heading will do, and several columns are several sizes."
            ),
            figures("1.912", "1.887"),
            is_needed=True,
            is_number=True,
        ),
        TemplateColumn(
            "product",
            tr_noop(
                "If the rows name several products, you are asked before they are taken as one."
            ),
        ),
        TemplateColumn(
            "unit",
            tr_noop("If it is blank, the drawing's unit is taken."),
            ["mm"] * 2,
            choices=["mm", "µm", "in"],
        ),
        TemplateColumn(
            "position", tr_noop("For a chain that a unit has several times."), is_number=True
        ),
        TemplateColumn("subgroup", tr_noop("Values that were sampled together.")),
        TemplateColumn(
            "fitted", tr_noop("The shim in place while measuring. The value is then the gap.")
        ),
        TemplateColumn(
            "characteristic",
            tr_noop("The size's name, where one column holds the values of several."),
        ),
    ],
    hints=[
        tr_noop(
            "A Q-DAS file is read as it is. In a table, each column of numbers is a characteristic."
        ),
        tr_noop("You then choose one, and say whether it is the stack or a link."),
        tr_noop("You see the values before anything is saved, and an import can be withdrawn."),
    ],
)
