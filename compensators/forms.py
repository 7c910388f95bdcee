from decimal import Decimal
from typing import Any

from django import forms

from chains.calc.table.notation import parse_sizes
from chains.models import CODE_LENGTH
from compensators.calc import DEFAULT_COVER, WORST_CASE, Cover
from compensators.calc.catalogue_table import LABEL_LENGTH
from compensators.calc.target import parse_cover
from compensators.models import GroupSet
from compensators.selectors import released_and_shimmed
from shimwright import limits
from shimwright.ui.forms import SizeField, TableField, as_form_error


class UploadForm(forms.Form):
    file = TableField(label="Chain table")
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


class LookupForm(forms.Form):
    chain = forms.TypedChoiceField(coerce=int)
    reading = SizeField(
        help_text="The stack as measured. With a shim fitted, the gap.",
        widget=forms.TextInput({"autofocus": True, "data-replace": True}),
    )
    fitted = SizeField(label="Shim fitted while measuring", required=False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.versions = {version.chain_id: version for version in released_and_shimmed()}
        choices = [
            (str(pk), f"{v.revision.product.code} · {v.name}") for pk, v in self.versions.items()
        ]
        chain = self.fields["chain"]
        assert isinstance(chain, forms.ChoiceField)
        # With several chains, a default could give the shim of the wrong one.
        chain.choices = choices if len(choices) == 1 else [("", "Choose a chain"), *choices]
        self.fields["reading"].widget.attrs["class"] = "large"


class CatalogueForm(forms.Form):
    file = TableField(label="Parts table")
    family = forms.CharField(
        max_length=limits.NAME_LENGTH,
        required=False,
        help_text="For a table with no family column.",
    )


class LabelForm(forms.Form):
    marking = forms.CharField(max_length=LABEL_LENGTH, required=False, show_hidden_initial=True)
    bin = forms.CharField(max_length=LABEL_LENGTH, required=False, show_hidden_initial=True)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name, field in self.fields.items():
            field.widget.attrs["aria-label"] = f"{name} of {self.initial['number']}"


class SizingForm(forms.Form):
    cover = forms.CharField(
        initial=DEFAULT_COVER, help_text=f"For sizing afresh: a share, or {WORST_CASE}."
    )
    sizes = forms.CharField(
        required=False, help_text="Add or move sizes.", widget=forms.TextInput({"class": "long"})
    )

    @classmethod
    def for_set(cls, group_set: GroupSet | None) -> "SizingForm":
        known = {"cover": group_set.cover, "sizes": group_set.sizes_text} if group_set else {}
        return cls(initial=known)

    def clean_cover(self) -> Cover:
        with as_form_error():
            return parse_cover(self.cleaned_data["cover"])

    def clean_sizes(self) -> tuple[Decimal, ...]:
        text = self.cleaned_data["sizes"]
        with as_form_error():
            return parse_sizes(text, ".") if text else ()
