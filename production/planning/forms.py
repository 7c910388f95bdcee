import datetime as dt
import re
from typing import Any

from django import forms
from django.utils import timezone

from chains.models import Product
from production.calc.stock import HIGHEST_SERVICE_LEVEL
from production.calc.stream import check_drift
from production.orders.models import NUMBER_LENGTH
from production.orders.services import Terms
from production.stock.forms import LocationField, PiecesField, ReasonField, StampForm
from production.stock.models import NAME_LENGTH, LotStatus
from shimwright import limits
from shimwright.sheets.values import DateOrder, parse_date
from shimwright.ui.forms import DateField, SizeField, TableField, as_form_error

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class ProductField(forms.ModelChoiceField):
    def __init__(self) -> None:
        released = Product.objects.filter(revisions__released_at__isnull=False).distinct()
        super().__init__(released, empty_label="Choose a product")

    def label_from_instance(self, obj: Product) -> str:
        return f"{obj.code} · {obj.name}" if obj.name else obj.code


class ServiceLevelField(SizeField):
    def __init__(self) -> None:
        help_text = "The chance that no size runs out."
        super().__init__(label="Service level (%)", initial="99", help_text=help_text)

    def clean(self, value: Any) -> Any:
        level = float((super().clean(value) or 0) / 100)
        # The floor catches a 0.99 that was meant as 99 %.
        if not 0.5 <= level <= HIGHEST_SERVICE_LEVEL:
            raise forms.ValidationError("Give a percentage from 50 to 99.9999, such as 99.")
        return level


class DriftField(SizeField):
    def __init__(self, help_text: str) -> None:
        super().__init__(label="Drift (σ)", required=False, help_text=help_text)

    def clean(self, value: Any) -> Any:
        drift = super().clean(value)
        with as_form_error():
            return None if drift is None else check_drift(float(drift))


class TermsForm(forms.Form):
    units = forms.IntegerField(min_value=1, max_value=limits.ORDER_UNITS)
    start = DateField(required=False, help_text="If empty, today.")
    due = DateField(required=False, help_text="If empty, all units are needed at the start.")
    line = LocationField(is_line=True, required=False)
    service_level = ServiceLevelField()
    drift = DriftField(
        "How far the mean may be off, whatever the readings show. If empty, the plant's setting "
        "holds until there are readings."
    )

    def terms(self) -> Terms:
        return Terms(**{name: self.cleaned_data.get(name) for name in Terms.__annotations__})  # type: ignore[arg-type]


class WhatIfForm(TermsForm):
    product = ProductField()
    line = None  # type: ignore[assignment]
    field_order = ["product"]


class OrderForm(TermsForm):
    product = ProductField()
    number = forms.CharField(label="Order number", max_length=NUMBER_LENGTH, required=False)
    draft = forms.BooleanField(
        label="Keep it as a draft, which the plan leaves out", required=False
    )
    field_order = ["product", "units", "number"]


class OrderTableForm(forms.Form):
    file = TableField(label="Table of orders")
    dates = forms.ChoiceField(
        label="A date such as 01/02/2027 has",
        choices=[
            ("", "Whatever the other dates show"),
            (DateOrder.DAY_FIRST.value, "The day first"),
            (DateOrder.MONTH_FIRST.value, "The month first"),
        ],
        required=False,
    )
    draft = forms.BooleanField(label="Keep new orders as drafts", required=False)


class OverrideForm(forms.Form):
    quantity = PiecesField()
    due_on = DateField(label="Due", required=False)
    reason = ReasonField(required=True)


class ReceiptForm(StampForm):
    quantity = PiecesField(label="Good pieces", min_value=0)
    lot = forms.CharField(max_length=NAME_LENGTH)
    location = LocationField(is_line=False)
    inspect = forms.BooleanField(label="Wait for inspection", required=False)
    field_order = ["quantity", "scrap", "lot", "location", "inspect"]


class BatchReceiptForm(ReceiptForm):
    scrap = PiecesField(min_value=0, initial=0)


class DayListForm(forms.Form):
    line = LocationField(is_line=True)
    day = DateField(initial=timezone.localdate)
    shift = forms.IntegerField(
        min_value=1, max_value=9, required=False, help_text="If empty, the whole day."
    )


class LotForm(forms.Form):
    status = forms.TypedChoiceField(
        label="Change its status to", choices=LotStatus.choices, coerce=LotStatus
    )
    reason = ReasonField()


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
