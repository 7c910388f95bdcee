"""The parts table's template."""

from shimwright.sheets.write.template import Blank, Template, figures

PARTS_TEMPLATE = Template(
    "Parts",
    [
        Blank("family", "Blank: the one above, or the one given with the file.", ["SR-62"] * 2),
        Blank("part", "Your own number. Blank: the family and the size.", ["40211", "40212"]),
        Blank("size", "The thickness.", figures("1.65", "1.72"), is_needed=True, is_number=True),
        Blank("tolerance", "±0.005 or +0.01/0. Blank: the size is exact.", ["±0.005"] * 2),
        Blank("unit", "Blank: mm.", choices=["mm", "µm", "in"]),
        Blank("marking", "A colour or a stamp that tells the sizes apart.", ["red", "blue"]),
        Blank("bin", "Where the part is kept.", ["A-01", "A-02"]),
    ],
    hints=[
        "One row for each part. Only its size is needed.",
        "A known part may get a new marking or bin. Its size is corrected only while it is unused.",
    ],
)
