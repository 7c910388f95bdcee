"""Reviewing an upload or a draft: at once if it is small, and otherwise as a job."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from chains.models import Revision
from chains.services import check_code, find_product
from chains.table.reading import ChainTable, parse_chains
from chains.workload import are_small, is_small
from compensators.drafts import state_with_groups
from compensators.review import Review, review_draft
from compensators.services.imports import PreparedImport, prepare_import
from shimwright.api.fields import table_read
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

_SMALL_FILE = 64 * 1024  # bytes, which are read at once to see what they hold


@dataclass(frozen=True)
class Upload:
    prepared: PreparedImport
    read: Json  # the reader's notes and columns, as a route answers them
    columns: Sequence[str]  # the same columns, in sentences

    @classmethod
    def of(cls, table: ChainTable, prepared: PreparedImport) -> "Upload":
        return cls(prepared, table_read(table.notes, table.columns), sentences(table.columns))


def preview_upload(
    request: HttpRequest, *, file: UploadedFile, code: str, name: str, release: bool
) -> Upload:
    if (file.size or 0) <= _SMALL_FILE:
        table = parse_chains(read_upload(file))
        product = find_product(code)
        replaces = product and (product.draft or product.released)
        if is_small(table.chains) and not (
            replaces and not are_small(list(replaces.versions.all()))
        ):
            prepared = prepare_import(code=code, name=name, chains=table.chains, release=release)
            return Upload.of(table, prepared)
    arguments = {
        "state": state_with_groups(find_product(check_code(code))),
        "key": request_key(request),  # for the parts on record, and the measurements
        "file": keep(file),
        "options": {"code": code, "name": name, "release": release},
    }
    title = f"Reading the table of {code}"
    result = run_heavy(request, UPLOAD, arguments, is_small=False, title=title).result
    return Upload(PreparedImport.from_json(result["prepared"]), result["read"], result["columns"])


def preview_release(request: HttpRequest, draft: Revision) -> Review:
    if draft.is_released:
        raise Conflict(
            "Revision {draft} is no longer a draft.", code="draft_released", draft=draft.number
        )
    state, key = state_with_groups(draft.product), request_key(request)
    outcome = run_heavy(
        request,
        RELEASE,
        {"revision": draft.pk, "state": state, "key": key},
        is_small=are_small(list(draft.versions.all())),
        title=f"Checking {draft}",
        page=draft.get_absolute_url(),
    )
    return Review.from_json(outcome.result)


def _review_upload(arguments: Json, report: Report) -> Outcome:
    report(0, "Reading the file")
    table = parse_chains(read_upload(kept(arguments["file"])))
    prepared = prepare_import(chains=table.chains, report=report, **arguments["options"])
    return Outcome(vars(Upload.of(table, prepared)) | {"prepared": prepared.to_json()})


def _review_release(arguments: Json, report: Report) -> Outcome:
    if (draft := Revision.objects.filter(pk=arguments["revision"]).first()) is None:
        raise Conflict("The draft has been discarded.", code="draft_discarded")
    return Outcome(review_draft(draft, report).to_json())


UPLOAD = JobType("table_review", Queue.PLANS, _review_upload)
RELEASE = JobType("release_review", Queue.PLANS, _review_release)
