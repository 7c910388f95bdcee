"""Reading a table of batches to sequence. Its times are minutes from now."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from production.calc.schedule.timetable import BatchToMake, Resource
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, tr
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.codes import Codes
from shimwright.sheets.table.columns import with_headings
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Column, Row
from shimwright.sheets.table.unknown_columns import ColumnRule

MISSING = Message("It is missing.", code="cell_missing")
_ONLY_MACHINE = "1"


def in_minutes(name: str, *aliases: str) -> Column:
    """A column of times, whose heading may end in its unit."""
    ends = ("", " min", " mins", " minutes", " in minutes")
    return Column(name, tuple(each + end for each in (name, *aliases) for end in ends), True)


def refused_if_titled(column: str, words: str) -> ColumnRule:
    """For an unknown column such as “Set-up (h)”."""
    advice = Message(
        "Name it {column:quoted}, with any times in minutes, or delete it.",
        code="name_column_in_minutes",
        column=column,
    )
    return ColumnRule(column, lambda unknown: unknown.is_titled(words), advice)


def machine_names(text: str) -> list[str]:
    return [name for each in re.split(r"[;,\n]", text) if (name := each.strip())]


SETUP_WORDS = r"set ?ups?|change ?overs?|rüst\w*|preparación|настройка"
_COLUMNS = (
    Column("batch", ("batch no", "batch number", "job", "job no", "name", "id")),
    in_minutes("minutes", "duration", "run time", "processing time"),
    in_minutes("due", "due date", "deadline"),
    Column("weight", numeric=True),
    in_minutes("release", "release date", "earliest start"),
    Column("machine", ("machines",)),
    Column("family"),
    in_minutes("setup", "setup time", "changeover"),
)
_LAYOUT = Layout(
    with_headings(_COLUMNS, "production.formats", "batch_headings.toml"),
    {"batch", "minutes", "due"}.issubset,
    (
        refused_if_titled("setup", SETUP_WORDS),
        refused_if_titled("weight", "weights?|priority|prio"),
        refused_if_titled("release", "released?|ready|earliest"),
        refused_if_titled("machine", "machines?|resources?|work ?cent(?:re|er)s?"),
        refused_if_titled("family", "family|families"),
    ),
    essential=("batch", "minutes", "due"),
)


@dataclass(frozen=True)
class BatchTable:
    batches: list[BatchToMake]
    machines: list[Resource]
    notes: list[str]
    columns: list[ColumnsRead]


def parse_batches(sheets: Sequence[Sheet]) -> BatchTable:
    """A batch that names no machine can go on any."""
    faults, reader = Faults(), _Reader()
    notes: list[str] = []
    tables = list(_LAYOUT.tables_in(sheets, faults, notes))
    if (count := sum(len(table.body.rows) for table in tables)) > limits.BATCHES_SCHEDULED:
        raise too_many_batches(count)
    batches = [reader.batch(row) for table in tables for row in table.rows()]
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    if not batches:
        needed = Message(
            "No batches were found. The table needs the columns “batch”, “minutes” and “due”.",
            code="no_batches",
        )
        raise _LAYOUT.no_table(sheets, needed)
    named = dict.fromkeys(name for batch in batches for name in batch.machines)
    names = tuple(named or [_ONLY_MACHINE])
    if len(names) > limits.MACHINES:
        raise too_many_machines()
    if reader.has_setup_with_no_family:
        notes.append(tr("A batch with no family is set up for by itself."))
    return BatchTable(
        [replace(batch, machines=batch.machines or names) for batch in batches],
        [Resource(name) for name in names],
        notes,
        [table.columns_read for table in tables],
    )


def too_many_batches(count: int) -> Refusal:
    return Refusal(
        "There are {count:,} batches, and a schedule takes at most {most:,}.",
        code="too_many_batches",
        count=count,
        most=limits.BATCHES_SCHEDULED,
    )


def too_many_machines() -> Refusal:
    return Refusal(
        "A shop has at most {most} machines.", code="too_many_machines", most=limits.MACHINES
    )


class _Reader:
    def __init__(self) -> None:
        self.has_setup_with_no_family = False
        self._rows: dict[str, int] = {}  # by the batch
        self._machines = Codes()

    def batch(self, row: Row) -> BatchToMake:
        name, family = row.text("batch"), row.text("family").casefold()
        for column in ("batch", "minutes", "due"):
            if column not in row:
                row.fault(column, MISSING)
        if name in self._rows:
            cause = Message(
                "This batch stands in row {row} too.", code="batch_twice", row=self._rows[name]
            )
            row.fault("batch", cause)
        self._rows.setdefault(name, row.number_in_sheet)
        typed = machine_names(row.text("machine", limits.CELL_LENGTH))
        setup = not_negative(row, "setup") or 0.0
        self.has_setup_with_no_family |= bool(setup and not family)
        weight = not_negative(row, "weight")
        return BatchToMake(
            name,
            minutes=not_negative(row, "minutes") or 0.0,
            due=float(row.number("due") or 0),
            machines=tuple(
                dict.fromkeys(self._machines.spelling(row, "machine", n) for n in typed)
            ),
            weight=1.0 if weight is None else weight,
            release=float(row.number("release") or 0),
            family=family or f"\n{name}",  # which no cell can hold
            setup=setup,
        )


def not_negative(row: Row, column: str) -> float | None:
    number = row.number(column)
    if number is not None and number < 0:
        row.fault(column, Message("It cannot be below 0.", code="below_zero"))
    return None if number is None else float(number)
