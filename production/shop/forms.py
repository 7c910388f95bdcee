"""The forms of machines, routings, breakdowns and changes to the schedule."""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy

from production.plant.dates import check_date
from production.plant.models import NAME_LENGTH
from production.shop import shifts
from production.shop.models import Machine
from production.shop.services.machines import TIMES, check_minutes
from shimwright.api.fields import as_validation_error
from shimwright.core.messages import tr
from shimwright.web.forms import SizeFormField


class MachineForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=NAME_LENGTH)
    shifts = forms.CharField(label=gettext_lazy("Shifts"), required=False, max_length=300)
    weekdays = forms.MultipleChoiceField(
        label=gettext_lazy("Working days"),
        choices=list(WEEKDAYS.items()),
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=gettext_lazy(
            "With none ticked, the plant's. The plant's holidays hold in any case."
        ),
    )
    days_down = forms.CharField(
        label=gettext_lazy("Days down"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=gettext_lazy(
            "One on each line: 2027-01-04, 2027-01-04..2027-01-08, or with times of day."
        ),
    )

    def clean_shifts(self) -> list[str]:
        with as_validation_error():
            return shifts.parse_shifts(shifts.items_in(self.cleaned_data["shifts"]))

    def clean_weekdays(self) -> str:
        ticked = self.cleaned_data["weekdays"]
        return "".join("1" if str(day) in ticked else "0" for day in range(7)) if ticked else ""

    def clean_days_down(self) -> list[str]:
        with as_validation_error():
            return shifts.parse_days_down(shifts.items_in(self.cleaned_data["days_down"]))


class RoutingForm(forms.Form):
    machines = forms.ModelMultipleChoiceField(
        Machine.objects.all(),
        label=gettext_lazy("Machines that can make it"),
        widget=forms.CheckboxSelectMultiple,
    )
    piece_minutes = SizeFormField(label=gettext_lazy("Minutes a piece"))
    setup_minutes = SizeFormField(label=gettext_lazy("Set-up after another family (minutes)"))
    size_setup_minutes = SizeFormField(
        label=gettext_lazy("Set-up after another of its sizes (minutes)")
    )

    def clean(self) -> None:
        for name in self.cleaned_data.keys() & set(TIMES):
            try:
                with as_validation_error():
                    self.cleaned_data[name] = check_minutes(self.cleaned_data[name], name)
            except forms.ValidationError as error:
                self.add_error(name, error)


class PlannedTimeField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    input_formats = ["%Y-%m-%dT%H:%M"]

    def clean(self, value: Any) -> Any:
        at = super().clean(value)
        with as_validation_error():
            check_date(at and at.date(), "")
        return at


class BreakdownForm(forms.Form):
    machine = forms.ModelChoiceField(
        Machine.objects.all(),
        label=gettext_lazy("Machine"),
        empty_label=gettext_lazy("Choose a machine"),
    )
    since = PlannedTimeField(
        label=gettext_lazy("Down from"),
        required=False,
        help_text=gettext_lazy("If empty, from now."),
    )
    until = PlannedTimeField(label=gettext_lazy("Working again at"))

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if until and until <= max(filter(None, [since, timezone.now()])):
            self.add_error("until", tr("It must lie ahead, and after the machine goes down."))

    def period(self) -> str:
        times = (self.cleaned_data["since"] or timezone.now(), self.cleaned_data["until"])
        return shifts.period_text(*map(timezone.localtime, times))


class ChangeForm(forms.Form):
    """What the Gantt chart sends."""

    ACTIONS = ("move", "earlier", "later", "lock", "unlock", "undo")

    action = forms.ChoiceField(choices=[(each, each) for each in ACTIONS])
    batch = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    machine = forms.ModelChoiceField(Machine.objects.all(), required=False)
    at = PlannedTimeField(required=False)


class ScanForm(forms.Form):
    code = forms.CharField(
        label=gettext_lazy("Barcode"),
        max_length=60,
        widget=forms.TextInput(
            {"autofocus": True, "autocomplete": "off", "class": "large", "data-replace": True}
        ),
        help_text=gettext_lazy(
            "Scan a code on a machine's printed queue, or type a batch's number."
        ),
    )
