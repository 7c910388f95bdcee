"""The forms of pick lists."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy

from production.picking.models import PickLine
from production.plant.forms import LocationChoiceField, PiecesField, ReasonField
from shimwright.core.messages import tr
from shimwright.web.forms import DateField


class DayListForm(forms.Form):
    line = LocationChoiceField(is_line=True)
    day = DateField(label=gettext_lazy("Day"), initial=timezone.localdate)
    shift = forms.IntegerField(
        label=gettext_lazy("Shift"),
        min_value=1,
        max_value=9,
        required=False,
        help_text=gettext_lazy("If empty, the whole day."),
    )


class PickedForm(forms.Form):
    """A field for each line that has a lot, named by the line's id."""

    def __init__(self, data: Any, lines: Sequence[PickLine]) -> None:
        super().__init__(data)
        self._lines = [line for line in lines if line.holding]
        for line in self._lines:
            initial = line.to_pick if line.picked is None else line.picked
            field = PiecesField(min_value=0, initial=initial, label=line.label)
            field.widget.attrs["aria-label"] = tr("Picked of {part}", part=line.part)
            self.fields[str(line.pk)] = field

    @property
    def picked(self) -> dict[int, int]:
        return {line.pk: self.cleaned_data[str(line.pk)] for line in self._lines}


class PickCorrectionForm(PickedForm):
    reason = ReasonField(required=True)


class LeftoversForm(forms.Form):
    line = LocationChoiceField(is_line=True)
