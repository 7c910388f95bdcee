import re
from decimal import Decimal
from typing import Any

from django import forms

from chains import calc
from chains.jobs import new_run
from chains.models import CODE_LENGTH
from shimwright.core import limits
from shimwright.web.forms import QueryForm, SizeField

_USUAL_STEP = "Blank: as a drawing writes it."
_IN_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,\s'’_])[0-9]{3}(?:\1[0-9]{3})*")


class CountField(SizeField):
    """A whole number, such as 1e7. It has no decimals, so 10,000 and 10.000 are ten thousand."""

    def clean(self, value: Any) -> Any:
        if grouped := _IN_THOUSANDS.fullmatch(str(value or "").strip()):
            value = grouped[0].replace(grouped[1], "")
        number = super().clean(value)
        if number is not None and number != number.to_integral_value():
            raise forms.ValidationError("Give a whole number, such as 10000 or 1e6.")
        return None if number is None else int(number)


class RiskField(SizeField):
    def __init__(self) -> None:
        super().__init__(label="Risk (%)", initial="0.27", help_text="Of the probabilistic method.")

    def clean(self, value: Any) -> Any:
        typed = super().clean(value)
        if typed is None or not Decimal("1e-8") <= typed <= 50:
            raise forms.ValidationError("Give a percentage above 0 and up to 50.")
        # By 0.27 % engineers mean t = 3 exactly.
        return calc.DEFAULT_RISK if typed == Decimal("0.27") else float(typed / 100)


class RiskForm(QueryForm):
    risk = RiskField()

    @property
    def chosen(self) -> float:
        return float(self.cleaned_data["risk"]) if self.is_valid() else calc.DEFAULT_RISK


class _Basis(forms.TypedChoiceField):
    def __init__(self) -> None:
        choices = [("no", "Worst case"), ("yes", "Statistical")]
        super().__init__(label="Basis", choices=choices, initial="no", coerce="yes".__eq__)


class SolveForm(QueryForm):
    statistical = _Basis()
    start = forms.ChoiceField(
        label="Put the gap",
        choices=[("mid", "In mid-limits"), ("min", "At its minimum"), ("max", "At its maximum")],
        initial="mid",
    )
    step = SizeField(label="Round to", required=False, help_text=_USUAL_STEP)
    risk = RiskField()


class AllocateForm(QueryForm):
    method = forms.ChoiceField(
        choices=[
            ("equal", "Equal tolerances"),
            ("grade", "One ISO grade"),
            ("proportional", "In proportion"),
            ("cost", "Least cost"),
        ],
        initial="equal",
    )
    statistical = _Basis()
    step = SizeField(label="Round down to", required=False, help_text=_USUAL_STEP)


class RunForm(forms.Form):
    samples = CountField(initial="10000000", help_text="1e9 is a thousand million.")
    seed = CountField(required=False)

    def run(self) -> calc.Run:
        return new_run(self.cleaned_data["samples"], self.cleaned_data["seed"])


class NewChainForm(forms.Form):
    code = forms.CharField(
        label="Product code", max_length=CODE_LENGTH, help_text="A new product, or a known one."
    )
    name = forms.CharField(label="Chain", max_length=limits.NAME_LENGTH)
