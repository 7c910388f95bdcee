import datetime as dt
from typing import Any

from django import forms
from django.db.models import Q

from compensators.models import Part
from production.assembly.models import Remedy, Unit
from production.assembly.search import Search, end_of
from production.assembly.services import Ruling
from production.assembly.services.holds import best_known_stack, sizes_to_grind
from production.assembly.status import Position, State, Step, UnitStatus
from production.formats.model import SERIAL_LENGTH
from production.orders.models import Order, OrderState
from production.stock.models import REASON_LENGTH
from shimwright.accounts.models import User
from shimwright.core.sizes import ONE, approx, round_to
from shimwright.core.units import places
from shimwright.web.forms import SizeField


class _MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"})
    input_formats = ["%Y-%m-%dT%H:%M"]


class SearchForm(forms.Form):
    serial = forms.CharField(max_length=200, widget=forms.TextInput({"autofocus": True}))
    order = forms.CharField(max_length=200)
    lot = forms.CharField(max_length=200)
    part = forms.CharField(max_length=200)
    state = forms.ChoiceField(choices=[("", "Any"), *((s.value, s.capitalize()) for s in State)])
    station = forms.ChoiceField()
    person = forms.ChoiceField()
    since = _MomentField(label="Worked on from")
    until = _MomentField(label="to")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        users = list(User.objects.all())
        for name, is_station in (("station", True), ("person", False)):
            named = [(user.username, str(user)) for user in users if user.is_station == is_station]
            self.fields[name] = forms.ChoiceField(choices=[("", "Any"), *named])
        for field in self.fields.values():
            field.required = False

    def clean_until(self) -> dt.datetime | None:
        return end_of(self.cleaned_data["until"], self.data.get("until", ""))

    def search(self) -> Search:
        return Search(**self.cleaned_data)


class HoldForm(forms.Form):
    place = forms.TypedChoiceField(label="Position", coerce=int)
    reason = forms.CharField(max_length=REASON_LENGTH)

    def __init__(self, status: UnitStatus, *arguments: Any) -> None:
        super().__init__(*arguments)
        choices = [(number, str(place)) for number, place in enumerate(status.places)]
        self.fields["place"] = forms.TypedChoiceField(label="Position", coerce=int, choices=choices)


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=REASON_LENGTH, help_text="It goes into the unit's history.")


class CorrectionForm(ReasonForm):
    serial = forms.CharField(max_length=SERIAL_LENGTH)
    field_order = ["serial", "order", "reason"]

    def __init__(self, unit: Unit, *arguments: Any) -> None:
        super().__init__(*arguments)
        others = Q(state=OrderState.OPEN, revision__product=unit.product_id)
        orders = Order.objects.filter(others | Q(pk=unit.order_id)).order_by("number")
        self.fields["order"] = forms.ModelChoiceField(
            orders, to_field_name="number", empty_label=None
        )
        self.order_fields(self.field_order)


class RulingForm(forms.Form):
    """Each remedy reads its own fields, and leaves the others."""

    remedy = forms.ChoiceField(choices=Remedy.choices)
    size = SizeField(label="Grind to", required=False)
    blank = forms.ModelChoiceField(Part.objects.none(), label="Grind from", required=False)
    replaced = forms.CharField(label="The part to replace", max_length=200, required=False)
    whole_unit = forms.BooleanField(
        label="Measure every position of the unit again",
        help_text="Clear this only if the part bears on this position alone.",
        required=False,
        initial=True,
    )
    reason = forms.CharField(max_length=REASON_LENGTH, help_text="It goes into the unit's history.")

    def __init__(self, place: Position, *arguments: Any) -> None:
        super().__init__(*arguments)
        selector, known = place.groups.selector, best_known_stack(place)
        self.sizes, stack = sizes_to_grind(place), known.middle if known else None
        if self.sizes and stack is not None:
            seat, unit = place.seat, place.seat.compensator.unit
            aimed = seat.thickness_for(seat.aim - stack) - selector.shims[0].limits.middle
            aimed = round_to(aimed + selector.shims[0].size, ONE.scaleb(-places(unit)))
            self.initial["size"] = approx(min(max(aimed, self.sizes.min), self.sizes.max), 6)
            self.fields["size"].help_text = f"The gap is kept by {self.sizes} {unit}."
        family = Part.objects.filter(family__number=selector.shims[0].family)
        thick = [part.pk for part in family if self.sizes and part.size >= self.sizes.min]
        self.fields["blank"] = forms.ModelChoiceField(
            family.filter(pk__in=thick).order_by("number"),
            label="Grind from",
            required=False,
            empty_label="Not a stock part",
        )
        is_unfitted = place.step is Step.FIT and place.reading is not None
        self.nearest = selector.nearest(stack).pack if is_unfitted and stack is not None else None

    def ruling(self) -> Ruling:
        fields, remedy = self.cleaned_data, Remedy(self.cleaned_data["remedy"])
        own = {Remedy.GRIND: ("size", "blank"), Remedy.REPLACE: ("replaced", "whole_unit")}
        return Ruling(remedy, **{name: fields[name] for name in own.get(remedy, ())})
