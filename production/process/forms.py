"""The forms of the watch and of an import of measurements."""

from typing import Any

from django import forms

from chains.calc import Chain
from production.calc.process.capability import FEWEST
from production.process.selectors import NEWEST
from production.process.subject import LIKELY_UNITS
from production.process.watch import WINDOW
from shimwright.core import units
from shimwright.sheets.table.dates import DateOrder
from shimwright.web.forms import DateField, QueryForm


class _AboutSubject(forms.Form):
    link = forms.ChoiceField(label="Of", required=False)

    def offer(self, chain: Chain) -> None:
        whole = "The stack (readings)" if chain.compensator else "The gap"
        names = dict.fromkeys(link.name for link in chain.links)
        self._choices("link", [("", whole), *((name, name) for name in names)])

    def _choices(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices


class WatchForm(_AboutSubject, QueryForm):
    last = forms.IntegerField(
        label="Newest values", min_value=FEWEST, max_value=NEWEST, initial=WINDOW
    )


class FileForm(forms.Form):
    file = forms.FileField(
        label="File of measurements",
        help_text="A Q-DAS .dfq file, a workbook or a CSV file.",
        widget=forms.FileInput({"accept": ".dfq,.csv,.tsv,.txt,.xlsx,.xls,.ods"}),
    )
    dates = forms.TypedChoiceField(
        label="01/02/2027 in a table is",
        required=False,
        coerce=DateOrder,
        empty_value=None,
        choices=[
            ("", "As its other dates show"),
            (DateOrder.DAY_FIRST.value, "1 February"),
            (DateOrder.MONTH_FIRST.value, "2 January"),
        ],
    )


class ImportForm(_AboutSubject):
    """What the file's values are. Each change makes a new preview."""

    characteristic = forms.CharField(required=False, max_length=300, widget=forms.Select)
    unit = forms.ChoiceField(required=False)
    measured_on = DateField(required=False, help_text="For a file with no dates.")
    deviations = forms.BooleanField(
        label="The values are",
        required=False,
        widget=forms.Select(choices=[("", "Sizes"), ("yes", "Deviations from nominal")]),
    )

    field_order = ["characteristic", "link"]

    def __init__(self, data: Any, chain: Chain) -> None:
        super().__init__(data)
        self.offer(chain)
        drawn = {units.base(unit) for unit in (chain.unit, *(link.unit for link in chain.links))}
        known = [(unit, unit) for unit in LIKELY_UNITS if units.base(unit) in drawn]
        self._choices("unit", [("", "As the file says"), *known])

    def offer_characteristics(self, choices: list[tuple[str, str]]) -> None:
        """They are known only once the file has been read."""
        blank = [("", "Choose one")] if len(choices) > 1 else []
        self.fields["characteristic"].widget.choices = [*blank, *choices]


class WithdrawalForm(forms.Form):
    reason = forms.CharField(max_length=200)


class ExportForm(forms.Form):
    link = forms.CharField(required=False)
    until = DateField(required=False)
