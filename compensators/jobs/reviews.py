"""Reviewing a draft: at once if it is small, and otherwise as a job."""

import msgspec
from django.http import HttpRequest
from django.utils.translation import get_language

from chains.jobs.arguments import are_small
from chains.models import Revision
from compensators.review import Review, review_draft
from compensators.selectors import state_with_groups
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register

DRAFT_DISCARDED = Message("This draft has been discarded.", code="draft_discarded")


def review_release(request: HttpRequest, draft: Revision) -> Review:
    state, key = state_with_groups(draft.product), request_key(request)
    outcome = run_heavy(
        request,
        RELEASE,
        {"revision": draft.pk, "state": state, "key": key, "language": get_language()},
        is_small=are_small(list(draft.versions.all())),
        title=Message(
            "Checking {product}, revision {number}",
            code="title_release_review",
            product=draft.product,
            number=draft.number,
        ),
        page=draft.get_absolute_url(),
    )
    return msgspec.convert(outcome.result, Review)


def _review_release(arguments: Json, report: Report) -> Outcome:
    draft = Revision.objects.filter(pk=arguments["revision"]).first()
    if draft is None:
        raise Conflict(DRAFT_DISCARDED)
    return Outcome(msgspec.to_builtins(review_draft(draft, report)))


RELEASE = register(JobType("release_review", Queue.PLANS, _review_release))
