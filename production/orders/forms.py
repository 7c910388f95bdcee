from typing import Any

from django import forms

from chains.models import Product
from production.calc.demand.least_stock import HIGHEST_SERVICE_LEVEL
from production.calc.demand.process_model import check_drift
from production.orders.models import NUMBER_LENGTH, OrderState
from production.orders.services import Terms
from production.stock.forms import LocationField
from production.stock.models import REASON_LENGTH
from shimwright.core import limits
from shimwright.sheets.table.values import DateOrder
from shimwright.web.forms import DateField, SizeField, TableField, as_form_error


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


class StepForm(forms.Form):
    state = forms.ChoiceField(choices=OrderState.choices, required=False)
    reason = forms.CharField(max_length=REASON_LENGTH, required=False)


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
