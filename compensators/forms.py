"""The forms of uploads, groups, parts and the look-up."""

from collections import defaultdict
from decimal import Decimal
from itertools import product

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy

from chains.models import CODE_LENGTH
from chains.table.notation import parse_sizes
from compensators.calc import Cover
from compensators.calc.cover import parse_cover
from compensators.form_records import LABELS
from compensators.models import Part
from compensators.services.corrections import REASON_LENGTH
from compensators.table.reading import LABEL_LENGTH
from shimwright.api.fields import as_validation_error
from shimwright.core import limits
from shimwright.core.messages import tr
from shimwright.imports.views import ImportForm
from shimwright.web.forms import SizeFormField


class UploadForm(ImportForm):
    file_label = gettext_lazy("Chain table")
    code = forms.CharField(
        label=gettext_lazy("Product code"),
        max_length=CODE_LENGTH,
        help_text=gettext_lazy(
            "A known code gets a new revision. You are asked before a draft is replaced."
        ),
    )
    name = forms.CharField(
        label=gettext_lazy("Product name"), max_length=limits.NAME_LENGTH, required=False
    )
    release = forms.BooleanField(
        label=gettext_lazy("Size the groups and release at once"),
        required=False,
        initial=True,
        help_text=gettext_lazy(
            "Orders need a released revision. Clear this to look over a draft first."
        ),
    )
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=REASON_LENGTH,
        required=False,
        help_text=gettext_lazy("Such as the change note. It goes into the history."),
    )


class CatalogueForm(ImportForm):
    file_label = gettext_lazy("Parts table")
    family = forms.CharField(
        label=gettext_lazy("Family"),
        max_length=limits.NAME_LENGTH,
        required=False,
        help_text=gettext_lazy("For a table with no family column."),
    )


class SizingForm(forms.Form):
    cover = forms.CharField(
        label=gettext_lazy("Cover"),
        help_text=gettext_lazy(
            "The share of units that calculated sizes must fit, such as 0.9973. For all of them, "
            "type worst-case."
        ),
    )
    sizes = forms.CharField(
        label=gettext_lazy("Sizes"),
        required=False,
        help_text=gettext_lazy(
            "Your own thicknesses, with spaces between them. The line gets new sizes only once "
            "they are released."
        ),
        widget=forms.TextInput({"class": "long"}),
    )

    def clean_cover(self) -> Cover:
        with as_validation_error():
            return parse_cover(self.cleaned_data["cover"])

    def clean_sizes(self) -> tuple[Decimal, ...]:
        if "afresh" in self.data:
            return ()
        text = self.cleaned_data["sizes"]
        has_points = "." in text.replace("..", "")  # two make a range
        with as_validation_error():
            return parse_sizes(text, "." if has_points else ",") if text else ()


class LabelsForm(forms.Form):
    """A marking and a bin for each part."""

    def __init__(self, data: QueryDict | None, parts: list[Part]) -> None:
        super().__init__(data)
        self.parts = parts
        for part, label in product(parts, LABELS):
            name = tr(LABELS[label], part=part)
            field = forms.CharField(label=name, max_length=LABEL_LENGTH, required=False)
            field.widget.attrs["aria-label"] = name
            self.fields[f"{part.pk}-{label}"] = field

    def typed(self) -> dict[Part, dict[str, str]]:
        """Only what this user changed, so that no other label is ever written back."""
        changed = set(self.changed_data)
        typed: dict[Part, dict[str, str]] = defaultdict(dict)
        for part, label in product(self.parts, LABELS):
            if (name := f"{part.pk}-{label}") in changed:
                typed[part][label] = self.cleaned_data[name]
        return typed


class PartCorrectionForm(forms.Form):
    number = forms.CharField(
        label=gettext_lazy("Part number"), max_length=limits.PART_NUMBER_LENGTH
    )
    size = SizeFormField(label=gettext_lazy("Size"))
    upper = SizeFormField(
        label=gettext_lazy("Upper deviation"),
        help_text=gettext_lazy("With its sign, such as +0.005."),
    )
    lower = SizeFormField(
        label=gettext_lazy("Lower deviation"),
        help_text=gettext_lazy("With its sign, such as -0.005."),
    )
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=REASON_LENGTH, required=False)


class PartWithdrawalForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=REASON_LENGTH)
