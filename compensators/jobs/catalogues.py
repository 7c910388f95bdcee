"""Checking a parts table, and importing it."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile

from compensators.services.catalogues import PARTS_CHANGED, CatalogueImport, import_parts
from compensators.table.reading import parse_catalogue
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

_SMALL_BYTES = 30_000  # about a thousand rows


def run_import(
    request: Any,
    upload: UploadedFile,
    family: str,
    *,
    correct: bool = True,
    save: bool = True,
    confirmed: list[str] | None = None,
) -> Outcome:
    """Without `save`, the result is only its `doubts`, which a page asks about.

    The page then gives them as `confirmed`. A route gives none, and gets them as notes.
    """
    options = {"family": family, "correct": correct, "save": save, "confirmed": confirmed}
    return run_heavy(
        request,
        IMPORT_PARTS,
        options | {"file": keep(upload), "by": user_of(request).pk, "key": request_key(request)},
        is_small=(upload.size or 0) <= _SMALL_BYTES,
        title=f"{'Import' if save else 'Check'} the parts in {upload.name}",
    )


def _run(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Reading the table")
    upload = kept(arguments["file"])
    table = parse_catalogue(read_upload(upload), arguments["family"])
    report(0.6, "Comparing it with the parts on record")
    prepared = CatalogueImport(table, may_correct=arguments["correct"])
    doubts, confirmed = prepared.doubts, arguments["confirmed"]
    if not arguments["save"]:
        return Outcome({"doubts": doubts})
    if confirmed is not None and not set(doubts) <= set(confirmed):
        raise Conflict(PARTS_CHANGED)
    notes = [*table.notes, *prepared.notes, *(doubts if confirmed is None else [])]
    result = table_read(notes, table.columns) | {"how_read": sentences(table.columns)}

    def save() -> None:
        by = User.objects.get(pk=arguments["by"])
        saved = import_parts(prepared, upload.name or "", by=by)
        result["families"] = sorted({family.number for family in saved.known.families.values()})
        result.update(added=len(saved.known.added), updated=len(saved.updated))

    return Outcome(result, save)


IMPORT_PARTS = register(JobType("import_parts", Queue.PLANS, _run))
