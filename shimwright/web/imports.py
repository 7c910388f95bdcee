"""What the import pages share: the template to download, and how a file was read."""

from collections.abc import Callable, Iterable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from shimwright.accounts.access import open_to
from shimwright.accounts.roles import Role
from shimwright.sheets.write.template import Template
from shimwright.web.views import workbook_response


def template_download(template: Template, *roles: Role) -> Callable[[HttpRequest], HttpResponse]:
    @open_to(*roles)
    def download(request: HttpRequest) -> HttpResponse:
        return workbook_response(template.workbook(), f"{template.title} template")

    return download


def say_how_read(request: HttpRequest, how_read: Iterable[str], notes: Iterable[str]) -> None:
    """On the page that follows an import. `how_read` is the sentences about its columns."""
    messages.info(request, "\n".join(how_read))
    messages.warning(request, "\n".join(dict.fromkeys(notes)))
