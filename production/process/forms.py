"""The forms of the watch and of measurements."""

from django import forms
from django.utils.translation import gettext_lazy

from chains.calc import Chain
from production.calc.process.capability import FEWEST
from production.process.selectors import NEWEST
from production.process.watch import WINDOW
from shimwright.core.messages import tr
from shimwright.web.forms import DateField, QueryForm


class SubjectForm(forms.Form):
    link = forms.ChoiceField(label=gettext_lazy("What was measured"), required=False)

    def offer(self, chain: Chain) -> None:
        whole = tr("The stack (readings)") if chain.compensator else tr("The gap")
        names = dict.fromkeys(link.name for link in chain.links)
        self.set_choices("link", [("", whole), *((name, name) for name in names)])

    def set_choices(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices


class WatchForm(SubjectForm, QueryForm):
    last = forms.IntegerField(
        label=gettext_lazy("Newest values to compare"),
        min_value=FEWEST,
        max_value=NEWEST,
        initial=WINDOW,
    )


class WithdrawalForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=200)


class ExportForm(forms.Form):
    link = forms.CharField(required=False)
    until = DateField(required=False)
