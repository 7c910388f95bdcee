"""The import of a parts table, as work that a page or a route hands to a worker."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile

from compensators.services.catalogues import CatalogueImport, import_parts
from compensators.table.reading import parse_catalogue
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

_SMALL_BYTES = 30_000  # about a thousand rows


def check_catalogue(request: Any, upload: UploadedFile, family: str) -> list[str]:
    """What a page should ask before it imports the table."""
    outcome = _run_for(request, upload, {"family": family, "correct": True, "save": False}, "Check")
    return list(outcome.result["questions"])


def import_catalogue(
    request: Any, upload: UploadedFile, family: str, *, correct: bool, seen: list[str] | None = None
) -> Outcome:
    """`seen` are the questions that a page has had answered. A route asks none."""
    options = {"family": family, "correct": correct, "save": True, "seen": seen}
    return _run_for(request, upload, options, "Import")


def _run_for(request: Any, upload: UploadedFile, options: Json, verb: str) -> Outcome:
    arguments = options | {"file": keep(upload), "by": user_of(request).pk}
    return run_heavy(
        request,
        IMPORT_PARTS,
        arguments | {"key": request_key(request)},
        is_small=(upload.size or 0) <= _SMALL_BYTES,
        title=f"{verb} the parts in {upload.name}",
    )


def _run(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Reading the table")
    upload = kept(arguments["file"])
    table = parse_catalogue(read_upload(upload), arguments["family"])
    report(0.6, "Comparing it with the parts on record")
    prepared = CatalogueImport(table, may_correct=arguments["correct"])
    questions = [*prepared.corrections, *prepared.doubts]
    if not arguments["save"]:
        return Outcome({"questions": questions})
    if arguments["seen"] is not None and not set(questions) <= set(arguments["seen"]):
        raise Conflict(
            "The parts were changed in the meantime. Import the table again.", code="parts_changed"
        )
    remarks = [*table.notes, *prepared.notes, *(questions if arguments["seen"] is None else [])]
    result = table_read(remarks, table.columns) | {"how_read": sentences(table.columns)}

    def save() -> None:
        by = User.objects.get(pk=arguments["by"])
        saved = import_parts(prepared, upload.name or "", by=by)
        result["families"] = sorted({family.number for family in saved.known.families.values()})
        result["added"], result["updated"] = len(saved.added), len(saved.updated)

    return Outcome(result, save)


IMPORT_PARTS = JobType("import_parts", Queue.PLANS, _run)
