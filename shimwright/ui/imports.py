"""What the import pages share: the template to download, and the account of the file read."""

from collections.abc import Callable, Iterable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from shimwright.accounts.access import open_to
from shimwright.accounts.roles import Role
from shimwright.sheets.report import ColumnsRead, sentences
from shimwright.sheets.template import Template
from shimwright.ui.views import workbook_response


def template_download(template: Template, *roles: Role) -> Callable[[HttpRequest], HttpResponse]:
    @open_to(*roles)
    def download(request: HttpRequest) -> HttpResponse:
        return workbook_response(template.workbook(), f"{template.title} template")

    return download


def say_how_read(
    request: HttpRequest, notes: Iterable[str], columns: Iterable[ColumnsRead]
) -> None:
    """On the page that follows an import."""
    messages.info(request, "\n".join(sentences(columns)))
    messages.warning(request, "\n".join(dict.fromkeys(notes)))
