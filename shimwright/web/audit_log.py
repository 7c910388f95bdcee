"""The log of all events, with its filters and its export."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from django import forms
from django.apps import apps
from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from shimwright.accounts.access import open_to
from shimwright.accounts.models import User
from shimwright.accounts.roles import OFFICE
from shimwright.core.messages import tr
from shimwright.events.models import BOOKED, Event
from shimwright.events.selectors import history_of, kinds_on_record
from shimwright.web.csv_files import csv_response
from shimwright.web.forms import DateField
from shimwright.web.history import changes_in_words, kind_in_words
from shimwright.web.views import ids_in

_PER_PAGE, _READ_AT_ONCE = 50, 2_000


class LogFilter(forms.Form):
    q = forms.CharField(label=gettext_lazy("Name or reason"), max_length=100, required=False)
    kind = forms.ChoiceField(label=gettext_lazy("What"), required=False)
    actor = forms.ModelChoiceField(
        User.objects.all(),
        label=gettext_lazy("Who"),
        required=False,
        empty_label=gettext_lazy("Anyone"),
    )
    since = DateField(label=pgettext_lazy("date", "From"), required=False)
    until = DateField(label=gettext_lazy("Until"), required=False)
    record = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        kinds = [(kind, kind_in_words(kind)) for kind in kinds_on_record()]
        self.fields["kind"].choices = [("", tr("Anything")), *kinds]  # type: ignore[attr-defined]

    def events(self, record: Model | None) -> QuerySet[Event]:
        """Newest first. The ledger's own events would only repeat the acts that they are of."""
        if not self.is_valid():
            return Event.objects.none()
        asked = self.cleaned_data
        events = history_of(record) if record else Event.objects.all()
        events = events.filter(kind=asked["kind"]) if asked["kind"] else events.exclude(kind=BOOKED)
        if asked["q"]:
            events = events.filter(
                Q(subject__icontains=asked["q"]) | Q(reason__icontains=asked["q"])
            )
        if asked["actor"]:
            events = events.filter(actor=asked["actor"])
        for name, time, lookup in (("since", dt.time.min, "gte"), ("until", dt.time.max, "lte")):
            # Nothing is on record beyond these, and the calendar's very ends have no time in UTC.
            if day := asked[name] and min(max(asked[name], dt.date(2, 1, 1)), dt.date(9998, 1, 1)):
                moment = timezone.make_aware(dt.datetime.combine(day, time))
                events = events.filter((f"at__{lookup}", moment))
        return events.select_related("actor").order_by("-pk")


@open_to(*OFFICE)
def log(request: HttpRequest) -> HttpResponse:
    form, record = LogFilter(request.GET), _record_asked(request)
    events = form.events(record)
    for before in ids_in(request.GET.getlist("before"))[:1]:
        events = events.filter(pk__lt=before)
    found = list(events[: _PER_PAGE + 1])
    older = found[_PER_PAGE - 1].pk if len(found) > _PER_PAGE else None
    context = {"form": form, "record": record, "events": found[:_PER_PAGE], "older": older}
    return render(request, "web/log.html", context, status=400 if form.errors else 200)


@open_to(*OFFICE)
def export(request: HttpRequest) -> HttpResponseBase:
    form = LogFilter(request.GET)
    if not form.is_valid():
        return log(request)
    rows = _rows(form.events(_record_asked(request)))
    return csv_response(rows, f"audit-log-{timezone.localdate()}")


def _rows(events: QuerySet[Event]) -> Iterator[Sequence[object]]:
    yield "id", "at", "actor", "kind", "subject", "changes", "reason"
    some = list(events[:_READ_AT_ONCE])
    while some:
        for each in some:
            actor, changes = each.actor and each.actor.username, "; ".join(changes_in_words(each))
            yield each.pk, each.at, actor, each.kind, each.subject, changes, each.reason
        some = list(events.filter(pk__lt=some[-1].pk)[:_READ_AT_ONCE])


def _record_asked(request: HttpRequest) -> Model | None:
    """Only one of a kind that has events or a page: a token, for one, is named by its secret."""
    if not (asked := request.GET.get("record")):
        return None
    label, _, pk = asked.rpartition(".")
    with suppress(LookupError, ValueError):
        model = apps.get_model(label)
        if Event.objects.filter(subject_type=label).exists() or hasattr(model, "get_absolute_url"):
            record: Model = get_object_or_404(model, pk=ids_in([pk])[0])
            return record
    raise Http404
