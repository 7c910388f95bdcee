"""Every API error has one form: a code, a message, and the place and cause of each fault."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.http import Http404
from django.utils import translation
from rest_framework.exceptions import APIException, NotFound, ValidationError
from rest_framework.response import Response

from shimwright.core.faults import Conflict, Fault, Field, NotAllowed, Refusal, TooMany
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr

_STATUSES = {NotAllowed: 403, Conflict: 409, TooMany: 429}


def error_body(code: str, message: str, faults: Iterable[Fault] = ()) -> Json:
    errors = [{"where": fault.where, "message": fault.message} for fault in faults]
    return {"code": code, "message": message, "errors": errors}


def status_of(refusal: Refusal) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(refusal, kind)), 400)


def language_of(request: Any) -> str:
    """For what people read of a route's answers."""
    return str(getattr(request.user, "language", "") or request.LANGUAGE_CODE)


def handle_exception(error: Exception, context: Any) -> Response | None:
    with translation.override(language_of(context["request"])):
        return _answer_to(error, context)


def _answer_to(error: Exception, context: Any) -> Response | None:
    from rest_framework.views import exception_handler  # its module reads the setting naming us

    if isinstance(error, ValidationError):
        error = Refusal(
            "The request is not valid.", _faults(error.detail, ""), code="request_invalid"
        )
    if isinstance(error, Refusal):
        return Response(error_body(error.code, error.message, error.faults), status_of(error))
    if isinstance(error, Http404):
        error = NotFound(tr("There is no such record."))
    response = exception_handler(error, context)
    if response is not None and isinstance(error, APIException):
        response.data = error_body(error.default_code, str(error.detail))
    return response


def _faults(detail: Any, where: str) -> Iterator[Fault]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            place = "" if name == "non_field_errors" else str(name)
            yield from _faults(inner, f"{where}.{place}".strip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _faults(inner, where if isinstance(inner, str) else f"{where}.{index}")
    else:
        yield Fault(Field(where or "body"), Message.verbatim(detail, code=detail.code))
