"""What an import looks for in a sheet, and the one way in which it gets its tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, suggestion, tr
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import ImportMapping
from shimwright.sheets.table.body import TOTAL, Body, Cells
from shimwright.sheets.table.columns import OTHER_UNITS, Column, key_of, split_unit
from shimwright.sheets.table.headings import Header, Heading, find_header, likely_header
from shimwright.sheets.table.mapping import check_mapping, in_our_words
from shimwright.sheets.table.outside import figures_outside
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import GUIDE, Table
from shimwright.sheets.table.signs import with_signs_joined
from shimwright.sheets.table.unknown_columns import ColumnRule, settle

_NUMBER = re.compile(r"[⌀Øø∅±+−-]? ?[.,]?\d[\d., ]*")


@dataclass(frozen=True)
class Layout:
    columns: Sequence[Column]
    is_header: Callable[[set[str]], bool]  # given the columns that a row names
    rules: Sequence[ColumnRule]  # what no other column may give unnoticed
    is_data: Callable[[Cells], bool] = lambda _: False  # keeps what looks like a total or a note
    totals: re.Pattern[str] = TOTAL  # what rows of summaries are called
    essential: Sequence[str] = ()  # a row with nothing but zeros in these is a form's spare one
    variants: Sequence[str] = ()  # headings that say more than their column's name, as “-tol”

    @property
    def names(self) -> list[str]:
        """What a user may say that a heading means."""
        ruled = (rule.name for rule in self.rules if rule.can_be_told)
        return list(dict.fromkeys([*(c.name for c in self.columns), *ruled, *self.variants]))

    def tables_in(
        self, sheets: Sequence[Sheet], faults: Faults, notes: list[str]
    ) -> Iterator[Table]:
        """The table of each sheet that has one. What is assumed or left out goes into `notes`."""
        if sheets:
            check_mapping(sheets, sheets[0].mapping)
        for sheet in chosen_among(sheets):
            yield from self.table_in(sheet, faults, notes)

    def table_in(self, sheet: Sheet, faults: Faults, notes: list[str]) -> Iterator[Table]:
        """One or none. Its notes follow when the caller has read it, and goes on."""
        notes += sheet.notes
        sheet = replace(sheet, mapping=self._in_our_names(sheet.mapping))
        constants = {self._column_named(name) for name in sheet.mapping.constants}
        is_hidden = sheet.hidden and not sheet.mapping.sheet
        header = (
            None
            if is_hidden
            else find_header(
                sheet,
                self.columns,
                lambda found: bool(found) and self.is_header(found | constants),
                faults,
            )
        )
        if header:
            _check_is_no_data(sheet, header, faults)
            table = self._table(sheet, header, faults, notes)
            yield table
            notes += [*table.notes(), *figures_outside(table)]
        elif any(any(row) for row in sheet.rows):
            notes.append(
                tr("{sheet} was left out: it is hidden.", sheet=sheet.label)
                if is_hidden
                else tr("{sheet} was left out: it has no such table.", sheet=sheet.label)
            )

    def as_understood(self, sheet: Sheet) -> ColumnsRead | None:
        """As far as it is, also where a column that is needed is not known."""
        sheet = replace(sheet, mapping=self._in_our_names(sheet.mapping))
        header = find_header(sheet, self.columns, self.is_header, Faults())
        header = header or likely_header(sheet, self.columns)
        return self._table(sheet, header, Faults(), []).columns_read if header else None

    def no_table(self, sheets: Sequence[Sheet], needed: Message) -> Refusal:
        """Also names the unknown headings of the row that came nearest to a header."""
        shown = (sheet for sheet in chosen_among(sheets) if not sheet.hidden)
        found = [(s, header) for s in shown if (header := likely_header(s, self.columns))]
        sheet, header = max(found, key=lambda pair: len(pair[1].headings), default=(None, None))
        hint: Message | str = ""
        if sheet and header and (unknown := [h.text for h in header.ignored if not h.meaning]):
            hint = Message(
                " In {row}, no column is known as {unknown:quoted or}. Say what they mean.",
                code="headings_unknown",
                row=sheet.place(header.row),
                unknown=unknown[:10],
            )
        return Refusal("{needed}{hint}", code="no_table", needed=needed, hint=hint)

    def _table(self, sheet: Sheet, header: Header, faults: Faults, notes: list[str]) -> Table:
        sheet = in_our_words(sheet, header, self.columns)
        sheet, header = with_signs_joined(sheet, header, self.columns, faults, notes)
        body = Body(sheet, header, self.columns, faults, self.is_data, self.totals)
        body.leave_out_spare_rows(self.essential)
        table = Table(sheet, header, body, self.columns, faults)
        own = {column.name for column in self.columns}
        for heading in header.ignored:
            name = self._column_named(heading.meaning.column) if heading.meaning else ""
            if name and name not in own:  # one that a rule would find
                table.use(heading, name)
        constants = {self._column_named(told) for told in sheet.mapping.constants}
        is_whole = self.is_header(set(header.headings) | constants)
        settle(table, self.rules if is_whole else ())
        width = max((len(sheet.rows[row]) for row in (header.row, *body.rows)), default=0)
        for n, (told, value) in enumerate(sheet.mapping.constants.items()):
            if not table.giving(name := self._column_named(told)):
                table.fill(Heading(width + n, told, is_constant=True), name, value)
                notes.append(
                    tr(
                        "{sheet}: every row has {value:quoted} as its {column}.",
                        sheet=sheet.label,
                        value=value,
                        column=name,
                    )
                )
        return table

    def _in_our_names(self, mapping: ImportMapping) -> ImportMapping:
        """Refuses a column that this import does not have."""
        if not (mapping.meanings or mapping.constants):
            return mapping
        spelt = {key_of(name): name for name in self.names}
        for told in (*(each.column for each in mapping.meanings), *mapping.constants):
            if told and not self._column_named(told):
                raise Refusal(
                    "This table has no column {name:quoted}.{hint} It has {names:abridged}.",
                    code="no_such_column",
                    name=told,
                    hint=suggestion(told.casefold(), self.names),
                    names=self.names,
                    field="column",
                )
        meanings = (
            replace(m, column=spelt.get(key_of(m.column), m.column)) for m in mapping.meanings
        )
        return replace(mapping, meanings=tuple(meanings))

    def _column_named(self, told: str) -> str:
        names = {key_of(h): c.name for c in reversed(self.columns) for h in (*c.vague, *c.foreign)}
        names |= {key_of(rule.name): rule.name for rule in self.rules if rule.can_be_told}
        names |= {key_of(h): c.name for c in self.columns for h in (c.name, *c.aliases)}
        return names.get(key_of(told), "")


def _check_is_no_data(sheet: Sheet, header: Header, faults: Faults) -> None:
    """A file with no header would lose its first row, once its columns were given meanings."""
    for heading in header.headings.values():
        if heading.meaning and _NUMBER.fullmatch(split_unit(heading.text, OTHER_UNITS)[0]):
            cause = Message(
                "{text:quoted} is a number, so this row seems to be data, and would be lost as "
                "the header. Put a row of headings above the data.",
                code="header_is_data",
                text=heading.text,
            )
            faults.add(sheet.place(header.row, heading.index), cause)
            return


def chosen_among(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The one that the mapping names, or else all but a template's guide."""
    if sheets and (name := sheets[0].mapping.sheet.casefold()):
        return [sheet for sheet in sheets if sheet.name.casefold() == name]
    return [sheet for sheet in sheets if sheet.name != GUIDE or len(sheets) == 1]
