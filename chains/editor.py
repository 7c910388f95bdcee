"""The editor's grid: a chain's rows as the browser holds and posts them."""

from collections.abc import Sequence

import msgspec

from chains import calc
from chains.table.columns import COLUMNS, ROW_COLUMNS, RowRole
from chains.table.meanings import MEANINGS
from chains.table.reading import parse_chains
from chains.table.writing import Cells, rows_of
from shimwright.core import limits
from shimwright.core.faults import Cell, Faults, Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.reader import read_sheets
from shimwright.sheets.table.headings import FIGURE, find_header
from shimwright.sheets.table.report import sentences

_ALWAYS = {"name", "role", "direction", "nominal", "upper", "lower", "tolerance", "distribution"}
_SIZES = {"nominal", "min", "max"}
_LONGEST_PASTE = 250_000  # characters
_BARE_GAP = [["name", "role", "min", "max"], ["Gap", "gap", "", ""]]  # English
_SUGGESTIONS = {"role": tuple(RowRole), "unit": ("mm", "µm", "in", "deg", "rad")} | {
    column.name: column.cells.words for column in COLUMNS if column.cells and column.cells.words
}


def posted_rows(text: str) -> list[Cells]:
    try:
        rows = msgspec.json.decode(text, type=list[Cells])
    except msgspec.DecodeError:
        rows = []
    if not rows:
        raise Refusal("The grid is empty.", code="grid_empty")
    if len(rows) > 2 * limits.LINKS:
        raise Refusal(
            "A chain may have up to {most} links.", code="too_many_links", most=limits.LINKS
        )
    return [{name: row[name] for name in ROW_COLUMNS if name in row} for row in rows]


def grid_json(rows: Sequence[Cells]) -> Json:
    """What editor.js draws the grid from."""
    used = _ALWAYS | {name for row in rows for name in row}
    shown = [name for name in ROW_COLUMNS if name in used]
    return {
        "columns": ROW_COLUMNS,
        "shown": shown,
        "rows": rows,
        "suggestions": _SUGGESTIONS,
        "meanings": {name: tr(MEANINGS[name]) for name in ROW_COLUMNS},
        "texts": _texts(),
    }


def _texts() -> dict[str, str]:
    """The script fills in the braces."""
    return {
        "row": tr("Row"),
        "cell": tr("{column}, row {row}"),
        "remove": tr("Remove"),
        "removeRow": tr("Remove row {row}"),
        "chooseColumn": tr("Choose a column"),
        "notPasted": tr("Nothing was pasted."),
        "loggedOut": tr("Nothing was pasted. Log in, and paste again."),
        "tooWide": tr(
            "Nothing was pasted: the cells are wider than the grid. Copy them with their header."
        ),
        "noAnswer": tr("Nothing was pasted: the server did not answer."),
        "logInForResults": tr("The results follow once you have logged in again."),
    }


def pasted_rows(
    text: str, name: str = "", others: Sequence[str] = ()
) -> tuple[list[Cells], Sequence[str]] | None:
    """A whole table with its header, through the same reader as a file. Also the reader's notes.

    None if the cells have no header. `name` is the chain in the editor, and `others` are the rest
    of its product's.
    """
    if len(text) > _LONGEST_PASTE:
        raise Refusal(
            "That is more than a chain holds. Paste one chain, or upload the file.",
            code="paste_too_long",
        )
    sheets = read_sheets(text.encode(errors="replace"), tr("Pasted cells")) if text.strip() else []
    if not sheets or not _has_header(sheets[0]):
        return None
    try:
        table, absent = parse_chains(sheets), []
    except Refusal as refusal:
        # It may come `after` a chain that was not pasted with it. A bare gap stands in for that.
        faults = (fault for fault in refusal.faults if fault.code == "unknown_earlier_chain")
        wanted = {str(fault.cause.params["chain"]).casefold() for fault in faults}
        absent = [other for other in others if other.casefold() in wanted]
        if not absent:
            raise
        stand_ins = [Sheet(other, _BARE_GAP, is_typed=True) for other in absent]
        table = parse_chains([*sheets, *stand_ins])
    chains = table.chains[: len(table.chains) - len(absent)]
    notes = [*sentences(table.columns[: len(table.columns) - len(absent)]), *table.notes]
    if len(chains) > 1:
        chains = tuple(chain for chain in chains if chain.name.casefold() == name.casefold())
        if not chains:
            raise Refusal(
                "The pasted cells hold several chains. Paste one, or upload the file.",
                code="paste_has_several_chains",
            )
        notes.insert(0, tr("Of the chains pasted, only {chain:quoted} was taken.", chain=name))
    return rows_of(chains[0]), notes


def _has_header(sheet: Sheet) -> bool:
    """Also one that lacks a column, which the reader then names."""
    header = find_header(sheet, COLUMNS, lambda found: not _SIZES.isdisjoint(found), Faults())
    if header is None:
        return False
    if not any(FIGURE.match(str(cell)) for cell in sheet.filled(header.row).values()):
        return True
    try:  # a row with figures may be a link called “Size”
        parse_chains([sheet])
    except Refusal:
        return False
    return True


def cells_at_fault(refusal: Refusal, chain: calc.Chain) -> list[tuple[int, str]]:
    """The row, from 0, and the column of each fault that names a cell of this chain's grid."""
    cells = (fault.place for fault in refusal.faults if isinstance(fault.place, Cell))
    own = (cell for cell in cells if cell.sheet == chain.place.text)
    return [(cell.row - 1, cell.heading) for cell in own if cell.heading]
