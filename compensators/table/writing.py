"""Parts as a table, with the headings that import again."""

from collections.abc import Sequence

from compensators.calc import Shim
from shimwright.core import units
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.sizes import places


def size_places(shims: Sequence[Shim]) -> int:
    return max(
        (max(places(shim.size, shim.upper, shim.lower), units.places(shim.unit)) for shim in shims),
        default=3,
    )


def catalogue_grid(shims: Sequence[Shim]) -> Grid:
    digits = size_places(shims)
    return Grid(
        [
            *(GridColumn("Family"), GridColumn("Part"), GridColumn("Size", digits, is_key=True)),
            *(
                GridColumn("Upper", digits, is_signed=True),
                GridColumn("Lower", digits, is_signed=True),
            ),
            *(GridColumn("Unit"), GridColumn("Marking"), GridColumn("Bin")),
        ],
        [[s.family, s.number, s.size, s.upper, s.lower, s.unit, s.marking, s.bin] for s in shims],
    )
