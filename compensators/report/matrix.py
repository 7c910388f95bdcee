"""The chart of classes or of tied shims: one axis across, and the others down the side."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import groupby, product

from chains.report.analysis import span
from compensators.calc import Assembly, Pack, Selection, Shim
from compensators.calc.matrix import Axis, ClassAxis, ReadingAxis, cells_of
from compensators.calc.parts import alike_counted
from compensators.report.groups import range_text
from compensators.table.writing import size_places
from shimwright.core import language
from shimwright.core.faults import Refusal
from shimwright.core.grid import Entry, Grid, GridColumn
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import Limits, places, plain

_COLUMNS = 6  # of answers, on one page
_LONG_CELL = 20  # letters; a page of such ranges has half the columns, to stay legible


def matrix_grids(assembly: Assembly, axes: Sequence[Axis]) -> list[Grid]:
    """A wide matrix is cut into several, and then comes the list of the parts that it names."""
    selections = list(cells_of(assembly, axes))
    cells = [_cell(assembly, selection) for selection in selections]
    used = (p for s in selections if s.fits for pack in s.packs.values() for p in pack.pieces)
    if len(axes) == 1:
        return [_list_grid(axes[0], cells), _parts_grid(used)]
    down, across = axes[:-1], _headings(axes[-1])
    sides = list(product(*map(_labels, down)))
    is_long = any(s.fits and len(c) > _LONG_CELL for s, c in zip(selections, cells, strict=True))
    columns = _COLUMNS // 2 if is_long and isinstance(axes[-1], ReadingAxis) else _COLUMNS
    grids = []
    for first in range(0, len(across), columns):
        shown = range(first, min(first + columns, len(across)))
        fields = [GridColumn(_name(axis)) for axis in down]
        fields += [GridColumn(across[n], is_key=True) for n in shown]
        rows = [
            [*side, *(cells[row * len(across) + n] for n in shown)]
            for row, side in enumerate(sides)
        ]
        grids.append(Grid(fields, rows))
    return [*grids, _parts_grid(used)]


def printed_size(size: Decimal, digits: int) -> Entry:
    """A number cell has the decimal mark of the computer that prints it, and not the chart's."""
    return size if language.active().decimal_mark == "." else localized(plain(size, digits))


def _list_grid(axis: Axis, cells: Sequence[str]) -> Grid:
    """Ranges that follow each other with one answer are one row."""
    if isinstance(axis, ReadingAxis):
        pairs = zip(axis.ranges, cells, strict=True)
        runs = [list(run) for _, run in groupby(pairs, lambda pair: pair[1])]
        axis = replace(axis, ranges=[Limits(run[0][0].min, run[-1][0].max) for run in runs])
        cells = [run[0][1] for run in runs]
    fields = [GridColumn(_name(axis)), GridColumn(tr("Fit", context="what to fit"), is_key=True)]
    return Grid(fields, list(zip(_labels(axis), cells, strict=True)))


def _name(axis: Axis) -> str:
    if isinstance(axis, ClassAxis):
        return axis.link.name
    return f"{axis.seat.chain.name} ({axis.seat.gap.unit})"


def _labels(axis: Axis) -> list[str]:
    if isinstance(axis, ClassAxis):
        return [each.mark for each in axis.link.classes]
    digits = places(*(end for each in axis.ranges for end in (each.min, each.max)))
    return [range_text(each, digits) for each in axis.ranges]


def _headings(axis: Axis) -> list[str]:
    name = axis.link.name if isinstance(axis, ClassAxis) else axis.seat.chain.name
    return [f"{name} {label}" for label in _labels(axis)]


def _cell(assembly: Assembly, selection: Selection) -> str:
    if not selection.fits:
        return tr("No fit")
    texts = []
    for shim in assembly.tied_shims:
        pack, grind = selection.packs[shim.key], selection.grind.get(shim.key)
        texts.append(f"{pack.size_shown} ({span(grind, pack.unit, 6)})" if grind else _sizes(pack))
    return " / ".join(texts)


def _sizes(pack: Pack) -> str:
    return alike_counted(map(_marked_size, pack.pieces))


def _marked_size(piece: Shim) -> str:
    """A marking that only repeats the size would double the cell, and halve the print."""
    with suppress(Refusal):
        if not piece.marking or parse_number(piece.marking) == piece.size:
            return piece.size_shown
    return f"{piece.marking} ({piece.size_shown})"


def _parts_grid(used: Iterable[Shim]) -> Grid:
    parts = sorted({p.number: p for p in used}.values(), key=lambda part: (part.family, part.size))
    digits = size_places(parts)
    fields = [
        GridColumn(tr("Size"), digits, is_key=True),
        GridColumn(tr("Part")),
        GridColumn(tr("Marking")),
        GridColumn(tr("Bin"), is_key=True),
    ]
    rows = [[printed_size(p.size, digits), p.number, p.marking, p.bin] for p in parts]
    return Grid(fields, rows).without_empty_fields()
