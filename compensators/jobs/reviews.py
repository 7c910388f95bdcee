"""Reviewing an upload or a draft: at once if it is small, and otherwise as a job."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from chains.jobs.arguments import are_small, is_small
from chains.models import Revision
from chains.services import check_code, find_product
from chains.table.reading import ChainTable, parse_chains
from compensators.review import Review, review_draft
from compensators.selectors import state_with_groups
from compensators.services.imports import PreparedRevision, prepare_import
from shimwright.api.fields import table_read
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

DRAFT_DISCARDED = Message("This draft has been discarded.", code="draft_discarded")
_SMALL_FILE = 64 * 1024  # bytes, which are read at once to see what they hold


@dataclass(frozen=True)
class ReviewedTable:
    prepared: PreparedRevision
    read: Json  # the reader's notes and columns, as a route answers them
    how_read: Sequence[str]  # the same columns, in sentences

    @classmethod
    def of(cls, table: ChainTable, prepared: PreparedRevision) -> "ReviewedTable":
        return cls(prepared, table_read(table.notes, table.columns), sentences(table.columns))


def review_upload(
    request: HttpRequest, *, file: UploadedFile, code: str, name: str, release: bool
) -> ReviewedTable:
    product = find_product(check_code(code))
    revisions = filter(None, [product.draft, product.released]) if product else ()
    if (file.size or 0) <= _SMALL_FILE and all(map(_is_small, revisions)):
        table = parse_chains(read_upload(file))
        if is_small(table.chains):
            prepared = prepare_import(code=code, name=name, chains=table.chains, release=release)
            return ReviewedTable.of(table, prepared)
    arguments = {
        "state": state_with_groups(product),
        "key": request_key(request),  # for the parts on record, and the measurements
        "file": keep(file),
        "options": {"code": code, "name": name, "release": release},
    }
    title = f"Reading the table of {code}"
    outcome = run_heavy(request, UPLOAD, arguments, is_small=False, title=title)
    return msgspec.convert(outcome.result, ReviewedTable)


def review_release(request: HttpRequest, draft: Revision) -> Review:
    state, key = state_with_groups(draft.product), request_key(request)
    outcome = run_heavy(
        request,
        RELEASE,
        {"revision": draft.pk, "state": state, "key": key},
        is_small=_is_small(draft),
        title=f"Checking {draft}",
        page=draft.get_absolute_url(),
    )
    return msgspec.convert(outcome.result, Review)


def _is_small(revision: Revision) -> bool:
    return are_small(list(revision.versions.all()))


def _review_upload(arguments: Json, report: Report) -> Outcome:
    report(0, "Reading the file")
    table = parse_chains(read_upload(kept(arguments["file"])))
    prepared = prepare_import(chains=table.chains, report=report, **arguments["options"])
    return Outcome(msgspec.to_builtins(ReviewedTable.of(table, prepared)))


def _review_release(arguments: Json, report: Report) -> Outcome:
    draft = Revision.objects.filter(pk=arguments["revision"]).first()
    if draft is None:
        raise Conflict(DRAFT_DISCARDED)
    return Outcome(msgspec.to_builtins(review_draft(draft, report)))


UPLOAD = register(JobType("table_review", Queue.PLANS, _review_upload))
RELEASE = register(JobType("release_review", Queue.PLANS, _review_release))
