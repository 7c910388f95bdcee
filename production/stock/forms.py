"""The forms of stock's pages."""

from django import forms

from production.plant.forms import LocationChoiceField, PiecesField, ReasonField
from production.plant.locations import main_line
from production.plant.models import NAME_LENGTH
from production.stock.models import LotStatus
from shimwright.web.forms import SizeFormField


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"})
    input_formats = ["%Y-%m-%dT%H:%M"]


class StampForm(forms.Form):
    at = MomentField(label="When", required=False, help_text="If empty, now.")
    reason = ReasonField()


class _EntryForm(StampForm):
    quantity = PiecesField()
    lot = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="If empty, the oldest usable lots."
    )
    field_order = ["quantity", "location", "source", "to", "lot", "reason"]


class MoveForm(_EntryForm):
    source = LocationChoiceField(label="From")
    to = LocationChoiceField(initial=main_line)


class ScrapForm(_EntryForm):
    location = LocationChoiceField()
    reason = ReasonField(required=True)


class CountForm(_EntryForm):
    quantity = PiecesField(label="Counted", min_value=0)
    location = LocationChoiceField()
    lot = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="If empty, all lots there together."
    )


class SupplyForm(forms.Form):
    is_bought = forms.BooleanField(label="Bought, not made here", required=False)
    supplier = forms.CharField(max_length=120, required=False)
    lead_days = forms.IntegerField(label="Lead time (working days)", min_value=0, max_value=500)
    scrap_rate = SizeFormField(label="Scrap (%)")
    minimum_batch = PiecesField()
    batch_multiple = PiecesField()
    needs_inspection = forms.BooleanField(label="Received lots wait for inspection", required=False)
    whole_family = forms.BooleanField(
        label="For every part of the family",
        required=False,
        help_text="All of the above then replaces the other sizes' own settings.",
    )

    def clean_scrap_rate(self) -> float:
        if not 0 <= self.cleaned_data["scrap_rate"] <= 50:
            raise forms.ValidationError("Give a percentage from 0 to 50.")
        return float(self.cleaned_data["scrap_rate"] / 100)


class NameForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)


class LocationForm(NameForm):
    is_line = forms.BooleanField(
        label="It is an assembly line, not a store", required=False, initial=True
    )


class LeftoversForm(forms.Form):
    line = LocationChoiceField(is_line=True)


class LotForm(forms.Form):
    status = forms.TypedChoiceField(
        label="Change its status to", choices=LotStatus.choices, coerce=LotStatus
    )
    reason = ReasonField()
