"""The settings' form, and the fields that the forms of production share."""

import datetime as dt
import re
from typing import Any

from django import forms
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy

from production.calc.demand.process_model import check_drift
from production.plant.locations import all_locations, main_line, main_store
from production.plant.models import DAYS_AHEAD, MOST_PIECES, REASON_LENGTH, Location
from shimwright.api.fields import as_validation_error
from shimwright.core.messages import tr
from shimwright.sheets.table.dates import parse_date
from shimwright.web.forms import SizeFormField


class PiecesField(forms.IntegerField):
    def __init__(self, min_value: int = 1, max_value: int = MOST_PIECES, **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **options)

    def to_python(self, value: Any) -> int | None:
        # Django would drop the zeros of 1.000, which to half the world is a thousand.
        if re.fullmatch(r"\d{1,3}([.,]\d{3})+", str(value).strip()):
            raise forms.ValidationError(tr("Give a whole number with no separator, such as 1000."))
        return super().to_python(value)


class ReasonField(forms.CharField):
    def __init__(self, *, required: bool = False) -> None:
        super().__init__(label=gettext_lazy("Reason"), max_length=REASON_LENGTH, required=required)


class ReasonForm(forms.Form):
    reason = ReasonField(required=True)


class LocationChoiceField(forms.ModelChoiceField):
    """It starts at the default line if only lines are offered, and else at the default store."""

    def __init__(self, *, is_line: bool | None = None, **options: Any) -> None:
        options.setdefault("initial", main_line if is_line else main_store)
        options.setdefault("label", gettext_lazy("Line") if is_line else gettext_lazy("Location"))
        kinds = [False, True] if is_line is None else [is_line]
        super().__init__(Location.objects.filter(is_line__in=kinds), empty_label=None, **options)

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        all_locations()  # a new site has none yet, and this list must not be empty
        return super().get_bound_field(form, field_name)


class DriftField(SizeFormField):
    def __init__(self, help_text: Any) -> None:
        super().__init__(label=gettext_lazy("Drift (σ)"), required=False, help_text=help_text)

    def clean(self, value: Any) -> Any:
        drift = super().clean(value)
        with as_validation_error():
            return None if drift is None else check_drift(float(drift))


class PlantForm(forms.Form):
    weekdays = forms.MultipleChoiceField(
        label=gettext_lazy("Working days"),
        choices=list(WEEKDAYS.items()),
        widget=forms.CheckboxSelectMultiple,
    )
    holidays = forms.CharField(
        label=gettext_lazy("Holidays"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=gettext_lazy("Such as 2027-01-01, split by spaces."),
    )
    shifts = forms.IntegerField(label=gettext_lazy("Shifts a day"), min_value=1, max_value=4)
    review_days = forms.IntegerField(
        label=gettext_lazy("Working days that one batch covers"),
        min_value=1,
        max_value=250,
        help_text=gettext_lazy("More days give fewer and larger batches."),
    )
    release_weekday = forms.TypedChoiceField(
        label=gettext_lazy("Batches are released on"),
        choices=[("", gettext_lazy("Any working day")), *WEEKDAYS.items()],
        coerce=int,
        empty_value=None,
        required=False,
    )
    daily_capacity = PiecesField(
        label=gettext_lazy("Pieces that the shop can make a day"),
        required=False,
        help_text=gettext_lazy("If empty, there is no limit."),
    )
    days_ahead = forms.IntegerField(
        label=gettext_lazy("Days by which the shop may work ahead"),
        min_value=1,
        max_value=365,
        required=False,
        help_text=gettext_lazy("More days save set-ups, and fewer save stock."),
    )
    drift = DriftField(
        gettext_lazy(
            "How far off centre a chain may be while it has no readings. 0.5 is usual; 0 trusts "
            "the drawing."
        )
    )
    holds_whole_order = forms.BooleanField(
        label=gettext_lazy("Hold each service level over the whole order, not from batch to batch"),
        help_text=gettext_lazy(
            "The service level is the chance that no size runs out. This takes more stock."
        ),
        required=False,
    )

    def clean_days_ahead(self) -> int:
        return self.cleaned_data["days_ahead"] or DAYS_AHEAD

    def clean_drift(self) -> float:
        return self.cleaned_data["drift"] or 0.0

    def clean_weekdays(self) -> str:
        ticked = self.cleaned_data["weekdays"]
        return "".join("1" if str(day) in ticked else "0" for day in range(7))

    def clean_holidays(self) -> list[dt.date]:
        with as_validation_error():
            words = re.findall(r"[^\s,;]+", self.cleaned_data["holidays"])
            return [parse_date(word) for word in words]
