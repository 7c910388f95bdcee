"""What the import pages share: the template, the file under preview, and how it was read."""

import base64
from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import messages
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse

from shimwright.accounts.access import open_to
from shimwright.accounts.roles import Role
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.sheets.table.report import ColumnsRead, sentences
from shimwright.sheets.write.template import Template
from shimwright.web.slots import Context
from shimwright.web.views import workbook_response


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


def carried(upload: UploadedFile, **options: Any) -> Context:
    """What a preview sends back with its confirmation, so that nothing is stored until then."""
    content = base64.b64encode(upload.read(limits.FILE_BYTES + 1)).decode()
    return {"content": content, "name": upload.name, **options}


def content_of(file: Context) -> bytes:
    return base64.b64decode(file["content"])


def packed(file: Context, purpose: str) -> str:
    return signing.dumps(file, salt=purpose, compress=True)


def unpacked(text: str, purpose: str) -> Context:
    try:
        return dict(signing.loads(text, salt=purpose))
    except signing.BadSignature:
        raise Refusal(
            "The preview is no longer valid. Choose the file again.", code="preview_expired"
        ) from None
