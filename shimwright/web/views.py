"""What pages share: paging, searching, forms and downloads."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.forms import shown_on, without_field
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
        messages.error(request, f"{outcome} {refusal.text(without_field)}".strip())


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
    stamp = tr("Printed {at:%Y-%m-%d %H:%M %Z}", at=timezone.localtime())
    return Workbook(subject=subject, stamp=f"{stamp} {warning}".strip())


def workbook_response(content: bytes, name: str) -> HttpResponse:
    filename = f"{slugify(name, allow_unicode=True)}.xlsx"
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, XLSX_TYPE, headers={"Content-Disposition": disposition})
