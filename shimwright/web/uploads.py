"""A file that waits on the server, for a job or for the answer to a question."""

import datetime as dt
import hashlib

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.utils import timezone

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.web.models import KeptFile

_KEPT_FOR = dt.timedelta(days=2)


def digest_of(upload: UploadedFile) -> str:
    return hashlib.sha256(f"{upload.name}\0".encode() + _content_of(upload)).hexdigest()


def keep(upload: UploadedFile) -> str:
    """Returns its digest, by which `kept` finds it. The same file always has the same digest."""
    digest = digest_of(upload)
    if not KeptFile.objects.filter(digest=digest).update(sent_at=timezone.now()):
        stored = KeptFile(digest=digest, name=upload.name or "", content=_content_of(upload))
        KeptFile.objects.bulk_create([stored], ignore_conflicts=True)
    return digest


def kept(digest: str) -> UploadedFile:
    stored = KeptFile.objects.filter(digest=digest).first() if digest.isalnum() else None
    if stored is None:
        raise Refusal("The file is no longer on the server. Choose it again.", code="upload_gone")
    return SimpleUploadedFile(stored.name, bytes(stored.content))


def forget_old_uploads() -> None:
    KeptFile.objects.filter(sent_at__lt=timezone.now() - _KEPT_FOR).delete()


def _content_of(upload: UploadedFile) -> bytes:
    """One byte past the limit is enough for a reader to refuse it."""
    upload.seek(0)
    content: bytes = upload.read(limits.FILE_BYTES + 1)
    upload.seek(0)
    return content
