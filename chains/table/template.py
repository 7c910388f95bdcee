"""The chain table's template, with a synthetic example."""

from chains.calc import Shape
from chains.table.columns import RowRole
from shimwright.sheets.write.template import Blank, Template, figures

CHAIN_TEMPLATE = Template(
    "Chains",
    [
        Blank(
            "chain", "The chain's name. Blank: the one above, or the sheet's name.", ["End play"]
        ),
        Blank("name", "The row's name.", ["Play", "Housing", "Shaft", "Shim"], is_needed=True),
        Blank(
            "role",
            "link, gap, compensator (the shim) or unknown (a link to solve for). Blank: link.",
            ["gap", "link", "link", "compensator"],
            choices=list(RowRole),
        ),
        Blank(
            "direction",
            "+ if a larger size opens the gap, - if it closes it, or a transfer ratio such as 0.5.",
            [None, "+", "-", "-"],
            choices=["+", "-"],
        ),
        Blank("nominal", "The size on the drawing.", figures("0", "60", "58"), is_number=True),
        Blank(
            "tolerance",
            "±0.1, +0.2/-0.1, H7 or 2768-m. On the gap, with a nominal of 0, its limits.",
            ["+0.16/+0.04", "±0.1", "h11", "±0.01"],
        ),
        Blank("upper", "With lower, in place of the tolerance. With its sign.", is_number=True),
        Blank("lower", "The lower deviation, with its sign.", is_number=True),
        Blank("min", "With max, in place of the nominal and its deviations.", is_number=True),
        Blank("max", "A gap may leave one of the two blank.", is_number=True),
        Blank("unit", "Blank: mm.", choices=["mm", "µm", "in", "deg", "rad"]),
        Blank("distribution", "How the link scatters. Blank: normal.", choices=list(Shape)),
        Blank("resolution", "On the gap: the last digit of the gauge.", is_number=True),
        Blank("uncertainty", "On the gap: the most that a reading can be off.", is_number=True),
        Blank("part", "On the compensator: its family's number. Blank: one is made up."),
        Blank("sizes", "On the compensator: 0.1 0.15 0.3, or 2.5..3.3 by 0.05. Blank: designed."),
    ],
    hints=[
        "One row for each size. Only a name and a size are always needed.",
        "The direction is + if a larger size opens the gap, and - if it closes it.",
        "For several chains, name each in the chain column, or give each a sheet.",
    ],
    is_filled_in=True,
)
