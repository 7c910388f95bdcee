"""The forms of what-ifs, batches and receipts."""

from django import forms
from django.utils.translation import gettext_lazy

from production.orders.forms import ProductChoiceField, TermsForm
from production.plant.forms import LocationChoiceField, PiecesField, ReasonField
from production.plant.models import NAME_LENGTH
from production.stock.forms import StampForm
from shimwright.web.forms import DateField


class OverrideForm(forms.Form):
    quantity = PiecesField(label=gettext_lazy("Quantity"))
    due_on = DateField(
        label=gettext_lazy("Due"),
        required=False,
        help_text=gettext_lazy("A day inside the lead time makes it a rush."),
    )
    reason = ReasonField(required=True)


class WhatIfForm(TermsForm):
    product = ProductChoiceField()
    line = None  # type: ignore[assignment]
    field_order = ["product"]


class ReceiptForm(StampForm):
    quantity = PiecesField(label=gettext_lazy("Good pieces"), min_value=0)
    lot = forms.CharField(label=gettext_lazy("Lot"), max_length=NAME_LENGTH)
    location = LocationChoiceField(label=gettext_lazy("Location"), is_line=False)
    inspect = forms.BooleanField(
        label=gettext_lazy("Wait for inspection"),
        required=False,
        help_text=gettext_lazy("No station takes from the lot until it is passed."),
    )
    field_order = ["quantity", "scrap", "lot", "location", "inspect"]


class BatchReceiptForm(ReceiptForm):
    scrap = PiecesField(label=gettext_lazy("Scrap"), min_value=0, initial=0)
