from django import forms
from django.utils import timezone

from production.stock.forms import LocationField
from shimwright.ui.forms import DateField


class DayListForm(forms.Form):
    line = LocationField(is_line=True)
    day = DateField(initial=timezone.localdate)
    shift = forms.IntegerField(
        min_value=1, max_value=9, required=False, help_text="If empty, the whole day."
    )
