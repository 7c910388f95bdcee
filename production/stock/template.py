"""The template of the table of opening stock."""

from production.stock.models import LotStatus
from shimwright.sheets.write.template import Blank, Template

STOCK_TEMPLATE = Template(
    "Opening stock",
    [
        Blank("part", "A part's number.", ["SH-80-1.730", "SH-80-1.830"], is_needed=True),
        Blank("quantity", "In pieces.", [120, 340], is_needed=True, is_number=True),
        Blank("lot", "Blank: a lot named “opening”.", ["L-2291", "L-2304"]),
        Blank("location", "A store or a line on record. Blank: the main store.", ["Store"] * 2),
        Blank("status", "The lot's. Blank: usable.", choices=LotStatus.values),
    ],
    hints=[
        "One row for each part, lot and location. The part and its quantity are needed.",
        "The same file twice adds nothing. To change a quantity on record, count it.",
        "An ERP's holds, blocked quantities and unit of measure are used.",
    ],
)
