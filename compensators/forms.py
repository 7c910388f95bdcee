"""The forms of uploads, groups, parts and the look-up."""

from collections import defaultdict
from decimal import Decimal
from itertools import product

from django import forms
from django.http import QueryDict

from chains.models import CODE_LENGTH
from chains.table.notation import parse_sizes
from compensators.calc import WORST_CASE, Cover
from compensators.calc.cover import parse_cover
from compensators.form_records import LABELS
from compensators.models import Part
from compensators.services.corrections import REASON_LENGTH
from compensators.table.reading import LABEL_LENGTH
from shimwright.api.fields import as_validation_error
from shimwright.core import limits
from shimwright.imports.views import ImportForm
from shimwright.web.forms import SizeFormField


class UploadForm(ImportForm):
    file_label = "Chain table"
    code = forms.CharField(
        label="Product code",
        max_length=CODE_LENGTH,
        help_text="A known code gets a new revision. You are asked before a draft is replaced.",
    )
    name = forms.CharField(label="Product name", max_length=limits.NAME_LENGTH, required=False)
    release = forms.BooleanField(
        label="Size the groups and release at once",
        required=False,
        initial=True,
        help_text="Orders need a released revision. Clear this to look over a draft first.",
    )
    reason = forms.CharField(
        max_length=REASON_LENGTH,
        required=False,
        help_text="Such as the change note. It goes into the history.",
    )


class CatalogueForm(ImportForm):
    file_label = "Parts table"
    family = forms.CharField(
        max_length=limits.NAME_LENGTH,
        required=False,
        help_text="For a table with no family column.",
    )


class SizingForm(forms.Form):
    cover = forms.CharField(help_text=f"For sizing afresh: a share, or {WORST_CASE}.")
    sizes = forms.CharField(
        required=False, help_text="Add or move sizes.", widget=forms.TextInput({"class": "long"})
    )

    def clean_cover(self) -> Cover:
        with as_validation_error():
            return parse_cover(self.cleaned_data["cover"])

    def clean_sizes(self) -> tuple[Decimal, ...]:
        if "afresh" in self.data:
            return ()
        text = self.cleaned_data["sizes"]
        with as_validation_error():
            return parse_sizes(text, ".") if text else ()


class LabelsForm(forms.Form):
    """A marking and a bin for each part."""

    def __init__(self, data: QueryDict | None, parts: list[Part]) -> None:
        super().__init__(data)
        self.parts = parts
        for part, label in product(parts, LABELS):
            field = forms.CharField(
                label=f"{label.capitalize()} of {part}", max_length=LABEL_LENGTH, required=False
            )
            field.widget.attrs["aria-label"] = f"{label} of {part}"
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
    number = forms.CharField(label="Part number", max_length=limits.PART_NUMBER_LENGTH)
    size = SizeFormField()
    upper = SizeFormField(label="Upper deviation", help_text="With its sign, such as +0.005.")
    lower = SizeFormField(label="Lower deviation", help_text="With its sign, such as -0.005.")
    reason = forms.CharField(max_length=REASON_LENGTH, required=False)


class PartWithdrawalForm(forms.Form):
    reason = forms.CharField(max_length=REASON_LENGTH)
