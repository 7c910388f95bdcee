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
from typing import Any

from django.core import signing
from django.db import IntegrityError, transaction
from django.forms import BaseForm, ChoiceField, ModelChoiceField
from django.http import HttpRequest
from django.utils.crypto import salted_hmac
from django.utils.text import capfirst, slugify

from shimwright.accounts.access import user_of
from shimwright.api.models import IdempotentRequest
from shimwright.core.faults import Conflict, Fault, Faults
from shimwright.core.messages import Message
from shimwright.core.text import quoted
from shimwright.web.uploads import digest_of

KEY, SHOWN, CONFIRMED, BACK, KEPT_FILE = "once", "shown", "confirmed", "back_to", "kept-"
_NOT_CONTENT = {"csrfmiddlewaretoken", KEY, SHOWN, CONFIRMED, BACK}
_SECOND_ENTRY = "This form was saved already, with other values. This would be one more entry."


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
        self.now, texts = now, _texts(now)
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
            label, choices = capfirst(name.replace("_", " ")), {}
            if form is not None and name in form.fields:
                label, field = str(form[name].label), form.fields[name]
                if isinstance(field, ChoiceField) and not isinstance(field, ModelChoiceField):
                    choices = {str(key): str(text) for key, text in field.widget.choices}
            was, now = (quoted(choices.get(v, v), 300) if v else "empty" for v in values)
            faults.add(
                "",
                Message(
                    "{label} was {was}, and is now {now}.",
                    code="value_changed",
                    label=label,
                    was=was,
                    now=now,
                ),
            )
        return faults.shown()


class Unconfirmed(Exception):
    """The page asks before it goes on. `answer` is what a yes sends back."""

    def __init__(self, doubts: list[str], answer: str) -> None:
        super().__init__(*doubts)
        self.doubts, self.answer = doubts, answer


class Repeated(Exception):
    """This very form is saved already."""


def ask(request: HttpRequest, doubts: Iterable[str]) -> None:
    """Returns once the user has said yes to each of these sentences, as it reads now."""
    confirmed = set(request.POST.get(CONFIRMED, "").split())
    marks = {hashlib.sha256(doubt.encode()).hexdigest()[:12]: doubt for doubt in doubts}
    if unanswered := [doubt for mark, doubt in marks.items() if mark not in confirmed]:
        raise Unconfirmed(unanswered, " ".join(sorted(confirmed | marks.keys())))


@contextmanager
def saving(request: HttpRequest, record: Record | None = None) -> Iterator[None]:
    """One transaction for the block and the form's key, unless the form is repeated or stale."""
    with transaction.atomic():
        entry = _claim_key(request)
        if record is not None and SHOWN in request.POST:
            record.lock()
            refuse_if_stale(request, record)
        yield
    vars(request)["saved_form"] = entry


def refuse_if_stale(request: HttpRequest, record: Record) -> None:
    """`saving` checks under the lock. Call this first where the computing may itself refuse."""
    if SHOWN in request.POST:
        stale = Stale(record, _shown_in(request).get("values", {}), record.read())
        if stale.differences:
            vars(request)["has_seen_changes"] = True
            raise stale


def has_saved(request: HttpRequest) -> bool:
    return "saved_form" in vars(request)


def hidden_fields(request: HttpRequest, record: Record | None) -> dict[str, str]:
    """A form that comes back unsaved is still the same form, resting on what it showed at first."""
    is_unsaved = request.method == "POST" and not has_saved(request)
    fields = {KEY: (is_unsaved and form_key(request)) or secrets.token_hex(16)}
    if record is None:
        return fields
    is_same = is_unsaved and _shown_in(request).get("name") == record.name
    if is_same and "has_seen_changes" not in vars(request):
        return fields | {SHOWN: request.POST[SHOWN]}
    shown = {"name": record.name, "values": _texts(record.read())}
    return fields | {SHOWN: signing.dumps(shown, salt=SHOWN, compress=True)}


def form_key(request: HttpRequest) -> str:
    return slugify(request.POST.get(KEY, ""))[:64]


def earlier_save(request: HttpRequest) -> IdempotentRequest | None:
    """Of this form with this content. Its `answer` is the address that it led to."""
    fingerprint = _fingerprint(request)
    saves = IdempotentRequest.objects.filter(user=user_of(request), fingerprint=fingerprint)
    return saves.filter(key__in=_keys(request, fingerprint)).first()


def _claim_key(request: HttpRequest) -> IdempotentRequest | None:
    if not form_key(request) or has_saved(request):
        return vars(request).get("saved_form")
    fingerprint = _fingerprint(request)
    for key in _keys(request, fingerprint):
        try:
            # A twin in flight waits at the unique key, and fails there if this one commits.
            with transaction.atomic():
                return IdempotentRequest.objects.create(
                    user=user_of(request), key=key, fingerprint=fingerprint
                )
        except IntegrityError:
            if earlier_save(request):
                break
            ask(request, [_SECOND_ENTRY])
    raise Repeated


def _keys(request: HttpRequest, fingerprint: str) -> tuple[str, str]:
    """For the form's first save, and for a later one with other content."""
    return f"form {form_key(request)}", f"form {form_key(request)} {fingerprint}"


def _fingerprint(request: HttpRequest) -> str:
    typed = {
        name: values
        for name, values in request.POST.lists()
        if name not in _NOT_CONTENT and not name.startswith(("initial-", KEPT_FILE))
    }
    files = {name: [digest_of(file) for file in files] for name, files in request.FILES.lists()}
    content = json.dumps([request.path, typed, files], sort_keys=True)
    return salted_hmac("form", content, algorithm="sha256").hexdigest()  # it may hold a password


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
            return "yes" if value else "no"
        case list() | tuple():
            return ", ".join(map(_text, value))
    return str(value)
