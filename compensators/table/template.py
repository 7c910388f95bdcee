"""The parts table's template."""

from shimwright.core.messages import tr_noop
from shimwright.sheets.write.template import Template, TemplateColumn, figures

PARTS_TEMPLATE = Template(
    "Parts",  # English
    [
        TemplateColumn(
            "family",
            tr_noop("Blank: the one above, or the one given with the file."),
            ["SR-62"] * 2,
        ),
        TemplateColumn(
            "part", tr_noop("Your own number. Blank: the family and the size."), ["40211", "40212"]
        ),
        TemplateColumn(
            "size",
            tr_noop("The thickness."),
            figures("1.65", "1.72"),
            is_needed=True,
            is_number=True,
        ),
        TemplateColumn(
            "tolerance", tr_noop("±0.005 or +0.01/0. Blank: the size is exact."), ["±0.005"] * 2
        ),
        TemplateColumn("unit", tr_noop("Blank: mm."), choices=["mm", "µm", "in"]),
        TemplateColumn(
            "marking", tr_noop("A colour or a stamp that tells the sizes apart."), ["red", "blue"]
        ),
        TemplateColumn("bin", tr_noop("Where the part is kept."), ["A-01", "A-02"]),
    ],
    hints=[
        tr_noop("One row for each part. Only its size is needed."),
        tr_noop(
            "A known part may get a new marking or bin. Its size is corrected only while it is "
            "unused."
        ),
    ],
)
