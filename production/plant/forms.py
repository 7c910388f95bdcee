import datetime as dt
import re

from django import forms

from production.orders.forms import DriftField
from production.stock.forms import PiecesField
from shimwright.sheets.table.values import parse_date
from shimwright.web.forms import as_form_error

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class PlantForm(forms.Form):
    weekdays = forms.MultipleChoiceField(
        label="Working days", choices=list(enumerate(WEEKDAYS)), widget=forms.CheckboxSelectMultiple
    )
    holidays = forms.CharField(
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Such as 2027-01-01, split by spaces.",
    )
    shifts = forms.IntegerField(label="Shifts a day", min_value=1, max_value=4)
    review_days = forms.IntegerField(
        label="Working days that one batch covers", min_value=1, max_value=250
    )
    release_weekday = forms.TypedChoiceField(
        label="Batches are released on",
        choices=[("", "Any working day"), *enumerate(WEEKDAYS)],
        coerce=int,
        empty_value=None,
        required=False,
    )
    daily_capacity = PiecesField(label="Pieces that the shop can make a day", required=False)
    drift = DriftField(
        "How far off centre a chain may be while it has no readings. 0.5 is usual; 0 trusts the "
        "drawing."
    )
    holds_whole_order = forms.BooleanField(
        label="Hold each service level over the whole order, not from batch to batch",
        required=False,
    )

    def clean_drift(self) -> float:
        return self.cleaned_data["drift"] or 0.0

    def clean_weekdays(self) -> str:
        return "".join("01"[str(day) in self.cleaned_data["weekdays"]] for day in range(7))

    def clean_holidays(self) -> list[dt.date]:
        with as_form_error():
            return [
                parse_date(word)
                for word in re.split(r"[\s,;]+", self.cleaned_data["holidays"])
                if word
            ]
