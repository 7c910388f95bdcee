"""The chain table's template, with a synthetic example."""

from chains.calc import Shape
from chains.table.columns import RowRole
from shimwright.sheets.write.template import Template, TemplateColumn, figures

CHAIN_TEMPLATE = Template(
    "Chains",
    [
        TemplateColumn(
            "chain", "The chain's name. Blank: the one above, or the sheet's name.", ["End play"]
        ),
        TemplateColumn(
            "name", "The row's name.", ["Play", "Housing", "Shaft", "Shim"], is_needed=True
        ),
        TemplateColumn(
            "role",
            "link, gap, compensator (the shim) or unknown (a link to solve for). Blank: link.",
            ["gap", "link", "link", "compensator"],
            choices=list(RowRole),
        ),
        TemplateColumn(
            "direction",
            "+ if a larger size opens the gap, - if it closes it, or a transfer ratio such as 0.5.",
            [None, "+", "-", "-"],
            choices=["+", "-"],
        ),
        TemplateColumn(
            "nominal", "The size on the drawing.", figures("0", "60", "58"), is_number=True
        ),
        TemplateColumn(
            "tolerance",
            "±0.1, +0.2/-0.1, H7 or 2768-m. On the gap, with a nominal of 0, its limits.",
            ["+0.16/+0.04", "±0.1", "h11", "±0.01"],
        ),
        TemplateColumn(
            "upper", "With lower, in place of the tolerance. With its sign.", is_number=True
        ),
        TemplateColumn("lower", "The lower deviation, with its sign.", is_number=True),
        TemplateColumn(
            "min", "With max, in place of the nominal and its deviations.", is_number=True
        ),
        TemplateColumn("max", "A gap may leave one of the two blank.", is_number=True),
        TemplateColumn("unit", "Blank: mm.", choices=["mm", "µm", "in", "deg", "rad"]),
        TemplateColumn(
            "distribution", "How the link scatters. Blank: normal.", choices=list(Shape)
        ),
        TemplateColumn("resolution", "On the gap: the last digit of the gauge.", is_number=True),
        TemplateColumn(
            "uncertainty", "On the gap: the most that a reading can be off.", is_number=True
        ),
        TemplateColumn("part", "On the compensator: its family's number. Blank: one is made up."),
        TemplateColumn(
            "sizes", "On the compensator: 0.1 0.15 0.3, or 2.5..3.3 by 0.05. Blank: designed."
        ),
    ],
    hints=[
        "One row for each size. Only a name and a size are always needed.",
        "The direction is + if a larger size opens the gap, and - if it closes it.",
        "For several chains, name each in the chain column, or give each a sheet.",
    ],
    is_filled_in=True,
)
