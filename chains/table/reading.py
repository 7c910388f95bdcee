"""Gathers a table's rows into chains, and checks what concerns several chains."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from chains.calc.changes import as_part_of
from chains.calc.model import Chain, Link
from chains.table.assembling import ChainBuilder
from chains.table.columns import (
    COLUMNS,
    OF_THE_PART,
    OF_THE_SHIM,
    ROLES,
    ROW_COLUMNS,
    USED_BY,
    RowRole,
    is_header,
)
from chains.table.notation import DIRECTIONS
from chains.table.rows import shared_mark
from chains.table.tied_chains import lone_shared_shims, tied_and_checked
from chains.table.unknown_columns import COLUMN_RULES, check_remarks
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, suggestion, tr
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.reader import read_file
from shimwright.sheets.table.body import NOTE, TOTAL, Cells
from shimwright.sheets.table.columns import split_unit
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.outside import kind_of, stated_figures
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import FLAGS, Row, Table

_SIZES = {"nominal", "min", "classes"}
_FILLED_DOWN = (
    "direction",
    "unit",
    "distribution",
    "kind",
    "cp",
    "role",
)  # in a form's spare rows too


@dataclass(frozen=True)
class ChainTable:
    chains: tuple[Chain, ...]
    notes: tuple[str, ...] = ()  # what was assumed or left out; always show these
    columns: tuple[ColumnsRead, ...] = ()  # of each sheet


@dataclass
class _ChainRows:
    name: str
    table: Table
    rows: list[tuple[RowRole, Row]] = field(default_factory=list)
    counts: Counter[RowRole] = field(default_factory=Counter)

    def having(self, role: RowRole) -> list[Row]:
        return [row for its_role, row in self.rows if its_role is role]


def read_chains(path: str | Path, mapping: ImportMapping = UNMAPPED) -> ChainTable:
    """The chains in a CSV file or a workbook. A refusal lists every fault in it."""
    return parse_chains(read_file(Path(path), mapping))


def parse_chains(sheets: Sequence[Sheet]) -> ChainTable:
    reader = _Reader()
    reader.read(sheets)
    table = reader.finish(is_whole=True)
    return replace(table, notes=(*table.notes, *lone_shared_shims(table.chains)))


def parse_rows(name: str, rows: Sequence[Mapping[str, str]]) -> Chain:
    """One chain from rows of text, keyed by column. The inverse of `rows_of`."""
    reader = _Reader()
    reader.read([_sheet(name, rows)])
    return reader.finish().chains[0]


def parse_table(chains: Mapping[str, Sequence[Mapping[str, str]]]) -> ChainTable:
    """Several chains from rows of text, with the checks that span chains."""
    return parse_chains([_sheet(name, rows) for name, rows in chains.items()])


def _sheet(name: str, rows: Sequence[Mapping[str, str]]) -> Sheet:
    cells = [ROW_COLUMNS, *([row.get(column, "") for column in ROW_COLUMNS] for row in rows)]
    return Sheet(name, cells, Chain(name).place.text, is_typed=True)


class _Reader:
    def __init__(self) -> None:
        self.faults = Faults()
        self.notes: list[str] = []
        self.chains: dict[str, _ChainRows] = {}
        self.columns: list[ColumnsRead] = []

    def read(self, sheets: Sequence[Sheet]) -> None:
        for table in LAYOUT.tables_in(sheets, self.faults, self.notes):
            self.columns.append(table.columns_read)
            name = " ".join(table.sheet.name.split())[: limits.NAME_LENGTH] or "Chain"  # English
            last_chain, last_row = name, table.header.last_row
            for chain, row in table.rows_under("chain", name):
                if last_chain == chain and "chain" not in row:
                    _check_between(last_row, row)
                _check_is_no_limit(row)
                self._read_row(row, chain)
                last_chain, last_row = chain, row.index
            check_remarks(table)
            self._read_limits_outside(table)
        if not self.columns:
            raise LAYOUT.no_table(
                sheets,
                Message(
                    "No chain table was found. It needs a header row with “name”, and with "
                    "“nominal” or “min” and “max”.",
                    code="no_chain_table",
                ),
            )

    def _read_limits_outside(self, table: Table) -> None:
        """Those of the gap, if the table has one chain, in one unit, and no row for its gap."""
        groups = [group for group in self.chains.values() if group.table is table]
        stated = [each for each in stated_figures(table) if each.kind in ("min", "max")]
        units = {cells.get("unit") for cells in table.body.rows.values()}
        if not stated or len(groups) != 1 or groups[0].having(RowRole.GAP) or len(units) > 1:
            return
        limits_stated = {each.kind: cell for each in stated for cell in each.cells.values()}
        is_plain = all(len(each.cells) == 1 and not split_unit(each.label)[1] for each in stated)
        if not is_plain or len(limits_stated) < len(stated):
            return
        size = table.headings.get("nominal") or table.headings.get("min")
        has_its_own = all(split_unit(str(cell))[1] for cell in limits_stated.values())
        unit = None if has_its_own else units.pop() or (size and size.unit)
        cells = {"name": "Gap", **limits_stated, **({"unit": unit} if unit else {})}  # English
        groups[0].rows.insert(0, (RowRole.GAP, Row(table, stated[0].row, cells)))
        table.taken.update(each.row for each in stated)
        self.notes.append(
            tr(
                "{sheet}: took {labels:quoted and} as the gap's limits.",
                sheet=table.sheet.label,
                labels=[each.label for each in stated],
            )
        )

    def _read_row(self, row: Row, chain: str) -> None:
        role = row.choice("role", ROLES) or (None if "role" in row.spoiled else RowRole.LINK)
        if "name" not in row:
            row.fault("name", Message("The row needs a name.", code="name_missing"))
        if role is None:
            return
        for column in sorted(row.cells.keys() - USED_BY[role]):
            row.fault(
                column,
                Message(
                    "A {role} has no {column:quoted}. Clear the cell.",
                    code="column_not_for_role",
                    role=role,
                    column=column,
                ),
            )
        group = self.chains.setdefault(chain.casefold(), _ChainRows(chain, row.table))
        if group.table is not row.table:
            self.faults.add(
                row.table.sheet.label,
                Message(
                    "{sheet} has a chain {chain:quoted} too. Rename one.",
                    code="chain_twice",
                    sheet=group.table.sheet.label,
                    chain=chain,
                ),
            )
            return
        group.rows.append((role, row))
        self._check_size(group, role, row)

    def _check_size(self, group: _ChainRows, role: RowRole, row: Row) -> None:
        if len(self.chains) > limits.CHAINS:
            raise Refusal(
                "A file may have up to {most} chains.",
                code="too_many_chains_in_file",
                most=limits.CHAINS,
                where=row.place(),
            )
        group.counts[role] += 1
        if group.counts[role] > limits.LINKS:
            raise Refusal(
                "A chain may have up to {most} links.",
                code="too_many_links",
                most=limits.LINKS,
                where=row.place("name"),
            )

    def _check_order_of_shimming(self, chains: Sequence[Chain]) -> None:
        waiting = {
            key: row
            for key, group in self.chains.items()
            for row in group.having(RowRole.GAP)
            if "after" in row
        }
        order = {key: [row.text("after").casefold()] for key, row in waiting.items()}
        for key, (first,) in order.items():
            if first not in self.chains:
                row, after = waiting[key], waiting[key].text("after")
                names = [group.name for group in self.chains.values()]
                row.fault(
                    "after",
                    Message(
                        "There is no chain {chain:quoted}.{hint}",
                        code="unknown_earlier_chain",
                        chain=after,
                        hint=suggestion(after, names),
                    ),
                )
        # Tied chains are shimmed as one, so whatever waits for one of them waits for all.
        tied = {c.name.casefold(): [each.name.casefold() for each in c.tied] for c in chains}
        order = {key: tied.get(first) or [first] for key, (first,) in order.items()}
        try:
            TopologicalSorter(order).prepare()
        except CycleError as cycle:
            waiting[cycle.args[1][0]].fault(
                "after",
                Message("The chain ends up waiting for itself.", code="chains_wait_in_a_circle"),
            )

    def finish(self, *, is_whole: bool = False) -> ChainTable:
        """A table that `is_whole` has every chain that its chains come after."""
        self._fill_shared_rows()
        self._fill_shared_shims()
        builders = [ChainBuilder(group.name, group.rows) for group in self.chains.values()]
        _check_shared(builders)
        chains = tuple(tied_and_checked(builders))
        if is_whole:
            self._check_order_of_shimming(chains)
        self.notes += [note for builder in builders for note in builder.notes]
        self.faults.refuse(
            Message(
                "The table has {count:fault/faults}.",
                code="table_has_faults",
                count=len(self.faults),
            )
        )
        if not chains:
            raise Refusal("The table has a header but no rows.", code="table_has_no_rows")
        return ChainTable(chains, tuple(self.notes), tuple(self.columns))

    def _fill_shared_rows(self) -> None:
        """A shared link is sized once. Its other rows may leave the size blank."""
        marked = [
            (shared_mark(row), row)
            for group in self.chains.values()
            for row in group.having(RowRole.LINK)
        ]
        sized = {m: row for m, row in reversed(marked) if m and _SIZES & row.cells.keys()}
        for mark, row in marked:
            if mark in sized and OF_THE_PART & row.cells.keys() <= {"measured"}:
                is_unmeasured = row.choice("measured", FLAGS) is False
                own = {"measured", "classes"} if is_unmeasured else row.cells.keys()
                row.borrow(sized[mark], OF_THE_PART - own)

    def _fill_shared_shims(self) -> None:
        """A shared shim is described once. Its other rows may repeat any of that, or nothing."""
        by_mark = defaultdict(list)
        for group in self.chains.values():
            for row in group.having(RowRole.COMPENSATOR):
                by_mark[shared_mark(row).casefold()].append(row)
        by_mark.pop("", None)
        for rows in by_mark.values():
            fullest = max(rows, key=lambda row: len(OF_THE_SHIM & row.cells.keys()))
            for row in rows:
                given = OF_THE_SHIM & row.cells.keys()
                if row is not fullest and all(row.cells[c] == fullest.cells.get(c) for c in given):
                    row.borrow(fullest, OF_THE_SHIM)


def _is_data(cells: Cells) -> bool:
    """“Total length” is a link. So may “Total” be, if it has a direction."""
    name = str(cells.get("name", ""))
    is_named = bool(name) and not (TOTAL.fullmatch(name) or NOTE.match(name))
    is_sized = not cells.keys().isdisjoint(("nominal", "min", "max")) and name[-1:] != ":"
    has_role = str(cells.get("role")).casefold() in ROLES
    return has_role or cells.get("direction") in DIRECTIONS or (is_sized and is_named)


LAYOUT = Layout(
    COLUMNS,
    is_header,
    COLUMN_RULES,
    _is_data,
    essential=[name for name in ("chain", *ROW_COLUMNS) if name not in _FILLED_DOWN],
    variants=("± tolerance", "-tolerance"),
)


def _check_is_no_limit(row: Row) -> None:
    """People put “Min gap” under their links, as a requirement or as a result."""
    is_bare = row.cells.keys().isdisjoint(("role", "direction")) and not row.table.sheet.is_typed
    if is_bare and kind_of(str(row.cells.get("name", ""))[:100]) in ("min", "max"):
        row.fault(
            "name",
            Message(
                "This could be a link, a limit of the gap or a result. Give its direction, move "
                "it above the header, or delete it.",
                code="limit_among_links",
            ),
        )


def _check_between(last: int, row: Row) -> None:
    """What was left out above a row that goes on with the same chain."""
    table, between = row.table, range(last + 1, row.index)
    if restarts := table.body.restarts.intersection(between):
        table.faults.add(
            table.sheet.place(min(restarts)),
            Message(
                "A second table starts here. Give it a sheet of its own, or name its chain in a "
                "“chain” column.",
                code="second_table",
            ),
        )
    elif "role" not in row and (totals := table.body.totals.intersection(between)):
        table.faults.add(
            table.sheet.place(min(totals)),
            Message(
                "More links follow, so this could be a link or a total. Give its role, or delete "
                "it.",
                code="total_before_links",
            ),
        )


def _check_shared(builders: Sequence[ChainBuilder]) -> None:
    first: dict[str, tuple[Link, Row]] = {}
    for builder in builders:
        seen = set()
        for sized, link in builder.links:
            if not link.shared:
                continue
            source, row = first.setdefault(link.shared, (link, sized.row))
            if link.shared in seen:
                sized.row.fault(
                    "shared",
                    Message(
                        "It is in this chain twice. Use one row, with a ratio of 2.",
                        code="shared_link_twice",
                    ),
                )
            elif as_part_of(link, source) != link:
                sized.row.fault(
                    "shared",
                    Message(
                        "It differs from the same link in {place}.",
                        code="shared_link_differs",
                        place=row.place(),
                    ),
                )
            seen.add(link.shared)
