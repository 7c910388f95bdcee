"""The forms of an order, and of its import."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from chains.models import Product
from production.calc.demand.least_stock import HIGHEST_SERVICE_LEVEL
from production.orders.models import NUMBER_LENGTH, OrderState
from production.orders.services import Terms
from production.plant.forms import DriftField, LocationChoiceField, PiecesField, ReasonField
from shimwright.core import limits
from shimwright.core.messages import tr
from shimwright.imports.views import ImportForm
from shimwright.web.forms import DateField, SizeFormField


class ProductChoiceField(forms.ModelChoiceField):
    def __init__(self) -> None:
        released = Product.objects.filter(revisions__released_at__isnull=False).distinct()
        super().__init__(
            released, label=gettext_lazy("Product"), empty_label=gettext_lazy("Choose a product")
        )

    def label_from_instance(self, obj: Product) -> str:
        return f"{obj.code} · {obj.name}" if obj.name else obj.code


class ServiceLevelField(SizeFormField):
    def __init__(self) -> None:
        help_text = gettext_lazy("The chance that no size runs out.")
        super().__init__(label=gettext_lazy("Service level (%)"), initial="99", help_text=help_text)

    def clean(self, value: Any) -> Any:
        level = float((super().clean(value) or 0) / 100)
        # The floor catches a 0.99 that was meant as 99 %.
        if not 0.5 <= level <= HIGHEST_SERVICE_LEVEL:
            raise forms.ValidationError(tr("Give a percentage from 50 to 99.9999, such as 99."))
        return level


class TermsForm(forms.Form):
    units = PiecesField(label=gettext_lazy("Units"), max_value=limits.ORDER_UNITS)
    start = DateField(
        label=gettext_lazy("Start"), required=False, help_text=gettext_lazy("If empty, today.")
    )
    due = DateField(
        label=gettext_lazy("Due"),
        required=False,
        help_text=gettext_lazy("If empty, all units are needed at the start."),
    )
    line = LocationChoiceField(label=gettext_lazy("Line"), is_line=True, required=False)
    service_level = ServiceLevelField()
    drift = DriftField(
        gettext_lazy(
            "How far the mean may be off, whatever the readings show. If empty, the plant's "
            "setting holds until there are readings."
        )
    )

    def terms(self) -> Terms:
        typed = self.cleaned_data
        return Terms(**{name: typed[name] for name in TermsForm.base_fields if name in typed})


class OrderForm(TermsForm):
    product = ProductChoiceField()
    number = forms.CharField(
        label=gettext_lazy("Order number"),
        max_length=NUMBER_LENGTH,
        required=False,
        help_text=gettext_lazy("If empty, Shimwright gives it one."),
    )
    draft = forms.BooleanField(
        label=gettext_lazy("Keep it as a draft, which the plan leaves out"), required=False
    )
    field_order = ["product", "units", "number"]


class OrderStateForm(forms.Form):
    state = forms.ChoiceField(choices=OrderState.choices, required=False)
    reason = ReasonField()


class OrderTableForm(ImportForm):
    file_label = gettext_lazy("Table of orders")
    draft = forms.BooleanField(label=gettext_lazy("Keep new orders as drafts"), required=False)
