"""Finding the remembered mapping that fits a file, and saving or forgetting one."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import msgspec
from django.db import transaction
from django.utils import timezone

from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.events.log import as_new, record
from shimwright.imports.importer import Importer
from shimwright.imports.models import RememberedMapping
from shimwright.sheets.read.cells import Sheet, clean
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.table.columns import ColumnNames, key_of
from shimwright.sheets.table.headings import index_by_letter
from shimwright.sheets.table.mapping import entries_of, meanings_in, over, top_rows
from shimwright.sheets.table.report import ColumnsRead

Read = Callable[[ImportMapping], list[Sheet]]


def read_as_remembered(
    importer: Importer, read: Read, asked: ImportMapping
) -> tuple[list[Sheet], RememberedMapping | None]:
    """The sheets, with what was asked over what is remembered. The most headings fit best."""
    sheets = read(asked)
    of_its_kind = RememberedMapping.objects.filter(kind=importer.kind)
    known = sorted(of_its_kind, key=lambda each: -len(each.headings))
    is_guessed = not asked.encoding and any(sheet.code_page for sheet in sheets)
    decoded = {"": (sheets, _keys_in(sheets))}
    for each in known:
        encoding = each.mapping.encoding if is_guessed else ""  # Unicode needs no choice
        if encoding not in decoded:
            try:
                again = read(replace(asked, encoding=encoding))
            except Refusal:
                again = []
            decoded[encoding] = (again, _keys_in(again))
        own, rows = decoded[encoding]
        allows_more = _only_translates(each.mapping, importer)
        if any(_fits(each, row, allows_more=allows_more) for row in rows):
            old = each.mapping
            sheet = old.sheet if any(old.sheet == sheet.name for sheet in own) else ""
            meanings = tuple(meanings_in(own, old.meanings))
            mapping = over(asked, replace(old, meanings=meanings, sheet=sheet, encoding=encoding))
            return [replace(sheet, mapping=mapping) for sheet in own], each
    return sheets, None


def _keys_in(sheets: Sequence[Sheet]) -> list[dict[str, str]]:
    return [
        {str(n): key_of(text) for n, text in row.items()}
        for sheet in sheets
        for row in top_rows(sheet)
    ]


def _fits(remembered: RememberedMapping, row: dict[str, str], *, allows_more: bool) -> bool:
    """The columns may come in any order, unless one goes by its letter."""
    if any(index_by_letter(each.heading) is not None for each in remembered.mapping.meanings):
        return bool(remembered.headings == row)
    own, found = set(remembered.headings.values()), set(row.values())
    return own <= found if allows_more else own == found


def _only_translates(mapping: ImportMapping, importer: Importer) -> bool:
    """Whether it just names headings that are not known. Only then may a file have more columns.

    A unit, a constant or a new meaning of an ordinary heading is true of one source alone.
    """
    columns = importer.layout.columns
    names, vague = ColumnNames(columns), {key_of(h) for column in columns for h in column.vague}

    def is_new(heading: str) -> bool:
        is_known = names.of(heading) or names.known_half(heading) or key_of(heading) in vague
        return not is_known and index_by_letter(heading) is None

    return (
        any(each.column for each in mapping.meanings)
        and not mapping.constants
        and all(is_new(each.heading) and not each.unit for each in mapping.meanings)
    )


def remember(
    importer: Importer, sheets: Sequence[Sheet], table: ColumnsRead, filename: str, *, by: User
) -> None:
    """In the import's transaction. A mapping that says nothing replaces one that did."""
    kind = importer.kind
    sheet = next(sheet for sheet in sheets if sheet.name == table.sheet)
    mapping = replace(sheet.mapping, header_row=0)  # titles come and go
    headings = _keys_in([sheet])[table.header[0]]
    if _only_translates(mapping, importer):
        used = {str(index_by_letter(f"column {each.letter}")) for each in table.used}
        headings = {n: key for n, key in headings.items() if n in used}
    digest = hashlib.sha256("\0".join(sorted(headings.values())).encode()).hexdigest()
    old = RememberedMapping.objects.filter(kind=kind, digest=digest).first()
    if mapping == UNMAPPED and old:
        forget(old, by=by)
    elif headings and mapping != (old.mapping if old else UNMAPPED):
        values = {"headings": headings, "stored_mapping": msgspec.to_builtins(mapping)}
        values |= {"filename": str(clean(filename))[-255:], "at": timezone.now(), "by": by}
        new, _ = RememberedMapping.objects.update_or_create(
            kind=kind, digest=digest, defaults=values
        )
        changes = {"columns": (old and entries_of(old.mapping), entries_of(mapping))}
        record("mapping.remembered", new, by=by, changes={**as_new(kind=kind), **changes})


@transaction.atomic
def forget(remembered: RememberedMapping, *, by: User) -> None:
    changes = {"columns": (entries_of(remembered.mapping), None)}
    record("mapping.forgotten", remembered, by=by, changes=changes)
    remembered.delete()
