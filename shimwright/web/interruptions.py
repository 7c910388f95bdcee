"""What comes between a page's request and its answer: a question, a job, a login or a repeat."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.db import DatabaseError
from django.forms.utils import pretty_name
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme

from shimwright.accounts.access import may_open
from shimwright.api.errors import status_of
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.web import submissions
from shimwright.web.submissions import BACK, CONFIRMED, KEPT_FILE, Submission, form_key
from shimwright.web.uploads import keep, kept

Fields = list[tuple[str, str]]

_UNSENT = "unsent forms"  # in the session, by address
_MOST_UNSENT = 5


class InterruptionsMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_: object
    ) -> HttpResponse | None:
        if getattr(view, "is_public", False):  # the API's routes, and logging in
            return None
        if not may_open(request.user, view):
            if request.method == "POST" and not request.user.is_authenticated:
                _keep_unsent(request)
            return None
        if request.method != "POST":
            return _offer_unsent(request)
        if _take_unsent(request) and "discard_unsent" in request.POST:
            return redirect(way_back(request))
        try:
            _restore_files(request)
        except Refusal as refusal:
            return _refused(request, refusal)
        if form_key(request) and Submission.of(request).earlier_save():
            return _repeated(request)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        match error:
            case submissions.Repeated():
                return _repeated(request)
            case submissions.Interruption():
                fields = _fields_of(request) if request.method == "POST" else []
                if isinstance(error, submissions.Unconfirmed):  # its box takes this field's place
                    fields = [(name, value) for name, value in fields if name != CONFIRMED]
                context = {"interruption": error, "fields": fields, "back": way_back(request)}
                return render(request, error.template, context, status=error.status)
            case Refusal():
                return _refused(request, error)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        entry = Submission.of(request).entry
        if entry and "location" in response:
            entry.answer = response["location"]
            with suppress(DatabaseError):  # the form is saved, whatever becomes of this
                entry.save(update_fields=["answer"])
        return response


def way_back(request: HttpRequest, otherwise: str = "/") -> str:
    """The page that the form was on."""
    address = request.POST.get(BACK) or request.headers.get("Referer", "")
    return address if url_has_allowed_host_and_scheme(address, request.get_host()) else otherwise


def _refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    context = {"refusal": refusal, "back": way_back(request)}
    return render(request, "web/refused.html", context, status=status_of(refusal))


def _repeated(request: HttpRequest) -> HttpResponse:
    first = Submission.of(request).earlier_save()
    notice = tr("This form was saved already, so nothing is entered twice.")
    messages.info(request, notice)
    address = first.answer if first and first.answer else way_back(request)
    return HttpResponseRedirect(address, content=notice)


def _fields_of(request: HttpRequest) -> Fields:
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("csrfmiddlewaretoken", BACK) and not name.startswith(KEPT_FILE)
    ]
    files = [(KEPT_FILE + name, keep(f)) for name, files in request.FILES.lists() for f in files]
    return [*fields, *files, (BACK, way_back(request))]


def _restore_files(request: HttpRequest) -> None:
    for name, digests in request.POST.lists():
        field = name.removeprefix(KEPT_FILE)
        if field != name and field not in request.FILES:
            request.FILES.setlist(field, [kept(digest) for digest in digests])


def _keep_unsent(request: HttpRequest) -> None:
    """The login has expired. Passwords and files are not stored for someone unknown."""
    if "HX-Request" in request.headers:  # its new session would hide a form sent beside it
        return
    if not form_key(request) or request.FILES or any("password" in name for name in request.POST):
        return
    fields = _fields_of(request)
    if sum(len(name) + len(value) for name, value in fields) <= limits.JSON_BYTES:
        unsent = request.session.get(_UNSENT, {}) | {request.get_full_path(): fields}
        request.session[_UNSENT] = dict(list(unsent.items())[-_MOST_UNSENT:])
        messages.info(
            request, tr("Your login has expired. What you entered is kept: log in to go on.")
        )


def _offer_unsent(request: HttpRequest) -> HttpResponse | None:
    fields = request.session.get(_UNSENT, {}).get(request.get_full_path())
    if fields is None or "HX-Request" in request.headers:
        return None
    typed = [
        (pretty_name(name), value)
        for name, value in fields
        if submissions.is_typed(name) and 0 < len(value) < 200
    ]
    return render(request, "web/unsent.html", {"fields": fields, "typed": typed})


def _take_unsent(request: HttpRequest) -> bool:
    unsent = request.session.get(_UNSENT, {})
    if unsent.pop(request.get_full_path(), None) is None:
        return False
    request.session[_UNSENT] = unsent
    return True
