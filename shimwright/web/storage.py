"""A database that cannot be written: finding that out, and telling the user why."""

import errno
import logging
from dataclasses import dataclass

from django.contrib.sessions import middleware as sessions
from django.contrib.sessions.exceptions import SessionInterrupted
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from shimwright.api.errors import error_body
from shimwright.db.write_lock import impatient_transaction

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trouble:
    code: str
    cause: str
    remedy: str


FULL = Trouble("disk_full", "The server's disk is full", "Ask an admin to make room")
FAILING = Trouble("disk_error", "The server's disk is full or failing", "Ask an admin to check it")
READ_ONLY = Trouble("read_only", "The database is read-only", "Ask an admin to check it")
BUSY = Trouble("database_busy", "The database is busy with other work", "Wait a moment")

_SIGNS: dict[object, Trouble] = {
    # SQLite's messages
    "database or disk is full": FULL,
    "disk I/O error": FAILING,  # as with a quota, or a limit on a file's size
    "attempt to write a readonly database": READ_ONLY,
    "database is locked": BUSY,
    # PostgreSQL's SQLSTATE codes
    "53100": FULL,
    "58030": FAILING,
    "25006": READ_ONLY,
    # The system's, for a temporary file
    errno.ENOSPC: FULL,
    errno.EDQUOT: FULL,
    errno.EFBIG: FULL,
}
_TRIAL_BYTES = 256 * 1024  # more than a fit writes, with all its indexes
_TRIAL_PATIENCE_SECONDS = 0.25


def trouble_behind(error: BaseException | None) -> Trouble | None:
    """A failed rollback or a library's own error may stand in front of the first one."""
    while error is not None:
        sign = getattr(error, "sqlstate", None) or getattr(error, "errno", None)
        if trouble := _SIGNS.get(str(error) if isinstance(error, Error) else sign):
            return trouble
        error = error.__cause__ or error.__context__
    return None


def try_writing() -> Trouble | None:
    """Only a write can tell: free space says nothing of quotas, or of the database's own host."""
    try:
        with impatient_transaction(_TRIAL_PATIENCE_SECONDS), connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.execute(f"CREATE TABLE trial AS SELECT randomblob({_TRIAL_BYTES})")
            else:
                cursor.execute("CREATE TEMPORARY TABLE trial AS SELECT 1")  # which is a new file
            cursor.execute("DROP TABLE trial")
    except Error as error:
        trouble = trouble_behind(error)
        return None if trouble is BUSY else trouble  # busy, so another is writing
    return None


def not_saved(request: HttpRequest, trouble: Trouble) -> HttpResponse:
    """A 503. Its page is without the menu, which needs the database."""
    outcome = "answered" if request.method == "GET" else "saved"
    message = f"{trouble.cause}, so this was not {outcome}. {trouble.remedy}, and try again."
    wanted = request.get_preferred_type(["text/html", "application/json"])
    if request.path.startswith("/api/v1/") or wanted == "application/json":
        return JsonResponse(error_body(trouble.code, message), status=503)
    context = {"title": f"Not {outcome}", "message": message}
    return HttpResponse(render_to_string("web/not_saved.html", context), status=503)


class StorageMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if (trouble := trouble_behind(error)) is None:
            return None
        logger.error("%s: %s", trouble.cause, error)
        return not_saved(request, trouble)


class SessionMiddleware(sessions.SessionMiddleware):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """What the view has saved is saved, and its answer stands, even if the session is not."""
        try:
            return super().process_response(request, response)
        except (Error, SessionInterrupted) as error:
            if (trouble := trouble_behind(error)) is None:
                raise
            logger.error("%s, so a session was not saved.", trouble.cause)
            return response
