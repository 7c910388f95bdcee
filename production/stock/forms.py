import re
from typing import Any

from django import forms

from production.plant.models import NAME_LENGTH, Location
from production.stock.models import MOST_PIECES, REASON_LENGTH
from production.stock.services import main_line, main_store
from shimwright.web.forms import SizeField, TableField


class PiecesField(forms.IntegerField):
    def __init__(self, min_value: int = 1, **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=MOST_PIECES, **options)

    def to_python(self, value: Any) -> int | None:
        # Django would drop the zeros of 1.000, which to half the world is a thousand.
        if re.fullmatch(r"\d{1,3}([.,]\d{3})+", str(value).strip()):
            raise forms.ValidationError("Give a whole number with no separator, such as 1000.")
        return super().to_python(value)


class ReasonField(forms.CharField):
    def __init__(self, *, required: bool = False) -> None:
        super().__init__(max_length=REASON_LENGTH, required=required)


class LocationField(forms.ModelChoiceField):
    """It starts at the default line if only lines are offered, and else at the default store."""

    def __init__(self, *, is_line: bool | None = None, **options: Any) -> None:
        options.setdefault("initial", main_line if is_line else main_store)
        places = (
            Location.objects.all() if is_line is None else Location.objects.filter(is_line=is_line)
        )
        super().__init__(places, empty_label=None, **options)

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        # A new site has no places yet, and this list must not be empty.
        main_store(), main_line()
        return super().get_bound_field(form, field_name)


class StampForm(forms.Form):
    at = forms.DateTimeField(
        label="When",
        required=False,
        help_text="If empty, now.",
        input_formats=["%Y-%m-%dT%H:%M"],
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )
    reason = ReasonField()


class _EntryForm(StampForm):
    quantity = PiecesField()
    lot = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="If empty, the oldest usable lots."
    )
    field_order = ["quantity", "location", "source", "to", "lot", "reason"]


class MoveForm(_EntryForm):
    source = LocationField(label="From")
    to = LocationField(initial=main_line)


class ScrapForm(_EntryForm):
    location = LocationField()
    reason = ReasonField(required=True)


class CountForm(_EntryForm):
    quantity = PiecesField(label="Counted", min_value=0)
    location = LocationField()
    lot = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="If empty, all lots there together."
    )


class SupplyForm(forms.Form):
    is_bought = forms.BooleanField(label="Bought, not made here", required=False)
    supplier = forms.CharField(max_length=120, required=False)
    lead_days = forms.IntegerField(label="Lead time (working days)", min_value=0, max_value=500)
    scrap_rate = SizeField(label="Scrap (%)")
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


class OpeningForm(forms.Form):
    file = TableField(label="Table of stock")


class NameForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)


class LocationForm(NameForm):
    is_line = forms.BooleanField(
        label="It is an assembly line, not a store", required=False, initial=True
    )


class LeftoversForm(forms.Form):
    line = LocationField(is_line=True)
