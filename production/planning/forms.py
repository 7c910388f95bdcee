from django import forms

from production.plant.models import NAME_LENGTH
from production.stock.forms import LocationField, PiecesField, ReasonField, StampForm
from production.stock.models import LotStatus
from shimwright.web.forms import DateField


class OverrideForm(forms.Form):
    quantity = PiecesField()
    due_on = DateField(
        label="Due", required=False, help_text="A day inside the lead time makes it a rush."
    )
    reason = ReasonField(required=True)


class ReasonForm(forms.Form):
    reason = ReasonField(required=True)


class ReceiptForm(StampForm):
    quantity = PiecesField(label="Good pieces", min_value=0)
    lot = forms.CharField(max_length=NAME_LENGTH)
    location = LocationField(is_line=False)
    inspect = forms.BooleanField(label="Wait for inspection", required=False)
    field_order = ["quantity", "scrap", "lot", "location", "inspect"]


class BatchReceiptForm(ReceiptForm):
    scrap = PiecesField(min_value=0, initial=0)


class LotForm(forms.Form):
    status = forms.TypedChoiceField(
        label="Change its status to", choices=LotStatus.choices, coerce=LotStatus
    )
    reason = ReasonField()
