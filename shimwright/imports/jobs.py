"""Reading, judging and taking a file: at once if it is small, and otherwise as a job."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import msgspec
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import get_language

from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.core.faults import Cell, Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.text import quoted
from shimwright.imports.importer import IMPORTERS, ImportedFile, Importer, ImportReview, Save
from shimwright.imports.remembering import read_as_remembered, remember
from shimwright.imports.sheet_view import SheetView, view_of
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.table.layout import chosen_among
from shimwright.sheets.table.mapping import entries_of
from shimwright.web.uploads import keep, kept

_UNNAMED = "Upload"  # English: a file's name, which is stored


class ImportRequest(msgspec.Struct, frozen=True, kw_only=True):
    """All that the user says of a file."""

    options: Json  # the importer's own
    mapping: ImportMapping = UNMAPPED
    is_mapping_whole: bool = False  # it has what is remembered, perhaps changed
    take: bool = True
    remember: bool = False
    is_for_a_page: bool = False
    seen: str = ""  # if given, the file is taken only if its preview is still this one
    takes_doubts: bool = True
    step: str = ""  # tells a page's previews apart, since records change between them


@dataclass(frozen=True)
class ImportResult:
    _outcome: Outcome

    @property
    def review(self) -> ImportReview:
        return msgspec.convert(self._outcome.result, ImportReview, str_keys=True)

    def save(self) -> ImportReview:
        """In a transaction. A job has saved already, and a preview has nothing to save."""
        self._outcome.save()
        return self.review


def run_import(
    request: Any, importer: Importer, upload: UploadedFile, asked: ImportRequest
) -> ImportResult:
    arguments = {
        "kind": importer.kind,
        "file": (digest := keep(upload)),
        "asked": msgspec.to_builtins(asked),
        "by": user_of(request).pk,
        "key": request_key(request),
    }
    if asked.is_for_a_page:
        arguments["language"] = get_language()

    def sheets() -> Sequence[Sheet]:
        own = kept(digest)
        return _read(importer, own.read(), own.name or _UNNAMED, asked, ImportReview())

    try:
        is_small = importer.is_small(upload.size or 0, asked.options, sheets)
    except Refusal:  # the run meets it again, and shows it with the sheet
        is_small = True
    title = Message("Preview of {file}", code="title_preview", file=upload.name)
    if asked.take:
        title = Message("Import of {file}", code="title_import", file=upload.name)
    return ImportResult(run_heavy(request, IMPORT, arguments, is_small=is_small, title=title))


def _run(arguments: Json, report: Report) -> Outcome:
    importer, asked = (
        IMPORTERS[arguments["kind"]],
        msgspec.convert(arguments["asked"], ImportRequest),
    )
    upload, by = kept(arguments["file"]), User.objects.get(pk=arguments["by"])
    content, name, review = upload.read(), upload.name or _UNNAMED, ImportReview(asked.mapping)
    sheets: Sequence[Sheet] = []
    write: Save | None = None
    try:
        report(0.05, tr_noop("Reading the file"))
        sheets = _read(importer, content, name, asked, review)
        report(0.3, tr_noop("Comparing it with what is on record"))
        file = ImportedFile(name, content, sheets, review.mapping, by, asked.is_for_a_page)
        make_ready = importer.prepare(file, asked.options, review, report)
        is_agreed = asked.seen in ("", review.seen) and (asked.takes_doubts or not review.doubts)
        if make_ready and asked.take and is_agreed:
            report(0.85, tr_noop("Saving it"))
            write = make_ready()
    except Refusal as refusal:
        review.stored_refusal = refusal.to_json()
    review.is_taken = write is not None
    if review.remembered and (entries := entries_of(review.mapping)):
        said = [quoted(entry, 200) for entry in entries]
        note = tr(
            "Read as remembered from {file}: {entries:and}.", file=review.remembered, entries=said
        )
        review.notes.insert(0, note)
    if asked.is_for_a_page and not review.is_taken:
        review.view = _view(importer, sheets, review)
    result = msgspec.to_builtins(review, str_keys=True)

    def save() -> None:
        if write:
            write()
            if asked.remember and review.columns:
                remember(importer, sheets, review.columns[0], name, by=by)
            result.update(msgspec.to_builtins(review, str_keys=True))

    return Outcome(result, save)


def _read(
    importer: Importer, content: bytes, name: str, asked: ImportRequest, review: ImportReview
) -> Sequence[Sheet]:
    read = partial(importer.read, content, name)
    if asked.is_mapping_whole:
        return read(asked.mapping)
    sheets, remembered = read_as_remembered(importer, read, asked.mapping)
    if remembered:
        review.mapping, review.remembered = sheets[0].mapping, remembered.filename
    return sheets


def _view(importer: Importer, sheets: Sequence[Sheet], review: ImportReview) -> SheetView | None:
    """Of the first sheet at fault, or else the one that is best understood."""
    faults = refusal.faults if (refusal := review.refusal) else ()
    at_fault = [fault.place.sheet for fault in faults if isinstance(fault.place, Cell)]
    read = {table.sheet: table for table in review.columns}
    shown = [s for s in chosen_among(sheets) if not s.hidden or s.mapping.sheet] or list(sheets)
    shown = (
        [s for s in shown if s.label in at_fault[:1]]
        or [s for s in shown if s.name in read]
        or shown
    )
    tables = []
    for sheet in shown[:10]:
        with suppress(Refusal):  # of the mapping, which is shown as such
            tables.append((sheet, read.get(sheet.name) or importer.as_understood(sheet)))
    found = [(sheet, importer.as_shown(table)) for sheet, table in tables if table]
    best = max(found, key=lambda pair: (len(pair[1].used), len(pair[0].rows)), default=None)
    return view_of(*best, faults, sheets) if best else None


IMPORT = register(JobType("import_file", Queue.PLANS, _run))
