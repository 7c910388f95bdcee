"""The table of the shop: machines with their calendars, and the families that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from django.db import transaction

from compensators.models import Family, Part
from production.formats.batches import (
    MISSING,
    SETUP_WORDS,
    in_minutes,
    machine_names,
    refused_if_titled,
)
from production.plant.models import NAME_LENGTH
from production.shop import shifts
from production.shop.models import Machine
from production.shop.selectors import unknown_machine
from production.shop.services.machines import (
    TIMES,
    check_machine,
    check_minutes,
    set_machine,
    set_routing,
)
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, suggestion, tr_noop
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.events.log import as_new, record
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.body import BLANKS
from shimwright.sheets.table.codes import Codes
from shimwright.sheets.table.columns import with_headings
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Column, Row, too_long
from shimwright.sheets.write.template import Template, TemplateColumn, figures

_CALENDAR = {
    "shifts": lambda text: shifts.parse_shifts(shifts.items_in(text)),
    "weekdays": shifts.parse_weekdays,
    "days_down": lambda text: shifts.parse_days_down(shifts.items_in(text)),
}
_MOST_ROWS = 2_000
_COLUMNS = (  # English
    Column("machine", ("machines", "work centre", "work center", "resource")),
    Column("shifts", ("shift", "working hours")),
    Column("weekdays", ("working days",)),
    Column("days_down", ("down", "downtime")),
    Column("family"),
    Column("part", ("part number",)),
    in_minutes("piece_minutes", "minutes a piece", "minutes per piece", "piece", "cycle time"),
    in_minutes("setup_minutes", "setup", "setup time", "family setup"),
    in_minutes("size_setup_minutes", "size setup", "size setup time"),
)
LAYOUT = Layout(
    with_headings(_COLUMNS, "production.shop", "headings.toml"),
    {"machine"}.issubset,
    (
        refused_if_titled("setup minutes", SETUP_WORDS),
        refused_if_titled("piece minutes", "pieces?|cycle|run|stückzeit"),
        refused_if_titled("shifts", "shifts?|hours|from|until"),
        refused_if_titled("days down", "down|maintenance|holidays?"),
        refused_if_titled("weekdays", "days"),
    ),
    is_data=lambda cells: "machine" in cells and len(cells) > 1,
)
TEMPLATE = Template(
    "Shop",  # English
    [
        TemplateColumn(
            "machine",
            tr_noop("Its name. In a family's row, all that can make it, split by semicolons."),
            ["Grinder 1", "Grinder 2", "Grinder 1; Grinder 2"],  # English
            is_needed=True,
        ),
        TemplateColumn(
            "shifts", tr_noop("If empty, the plant's."), ["06:00-14:00; 14:00-22:00", "06:00-14:00"]
        ),
        TemplateColumn("weekdays", tr_noop("If empty, the plant's."), ["Mon-Fri", "Mon-Sat"]),
        TemplateColumn(
            "days down",
            tr_noop("Days, or periods with two dots between their ends."),
            [None, "2027-01-04..2027-01-06"],
        ),
        TemplateColumn(
            "family", tr_noop("The family that the row is about."), [None, None, "SH-80"]
        ),
        TemplateColumn(
            "part", tr_noop("In place of the family, for a size with times of its own.")
        ),
        TemplateColumn(
            "piece minutes", tr_noop("For one piece."), figures(None, None, "1.5"), is_number=True
        ),
        TemplateColumn(
            "setup minutes",
            tr_noop("After another family."),
            figures(None, None, "45"),
            is_number=True,
        ),
        TemplateColumn(
            "size setup minutes",  # English
            tr_noop("After another size of the same family."),
            figures(None, None, "10"),
            is_number=True,
        ),
    ],
    [
        tr_noop("A row with no family or part adds or changes a machine."),
        tr_noop("A blank cell changes nothing, so the same table can be imported again."),
    ],
)


@dataclass
class ShopTable:
    """Machines are by name, as that is spelt on record."""

    machines: dict[str, dict[str, Any]] = field(default_factory=dict)
    routings: dict[tuple[Family, Part | None], dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    columns: list[ColumnsRead] = field(default_factory=list)

    @transaction.atomic
    def save(self, name: str, by: User | None) -> None:
        known = {machine.name: machine for machine in Machine.objects.all()}
        for own, settings in self.machines.items():
            known[own] = set_machine(known.get(own), name=own, **settings, by=by)
        # Families first, since a part starts from its family's.
        for (family, part), settings in sorted(self.routings.items(), key=lambda r: bool(r[0][1])):
            machines = [known[own] for own in settings["machines"] if own in known]
            set_routing(family, part, by=by, **settings | {"machines": machines})
        counts = as_new(machines=len(self.machines), routings=len(self.routings))
        record("shop.imported", name, by=by, changes=counts)


def parse_shop(sheets: Sequence[Sheet]) -> ShopTable:
    faults, reader = Faults(), _Reader()
    tables = list(LAYOUT.tables_in(sheets, faults, reader.table.notes))
    rows = [row for table in tables for row in table.rows()]
    if not rows:
        needed = Message(
            "No machines were found. The table needs the column “machine”.", code="no_shop"
        )
        raise LAYOUT.no_table(sheets, needed)
    if len(rows) > _MOST_ROWS:
        raise Refusal(
            "A table of the shop has at most {most:,} rows.", code="shop_too_long", most=_MOST_ROWS
        )
    for row in rows:
        reader.read_machines(row)
    for row in rows:
        reader.read_routing(row)
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    reader.table.columns = [table.columns_read for table in tables]
    return reader.table


class _Reader:
    def __init__(self) -> None:
        self.table = ShopTable()
        self._known = {machine.name: machine for machine in Machine.objects.all()}
        self._names = Codes(self._known)
        self._families = {family.number: family for family in Family.objects.all()}
        self._parts = {part.number: part for part in Part.objects.select_related("family")}
        self._numbers = {"family": Codes(self._families), "part": Codes(self._parts)}

    def read_machines(self, row: Row) -> None:
        """A family's row adds a machine only with its calendar, so that a typo does not."""
        calendar = {
            name: row.parse(name, lambda text, _, parse=parse: parse(text))  # type: ignore[misc]
            for name, parse in _CALENDAR.items()
            if name in row and row.cells[name] not in BLANKS
        }
        if _is_routing(row) and not calendar:
            return
        for name in self._machines_in(row):
            own = self.table.machines.setdefault(name, {})
            _add(row, own, calendar)
            if not row.spoiled and len(self.table.machines) <= limits.MACHINES:
                with row.table.faults.at(row.place("machine")):
                    check_machine(Machine(name=name, **own))

    def read_routing(self, row: Row) -> None:
        if not _is_routing(row):
            return
        family = self._families.get(self._number(row, "family"))
        part = self._parts.get(self._number(row, "part"))
        if part and family and part.family != family:
            cause = Message(
                "{part:quoted} belongs to the family {family:quoted}.",
                code="part_of_other_family",
                part=part,
                family=part.family,
            )
            row.fault("part", cause)
        elif not (part or family or row.spoiled):
            row.fault("family", MISSING)
        names = self._machines_in(row)
        known = self._known.keys() | self.table.machines.keys()
        if unknown := [name for name in names if name not in known]:
            row.fault("machine", unknown_machine(unknown[0], known).cause)
        times = {name: row.parse(name, partial(_minutes, name)) for name in TIMES if name in row}
        if family := (part.family if part else family):
            own = self.table.routings.setdefault((family, part), {"machines": []})
            own["machines"] += names  # some programs export a row for each machine
            _add(row, own, times)

    def _machines_in(self, row: Row) -> list[str]:
        names = machine_names(row.text("machine", limits.CELL_LENGTH))
        if not names:
            row.fault("machine", MISSING)
        elif len(longest := max(names, key=len)) > NAME_LENGTH:
            row.fault("machine", too_long(longest, NAME_LENGTH))
        return [self._names.spelling(row, "machine", name) for name in names]

    def _number(self, row: Row, column: str) -> str:
        typed = row.text(column, limits.PART_NUMBER_LENGTH)
        number = self._numbers[column].find(typed)
        if typed and number is None:
            if column == "family":
                hint = suggestion(typed, self._families)
                cause = Message(
                    "There is no family {number:quoted}.{hint}",
                    code="unknown_family_or_part",
                    number=typed,
                    hint=hint,
                )
            else:
                cause = Message(
                    "There is no part {number:quoted}.", code="unknown_part", number=typed
                )
            row.fault(column, cause)
        return number or ""


def _is_routing(row: Row) -> bool:
    return any(name in row for name in ("family", "part", *TIMES))


def _minutes(name: str, text: str, mark: DecimalMark) -> float:
    return check_minutes(parse_number(text, mark), name)


def _add(row: Row, settings: dict[str, Any], own: dict[str, Any]) -> None:
    for name, value in own.items():
        if value is not None and settings.setdefault(name, value) != value:
            row.fault(name, Message("An earlier row says otherwise.", code="rows_disagree"))
