"""Forms that are repeated, stale or unlikely.

Each form carries a key, so that sending it again changes nothing, and what its page showed of the
record, so that it cannot undo a change that its sender never saw. A view computes first, may `ask`
about what is unlikely, and writes inside `saving`.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from django.core import signing
from django.db import IntegrityError, transaction
from django.forms import BaseForm, ChoiceField, ModelChoiceField
from django.http import HttpRequest
from django.utils import translation
from django.utils.crypto import salted_hmac
from django.utils.encoding import escape_uri_path
from django.utils.text import capfirst, slugify

from shimwright.accounts.access import user_of
from shimwright.api.models import IdempotentRequest
from shimwright.core.faults import Conflict, Fault, Faults
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.text import quoted
from shimwright.web.uploads import digest_of

KEY, SHOWN, CONFIRMED, BACK, KEPT_FILE = "once", "shown", "confirmed", "back_to", "kept-"
_EMPTY = Message("empty", code="empty_value")
_SECOND_ENTRY = tr_noop(
    "This form was saved already, with other values. This would be one more entry."
)


@dataclass(frozen=True)
class Record:
    """What a form rests on.

    `read` asks the database afresh. It gives each value under the name of its form field, or under
    words that the user will understand. `lock` keeps other writers out until the save ends.
    """

    name: str  # such as "Order A-17"
    read: Callable[[], Mapping[str, Any]]
    lock: Callable[[], object]
    is_partial: bool = False  # only what `read` gives now counts, such as the ticked rows

    def fill(self, form: BaseForm) -> None:
        """Start the form from the record, and let it tell later which fields were typed in."""
        values = self.read()
        for name in values.keys() & form.fields.keys():
            form.initial = {**form.initial, name: values[name]}
            form.fields[name].show_hidden_initial = True


class Stale(Conflict):
    """The record has changed since the page showed it."""

    def __init__(self, record: Record, shown: Mapping[str, str], now: Mapping[str, Any]) -> None:
        self.now = now
        texts = _texts(now)
        self.differences = {
            name: (shown.get(name, ""), texts.get(name, ""))
            for name in (texts if record.is_partial else {**shown, **texts})
            if shown.get(name, "") != texts.get(name, "")
        }
        super().__init__(
            "{record} has changed since this page was opened, so nothing was saved.",
            self.described(),
            code="stale_form",
            record=record.name,
        )

    def described(self, form: BaseForm | None = None) -> tuple[Fault, ...]:
        """In the words of the form, if there is one."""
        faults = Faults()
        for name, values in self.differences.items():
            label = capfirst(tr(name).replace("_", " "))
            choices = {}
            if form is not None and name in form.fields:
                label = str(form[name].label)
                field = form.fields[name]
                if isinstance(field, ChoiceField) and not isinstance(field, ModelChoiceField):
                    choices = {str(key): str(text) for key, text in field.widget.choices}
            was, now = (quoted(choices.get(v, v), 300) if v else _EMPTY for v in values)
            cause = Message(
                "{label} was {was}, and is now {now}.",
                code="value_changed",
                label=label,
                was=was,
                now=now,
            )
            faults.add("", cause)
        return faults.shown()


class Interruption(Exception):
    """A page that comes before the answer. It carries the form's fields, and sends them again."""

    template: str
    status = 200


class Unconfirmed(Interruption):
    """The page asks before it goes on. `answer` is what a yes sends back."""

    template = "web/confirm.html"

    def __init__(self, doubts: list[str], answer: str) -> None:
        super().__init__(*doubts)
        self.doubts, self.answer = doubts, answer


class Repeated(Exception):
    """This very form is saved already."""


class Submission:
    """The form that a request brings, and how far its saving has come."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.is_saved = False
        self.entry: IdempotentRequest | None = None  # its `answer` is the address that it led to
        self.has_seen_changes = False

    @staticmethod
    def of(request: Any) -> "Submission":
        if not hasattr(request, "submission"):
            request.submission = Submission(request)
        return cast(Submission, request.submission)

    def earlier_save(self) -> IdempotentRequest | None:
        """Of this form with this content."""
        saves = IdempotentRequest.objects.filter(user=user_of(self.request), key__in=self._keys())
        return saves.filter(fingerprint=self._fingerprint).first()

    def claim_key(self) -> IdempotentRequest:
        for key in self._keys():
            try:
                # A twin in flight waits at the unique key, and fails there if this one commits.
                with transaction.atomic():
                    return IdempotentRequest.objects.create(
                        user=user_of(self.request), key=key, fingerprint=self._fingerprint
                    )
            except IntegrityError:
                if self.earlier_save():
                    break
                ask(self.request, [tr(_SECOND_ENTRY)])
        raise Repeated

    def _keys(self) -> tuple[str, str]:
        """For the form's first save, and for a later one with other content."""
        form = f"form {form_key(self.request)} {escape_uri_path(self.request.path)[:100]}"
        return form, f"{form} {self._fingerprint}"

    @cached_property
    def _fingerprint(self) -> str:
        request = self.request
        typed = {name: values for name, values in request.POST.lists() if is_typed(name)}
        files = {name: [digest_of(file) for file in files] for name, files in request.FILES.lists()}
        content = json.dumps([typed, files], sort_keys=True)
        return salted_hmac("form", content, algorithm="sha256").hexdigest()  # for a password's sake


def ask(request: HttpRequest, doubts: Iterable[str]) -> None:
    """Returns once the user has said yes to each of these sentences, as it reads now."""
    confirmed = set(request.POST.get(CONFIRMED, "").split())
    marks = {hashlib.sha256(doubt.encode()).hexdigest()[:12]: doubt for doubt in doubts}
    if unanswered := [doubt for mark, doubt in marks.items() if mark not in confirmed]:
        raise Unconfirmed(unanswered, " ".join(sorted(confirmed | marks.keys())))


@contextmanager
def saving(request: HttpRequest, record: Record | None = None) -> Iterator[None]:
    """One transaction for the block and the form's key, unless the form is repeated or stale."""
    submission = Submission.of(request)
    entry = submission.entry
    with transaction.atomic():
        if entry is None and form_key(request):
            entry = submission.claim_key()
        if record is not None and SHOWN in request.POST:
            record.lock()
            refuse_if_stale(request, record)
        yield
    submission.entry = entry
    submission.is_saved = True


def refuse_if_stale(request: HttpRequest, record: Record) -> None:
    """`saving` checks under the lock. Call this first where the computing may itself refuse."""
    if SHOWN in request.POST:
        shown = _shown_in(request)
        with translation.override(shown.get("language")):  # the page's, which may have changed
            stale = Stale(record, shown.get("values", {}), record.read())
        if stale.differences:
            Submission.of(request).has_seen_changes = True
            raise stale


def hidden_fields(request: HttpRequest, record: Record | None) -> dict[str, str]:
    """A form that comes back unsaved is still the same form, resting on what it showed at first."""
    submission = Submission.of(request)
    is_unsaved = request.method == "POST" and not submission.is_saved
    fields = {KEY: form_key(request) if is_unsaved and form_key(request) else secrets.token_hex(16)}
    if record is None:
        return fields
    before, language = _shown_in(request), translation.get_language()
    is_renamed = before.get("language", language) != language
    is_same = is_unsaved and (before.get("name") == record.name or is_renamed)
    if is_same and not submission.has_seen_changes:
        return fields | {SHOWN: request.POST[SHOWN]}
    shown = {"name": record.name, "values": _texts(record.read()), "language": language}
    return fields | {SHOWN: signing.dumps(shown, salt=SHOWN, compress=True)}


def form_key(request: HttpRequest) -> str:
    return slugify(request.POST.get(KEY, ""))[:64]


def is_typed(name: str) -> bool:
    """Whether a posted field is the user's, and not one of Django's or of this module's."""
    is_ours = name in ("csrfmiddlewaretoken", KEY, SHOWN, CONFIRMED, BACK)
    return not is_ours and not name.startswith(("initial-", KEPT_FILE))


def _shown_in(request: HttpRequest) -> dict[str, Any]:
    try:
        return dict(signing.loads(request.POST.get(SHOWN, ""), salt=SHOWN))
    except signing.BadSignature:
        return {}  # so every value counts as changed


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: _text(value) for name, value in values.items()}


def _text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return tr("yes") if value else tr("no")
        case list() | tuple():
            return ", ".join(map(_text, value))
    return str(value)
