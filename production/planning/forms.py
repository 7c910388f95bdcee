"""The forms of what-ifs, batches and receipts."""

from django import forms

from production.orders.forms import ProductChoiceField, TermsForm
from production.plant.forms import LocationChoiceField, PiecesField, ReasonField
from production.plant.models import NAME_LENGTH
from production.stock.forms import StampForm
from shimwright.web.forms import DateField


class OverrideForm(forms.Form):
    quantity = PiecesField()
    due_on = DateField(
        label="Due", required=False, help_text="A day inside the lead time makes it a rush."
    )
    reason = ReasonField(required=True)


class WhatIfForm(TermsForm):
    product = ProductChoiceField()
    line = None  # type: ignore[assignment]
    field_order = ["product"]


class ReceiptForm(StampForm):
    quantity = PiecesField(label="Good pieces", min_value=0)
    lot = forms.CharField(max_length=NAME_LENGTH)
    location = LocationChoiceField(is_line=False)
    inspect = forms.BooleanField(label="Wait for inspection", required=False)
    field_order = ["quantity", "scrap", "lot", "location", "inspect"]


class BatchReceiptForm(ReceiptForm):
    scrap = PiecesField(min_value=0, initial=0)
