"""The answers to a request that fails: a page, or JSON for a route."""

import logging
import sys

from django.contrib.sessions import middleware as sessions
from django.contrib.sessions.exceptions import SessionInterrupted
from django.core.exceptions import DisallowedHost
from django.db import Error
from django.db.models import BigIntegerField
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from shimwright.api.errors import error_body
from shimwright.core import limits
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr
from shimwright.db.outages import BUSY, outage_behind

logger = logging.getLogger(__name__)


class ErrorsMiddleware(MiddlewareMixin):
    """Turns away what no view should have to look at, and says why a write failed."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # Django's own limit leaves out files, and would write any upload to disk.
        length = request.headers.get("Content-Length", "")[:20]
        if length.isdecimal() and int(length) > limits.REQUEST_BYTES:
            message = tr(
                "The request is larger than {most} MB.", most=limits.REQUEST_BYTES // 1024**2
            )
            return _error(request, 413, "too_large", message)
        return None

    def process_view(self, request: HttpRequest, _: object, __: object, route: Json) -> None:
        ids = [part for part in route.values() if isinstance(part, int)]
        if max(ids, default=0) > BigIntegerField.MAX_BIGINT:  # SQLite would raise
            raise Http404

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        outage = outage_behind(error)
        if outage is None:
            return None
        logger.error("%s: %s", outage, error)
        return _unavailable(request, outage)


class SessionMiddleware(sessions.SessionMiddleware):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """What the view has saved is saved, and its answer stands, even if the session is not."""
        try:
            return super().process_response(request, response)
        except (Error, SessionInterrupted) as error:
            if not outage_behind(error):
                raise
            logger.error("A session was not saved: %s", error)
            return response


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = tr("The request could not be read, or is too large.")
    if isinstance(exception, DisallowedHost):
        message = tr("The server does not answer to this name. Add it to SHIMWRIGHT_ALLOWED_HOSTS.")
    return _error(request, 400, "bad_request", message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(
        request, 403, "permission_denied", tr("Your role does not allow this. Ask an admin.")
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 404, "not_found", tr("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    if outage := outage_behind(sys.exception()):  # raised in a middleware
        return _unavailable(request, outage)
    message = tr("Something went wrong on our side. The server's log has the details.")
    return _error(request, 500, "server_error", message)


def _unavailable(request: HttpRequest, outage: Message) -> HttpResponse:
    outcome = tr("{cause}, so this was not saved.", cause=outage)
    if request.method == "GET":
        outcome = tr("{cause}, so this was not answered.", cause=outage)
    advice = (
        tr("Wait a moment, and try again.")
        if outage is BUSY
        else tr("Tell an admin, and try again.")
    )
    return _error(request, 503, outage.code, f"{outcome} {advice}")


def _error(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    wanted = request.get_preferred_type(["text/html", "application/json"])
    if request.path.startswith("/api/v1/") or wanted == "application/json":
        return JsonResponse(error_body(code, message), status=status)
    titles = {403: tr("Permission denied"), 404: tr("Not found")}
    context = {
        "title": titles.get(status) or tr("That did not work"),
        "message": message,
        "status": status,
    }
    has_menu = status in (403, 404)  # it needs the database, which the others may lack
    page = render_to_string("web/error.html", context, request if has_menu else None)
    return HttpResponse(page, status=status)
