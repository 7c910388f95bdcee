"""The chart of classes or of tied shims: one axis across, and the others down the side."""

from collections.abc import Iterable, Sequence
from itertools import product

from chains.report.analysis import span
from compensators.calc import Assembly, Pack, Selection, Shim
from compensators.calc.matrix import Axis, ClassAxis, cells_of
from compensators.table.writing import size_places
from shimwright.core.grid import Entry, Grid, GridColumn
from shimwright.core.sizes import places, plain

NO_FIT = "No fit"
_COLUMNS = 12  # of answers, on one page


def matrix_grids(assembly: Assembly, axes: Sequence[Axis]) -> list[Grid]:
    """A wide matrix is cut into several, and then comes the list of the parts that it names."""
    selections = list(cells_of(assembly, axes))
    cells = [_cell(assembly, selection) for selection in selections]
    down, across = (axes, ["Fit"]) if len(axes) == 1 else (axes[:-1], _headings(axes[-1]))
    sides = list(product(*map(_labels, down)))
    grids = []
    for first in range(0, len(across), _COLUMNS):
        shown = range(first, min(first + _COLUMNS, len(across)))
        fields = [GridColumn(_name(axis)) for axis in down]
        fields += [GridColumn(across[n], is_key=True) for n in shown]
        rows = [
            [*side, *(cells[row * len(across) + n] for n in shown)]
            for row, side in enumerate(sides)
        ]
        grids.append(Grid(fields, rows))
    used = (p for s in selections if s.fits for pack in s.packs.values() for p in pack.pieces)
    return [*grids, _parts_grid(used)]


def _name(axis: Axis) -> str:
    if isinstance(axis, ClassAxis):
        return axis.link.name
    return f"{axis.seat.chain.name} ({axis.seat.gap.unit})"


def _labels(axis: Axis) -> list[str]:
    if isinstance(axis, ClassAxis):
        return [each.mark for each in axis.link.classes]
    digits = places(axis.ranges[0].width)
    return [f"{plain(each.min, digits)} to {plain(each.max, digits)}" for each in axis.ranges]


def _headings(axis: Axis) -> list[str]:
    name = axis.link.name if isinstance(axis, ClassAxis) else axis.seat.chain.name
    return [f"{name} {label}" for label in _labels(axis)]


def _cell(assembly: Assembly, selection: Selection) -> str:
    if not selection.fits:
        return NO_FIT
    texts = []
    for shim in assembly.tied_shims:
        pack, grind = selection.packs[shim.key], selection.grind.get(shim.key)
        texts.append(f"{pack.size_text} ({span(grind, pack.unit, 6)})" if grind else _sizes(pack))
    return " / ".join(texts)


def _sizes(pack: Pack) -> str:
    names = [f"{p.marking} ({p.size_text})" if p.marking else p.size_text for p in pack.pieces]
    is_uniform = len(names) > 1 and len(set(names)) == 1
    return f"{len(names)} × {names[0]}" if is_uniform else " + ".join(names)


def _parts_grid(used: Iterable[Shim]) -> Grid:
    parts = sorted({p.number: p for p in used}.values(), key=lambda part: (part.family, part.size))
    fields = [
        GridColumn("Size", size_places(parts), is_key=True),
        GridColumn("Part"),
        GridColumn("Marking"),
        GridColumn("Bin"),
    ]
    rows: list[list[Entry]] = [[p.size, p.number, p.marking, p.bin] for p in parts]
    return Grid(fields, rows).without_empty_fields()
