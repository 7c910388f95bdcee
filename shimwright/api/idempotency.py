"""A POST that is sent again with its Idempotency-Key gets the first answer, and does nothing."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable
from decimal import Decimal

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils import timezone
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.models import IdempotentRequest
from shimwright.core.faults import Conflict, Refusal
from shimwright.db.compiled import records_compiled_once

HEADER = "Idempotency-Key"
Write = Callable[[], Response]
_FORGOTTEN_AT_ONCE = 2_000


def answer_once(request: Request, prepare: Callable[[], Write]) -> Response:
    """`prepare` checks and computes outside the transaction. What it returns runs inside."""
    key = request.headers.get(HEADER, "").strip()
    if not key:
        write = prepare()
        with transaction.atomic():
            return write()
    if len(key) > 255 or not key.isprintable():
        raise Refusal(
            "The key must be up to 255 printable characters.",
            code="idempotency_key_invalid",
            where=HEADER,
        )
    # The content counts, not the bytes: a retry may choose another multipart boundary.
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    return once(user_of(request), key, [request.get_full_path(), data], prepare)


def once(user: User, key: str, content: object, prepare: Callable[[], Write]) -> Response:
    """The answer is saved in the transaction that earns it. A refusal saves nothing."""
    entry = IdempotentRequest(user=user, key=key, fingerprint=_fingerprint(content))
    if replay := _replay(entry):
        return replay
    try:
        write = prepare()
        with transaction.atomic():
            # A twin in flight waits at the unique key, and fails there if this one commits.
            entry.save()
            response = write()
            entry.status = response.status_code
            entry.answer = JSONRenderer().render(response.data).decode()
            entry.save(update_fields=["status", "answer"])
    except (IntegrityError, Refusal):
        if replay := _replay(entry):
            return replay
        raise
    return response


def forget_old_keys() -> None:
    """Together with the jobs that their answers may name.

    Each entry at a station has a key. Reading them all would hold up SQLite's other writers.
    """
    first = IdempotentRequest.objects.order_by("pk").values("pk")[:_FORGOTTEN_AT_ONCE]
    expiry = timezone.now() - dt.timedelta(days=settings.KEEP_JOBS_DAYS)
    IdempotentRequest.objects.filter(pk__in=first, created_at__lt=expiry).delete()


def _replay(entry: IdempotentRequest) -> Response | None:
    first = next(iter(_answered(entry.user_id, entry.key)), None)
    if first is None:
        return None
    if first.fingerprint != entry.fingerprint:
        raise Conflict(
            "This key was already used for a different request.",
            code="idempotency_key_reused",
            where=HEADER,
        )
    return Response(json.loads(first.answer), first.status, headers={"Idempotent-Replayed": "true"})


@records_compiled_once
def _answered(user: int, key: str) -> QuerySet[IdempotentRequest]:
    return IdempotentRequest.objects.filter(user=user, key=key)


def _fingerprint(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=_comparable)
    return hashlib.sha256(text.encode()).hexdigest()


def _comparable(value: UploadedFile | Decimal) -> str:
    if isinstance(value, Decimal):
        return str(value)
    digest = hashlib.sha256(b"".join(value.chunks())).hexdigest()
    value.seek(0)
    return f"{value.name} {digest}"
