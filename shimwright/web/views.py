"""What pages share: paging, downloads, and the pages for errors."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.contrib import messages
from django.core.exceptions import DisallowedHost
from django.core.paginator import Page, Paginator
from django.db.models import BigIntegerField
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from shimwright.api.errors import error_body
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.sheets.write.workbook import Workbook
from shimwright.web import storage
from shimwright.web.forms import shown_on
from shimwright.web.submissions import Record

AnyForm = TypeVar("AnyForm", bound=BaseForm)

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def page_of(request: HttpRequest, records: Any, per_page: int = 50) -> Page:
    return Paginator(records, per_page).get_page(request.GET.get("page"))


def search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:100]


@contextmanager
def refusals_shown(request: HttpRequest, outcome: str = "") -> Iterator[None]:
    """For a view that redirects: a refusal becomes a notice on the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, f"{outcome} {refusal}".strip())


def ids_in(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if text.isascii() and text.isdecimal() and len(text) < 19]


def form_page(
    request: HttpRequest,
    form: AnyForm,
    act: Callable[[AnyForm], HttpResponse],
    title: str,
    verb: str,
    template: str = "web/form_page.html",
    record: Record | None = None,
    **context: Any,
) -> HttpResponse:
    """Act on a valid form. If that is refused or questioned, show the form again and say why.

    `act` computes first, and then writes inside `saving(request, record)`.
    """
    if record is not None:
        record.fill(form)
    if form.is_valid():
        with shown_on(form):
            return act(form)
    page = {"form": form, "title": title, "verb": verb, "record": record} | context
    return render(request, template, page, status=400 if form.errors else 200)


def printed_now(subject: str, warning: str = "") -> Workbook:
    stamp = f"Printed {timezone.localtime():%Y-%m-%d %H:%M %Z} {warning}"
    return Workbook(subject=subject, stamp=stamp.strip())


def workbook_response(content: bytes, name: str) -> HttpResponse:
    filename = f"{slugify(name, allow_unicode=True)}.xlsx"
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, XLSX_TYPE, headers={"Content-Disposition": disposition})


class BoundsMiddleware(MiddlewareMixin):
    """Turns away what no view should have to look at."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # Django's own limit leaves out files, and would write any upload to disk.
        length = request.headers.get("Content-Length", "")[:20]
        if length.isdecimal() and int(length) > limits.REQUEST_BYTES:
            message = f"The request is larger than {limits.REQUEST_BYTES // 1024**2} MB."
            return _error(request, 413, "too_large", message, bare=True)
        return None

    def process_view(self, request: HttpRequest, _: object, __: object, route: Json) -> None:
        # SQLite raises on an id that it cannot hold.
        if any(
            isinstance(part, int) and part > BigIntegerField.MAX_BIGINT for part in route.values()
        ):
            raise Http404


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = "The request could not be read, or is too large."
    if isinstance(exception, DisallowedHost):
        message = "The server does not answer to this name. Add it to SHIMWRIGHT_ALLOWED_HOSTS."
    return _error(request, 400, "bad_request", message, bare=True)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 403, "permission_denied", "Your role does not allow this. Ask an admin.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 404, "not_found", "There is nothing at this address.")


def server_error(request: HttpRequest) -> HttpResponse:
    if trouble := storage.trouble_behind(sys.exception()):  # raised in a middleware
        return storage.not_saved(request, trouble)
    message = "Something went wrong on our side. The server's log has the details."
    return _error(request, 500, "server_error", message, bare=True)


def _error(
    request: HttpRequest, status: int, code: str, message: str, *, bare: bool = False
) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse(error_body(code, message), status=status)
    context = {"title": code.replace("_", " ").capitalize(), "message": message}
    if bare:  # without the menu, which needs the database
        return HttpResponse(render_to_string("web/error.html", context), status=status)
    return render(request, "web/error.html", context, status=status)
