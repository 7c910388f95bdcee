"""Parts as a table, with the headings that import again."""

from collections.abc import Sequence

from compensators.calc import Shim
from shimwright.core import units
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.sizes import places


def size_places(shims: Sequence[Shim]) -> int:
    each = (max(places(s.size, s.upper, s.lower), units.places(s.unit)) for s in shims)
    return max(each, default=3)


def catalogue_grid(shims: Sequence[Shim]) -> Grid:
    digits = size_places(shims)
    columns = [  # English
        GridColumn("Family"),
        GridColumn("Part"),
        GridColumn("Size", digits, is_key=True),
        GridColumn("Upper", digits, is_signed=True),
        GridColumn("Lower", digits, is_signed=True),
        GridColumn("Unit"),
        GridColumn("Marking"),
        GridColumn("Bin"),
    ]
    rows = [(s.family, s.number, s.size, s.upper, s.lower, s.unit, s.marking, s.bin) for s in shims]
    return Grid(columns, rows)
