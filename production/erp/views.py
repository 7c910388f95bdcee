"""The pages of ERP numbers and of a day's bookings."""

import datetime as dt

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from production.erp.bookings import bookings_file
from production.erp.numbers import NUMBERED, set_erp_number
from production.plant.models import Plant
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr
from shimwright.db import ERP_NUMBER_LENGTH
from shimwright.web.forms import DateField, shown_on
from shimwright.web.submissions import Record, saving
from shimwright.web.views import form_page


class ErpNumberForm(forms.Form):
    erp_number = forms.CharField(
        label=gettext_lazy("ERP number"),
        max_length=ERP_NUMBER_LENGTH,
        required=False,
        widget=forms.TextInput({"autofocus": True}),
    )


class BookingsForm(forms.Form):
    day = DateField(label=gettext_lazy("Day"))
    separator = forms.ChoiceField(
        label=gettext_lazy("Separator"),
        choices=[
            ("comma", gettext_lazy("Comma")),
            ("semicolon", gettext_lazy("Semicolon")),
            ("tab", pgettext_lazy("separator", "Tab")),
        ],
    )


@open_to(Role.PLANNER)
def erp_number(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    if kind not in NUMBERED:
        raise Http404
    row = NUMBERED[kind].objects.filter(pk=pk)
    numbered = get_object_or_404(row)
    record = Record(str(numbered), lambda: row.values("erp_number").first() or {}, Plant.locked)

    def act(form: ErpNumberForm) -> HttpResponse:
        with saving(request, record):
            set_erp_number(numbered, form.cleaned_data["erp_number"], by=user_of(request))
        return redirect("stock:part", pk) if kind == "part" else redirect(numbered)

    form, title = (
        ErpNumberForm(request.POST or None),
        tr("ERP number of {record}", record=str(numbered)),
    )
    return form_page(request, form, act, title, tr("Save"), record=record)


@open_to(*OFFICE)
def bookings(request: HttpRequest) -> HttpResponseBase:
    yesterday = timezone.localdate() - dt.timedelta(days=1)
    form = BookingsForm(request.GET or None, initial={"day": yesterday})
    if form.is_valid():
        with shown_on(form):
            return bookings_file(**form.cleaned_data)
    return render(request, "erp/bookings.html", {"form": form}, status=400 if form.errors else 200)
