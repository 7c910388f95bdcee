"""The forms of the units' pages."""

import datetime as dt
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy

from compensators.models import Part
from production.assembly.models import Remedy, Unit
from production.assembly.rulings import special_sizes
from production.assembly.search import Search, end_of
from production.assembly.services.holds import Ruling
from production.assembly.status import Position, UnitState, UnitStatus
from production.formats.model import SERIAL_LENGTH
from production.orders.models import Order, OrderState
from production.plant.models import REASON_LENGTH
from production.stock.forms import MomentField
from shimwright.accounts.models import User
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.web.forms import SizeFormField


class SearchForm(forms.Form):
    serial = forms.CharField(
        label=gettext_lazy("Serial"), max_length=200, widget=forms.TextInput({"autofocus": True})
    )
    order = forms.CharField(label=gettext_lazy("Order"), max_length=200)
    lot = forms.CharField(label=gettext_lazy("Lot"), max_length=200)
    state = forms.ChoiceField(
        label=gettext_lazy("State"),
        choices=lambda: [("", tr("Any")), *((s.value, s.label) for s in UnitState)],
    )
    part = forms.CharField(label=gettext_lazy("Part"), max_length=200)
    station = forms.ChoiceField(label=gettext_lazy("Station"))
    person = forms.ChoiceField(label=gettext_lazy("Person"))
    since = MomentField(label=gettext_lazy("Worked on from"))
    until = MomentField(label=gettext_lazy("Worked on until"))

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        users = list(User.objects.all())
        for name, is_station in (("station", True), ("person", False)):
            named = [(user.username, str(user)) for user in users if user.is_station == is_station]
            label, choices = self.fields[name].label, [("", tr("Any")), *named]
            self.fields[name] = forms.ChoiceField(label=label, choices=choices)
        for field in self.fields.values():
            field.required = False

    @property
    def rare_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("part", "station", "person", "since", "until")]

    @property
    def uses_rare_fields(self) -> bool:
        return any(field.data for field in self.rare_fields)

    def clean_until(self) -> dt.datetime | None:
        return end_of(self.cleaned_data["until"], self.data.get("until", ""))

    def search(self) -> Search:
        return Search(**self.cleaned_data)


class HoldForm(forms.Form):
    place = forms.Field()  # the position's index
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=REASON_LENGTH)

    def __init__(self, status: UnitStatus, *arguments: Any) -> None:
        super().__init__(*arguments)
        choices = [(index, str(position)) for index, position in enumerate(status.positions)]
        self.fields["place"] = forms.TypedChoiceField(
            label=tr("Position"), coerce=int, choices=choices
        )


class UnitReasonForm(forms.Form):
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=REASON_LENGTH,
        help_text=gettext_lazy("It goes into the unit's history."),
    )


class UnitCorrectionForm(UnitReasonForm):
    serial = forms.CharField(label=gettext_lazy("Serial"), max_length=SERIAL_LENGTH)

    def __init__(self, unit: Unit, *arguments: Any) -> None:
        super().__init__(*arguments)
        others = Q(state=OrderState.OPEN, revision__product=unit.product_id)
        orders = Order.objects.filter(others | Q(pk=unit.order_id)).order_by("number")
        self.fields["order"] = forms.ModelChoiceField(
            orders, label=tr("Order"), to_field_name="number", empty_label=None
        )
        self.order_fields(["serial", "order", "reason"])


class RulingForm(UnitReasonForm):
    """Each remedy reads its own fields, and leaves the others."""

    remedy = forms.ChoiceField(label=gettext_lazy("Decision"), choices=Remedy.choices)
    size = SizeFormField(label=gettext_lazy("Grind to"), required=False)
    replaced = forms.CharField(
        label=gettext_lazy("The part to replace"), max_length=200, required=False
    )
    whole_unit = forms.BooleanField(
        label=gettext_lazy("Measure every position of the unit again"),
        help_text=gettext_lazy("Clear this only if the part affects no other position."),
        required=False,
        initial=True,
    )

    def __init__(self, position: Position, *arguments: Any) -> None:
        super().__init__(*arguments)
        found = special_sizes(position)
        self.sizes = found[0] if found else None
        family = Part.objects.none()
        if found:
            shim, size = position.own[-1], self.fields["size"]
            self.initial["size"] = approx(found[1], 6)
            size.help_text = tr(
                "The gap is kept by {sizes} {unit}.", sizes=str(self.sizes), unit=shim.row.unit
            )
            if position.seat.chain.is_tied:
                size.label = tr("Grind {shim} to", shim=shim.row.name)
            family = Part.objects.filter(family__number=position.family(shim))
        thick = [part.pk for part in family if self.sizes and part.size >= self.sizes.min]
        self.fields["blank"] = forms.ModelChoiceField(
            family.filter(pk__in=thick).order_by("number"),
            label=tr("Grind from"),
            required=False,
            empty_label=tr("Not a stock part"),
        )

    def ruling(self) -> Ruling:
        fields, remedy = self.cleaned_data, Remedy(self.cleaned_data["remedy"])
        own = {Remedy.GRIND: ("size", "blank"), Remedy.REPLACE: ("replaced", "whole_unit")}
        return Ruling(remedy, **{name: fields[name] for name in own.get(remedy, ())})
