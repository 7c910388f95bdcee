"""The forms of stock's pages."""

from django import forms
from django.utils.translation import gettext_lazy, pgettext_lazy

from production.plant.forms import LocationChoiceField, PiecesField, ReasonField
from production.plant.locations import main_line
from production.plant.models import NAME_LENGTH
from production.stock.models import LotStatus
from shimwright.core.messages import tr
from shimwright.web.forms import SizeFormField


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"})
    input_formats = ["%Y-%m-%dT%H:%M"]


class StampForm(forms.Form):
    at = MomentField(
        label=gettext_lazy("When"), required=False, help_text=gettext_lazy("If empty, now.")
    )
    reason = ReasonField()


class _EntryForm(StampForm):
    quantity = PiecesField(label=gettext_lazy("Quantity"))
    lot = forms.CharField(
        label=gettext_lazy("Lot"),
        max_length=NAME_LENGTH,
        required=False,
        help_text=gettext_lazy("If empty, the oldest usable lots."),
    )
    field_order = ["quantity", "location", "source", "to", "lot", "reason"]


class MoveForm(_EntryForm):
    source = LocationChoiceField(label=pgettext_lazy("location", "From"))
    to = LocationChoiceField(label=pgettext_lazy("location", "To"), initial=main_line)


class ScrapForm(_EntryForm):
    location = LocationChoiceField()
    reason = ReasonField(required=True)


class CountForm(_EntryForm):
    quantity = PiecesField(label=gettext_lazy("Counted"), min_value=0)
    location = LocationChoiceField()
    lot = forms.CharField(
        label=gettext_lazy("Lot"),
        max_length=NAME_LENGTH,
        required=False,
        help_text=gettext_lazy("If empty, all lots there together."),
    )
    at = MomentField(
        label=gettext_lazy("When"),
        required=False,
        help_text=gettext_lazy("If empty, now. Pieces that moved after this time are allowed for."),
    )


class SupplyForm(forms.Form):
    is_bought = forms.BooleanField(label=gettext_lazy("Bought, not made here"), required=False)
    supplier = forms.CharField(label=gettext_lazy("Supplier"), max_length=120, required=False)
    lead_days = forms.IntegerField(
        label=gettext_lazy("Lead time (working days)"),
        min_value=0,
        max_value=500,
        help_text=gettext_lazy("From the release of a batch to its receipt."),
    )
    scrap_rate = SizeFormField(
        label=gettext_lazy("Scrap (%)"),
        help_text=gettext_lazy("Batches are made larger to allow for it."),
    )
    minimum_batch = PiecesField(label=gettext_lazy("Minimum batch"))
    batch_multiple = PiecesField(
        label=gettext_lazy("Batch multiple"),
        help_text=gettext_lazy("A batch is rounded up to a multiple of this."),
    )
    needs_inspection = forms.BooleanField(
        label=gettext_lazy("Received lots wait for inspection"), required=False
    )
    whole_family = forms.BooleanField(
        label=gettext_lazy("For every part of the family"),
        required=False,
        help_text=gettext_lazy("All of the above then replaces the other sizes' own settings."),
    )

    def clean_scrap_rate(self) -> float:
        if not 0 <= self.cleaned_data["scrap_rate"] <= 50:
            raise forms.ValidationError(tr("Give a percentage from 0 to 50."))
        return float(self.cleaned_data["scrap_rate"] / 100)


class NameForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=NAME_LENGTH)


class LocationForm(NameForm):
    is_line = forms.BooleanField(
        label=gettext_lazy("It is an assembly line, not a store"), required=False, initial=True
    )


class LotForm(forms.Form):
    status = forms.TypedChoiceField(
        label=gettext_lazy("Change its status to"),
        choices=LotStatus.choices,
        coerce=LotStatus,
        help_text=gettext_lazy(
            "Stations, plans and pick lists use only usable lots. "
            "To begin or end a quarantine, give a reason."
        ),
    )
    reason = ReasonField()
