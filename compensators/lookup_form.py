"""The look-up's form. Its fields follow the chain: one reading, or all that its assembly takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy

from chains.calc import Link
from compensators.calc import Assembly, Measuring
from compensators.calc.entries import entry_for
from compensators.calc.look_up import Entries, measured_links
from compensators.calc.measuring import measuring_of
from compensators.in_force import groups_of_chain, sets_in_production
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import plain
from shimwright.web.views import ids_in

_FOLLOWS_THE_CHAIN = {
    "hx-get": "",
    "hx-include": "[name=fields]",
    "hx-select": "#entries",
    "hx-target": "#entries",
    "hx-swap": "outerHTML",
}


class LookupForm(forms.Form):
    """A reading comes last, since a gauge ends it with Enter or Tab."""

    chain = forms.TypedChoiceField(
        label=gettext_lazy("Chain"), coerce=int, widget=forms.Select(_FOLLOWS_THE_CHAIN)
    )

    def __init__(self, query: QueryDict) -> None:
        versions = (group_set.chain_version for group_set in sets_in_production())
        self.versions = {version.chain_id: version for version in versions}
        only = list(self.versions) if len(self.versions) == 1 else []
        asked = [pk for pk in ids_in([query.get("chain", "")]) if pk in self.versions] or only
        self.groups = groups_of_chain(asked[0]) if asked else None
        assembly = self.groups.assembly if self.groups else None
        is_plain = not (assembly and (len(assembly.chains) > 1 or assembly.chain.measured_links))
        # Values that were typed into another chain's fields must never be taken for this one's.
        self.fields_of = "" if is_plain or not self.groups else str(self.groups.group_set)
        fields = dict(_one_reading() if is_plain or not assembly else _entries(assembly))
        is_sent = query.get("fields", "") == self.fields_of and list(fields)[-1] in query
        initial = query.dict() if is_plain else {"chain": query.get("chain", "")}
        super().__init__(query if is_sent else None, initial=initial)
        self.fields |= fields
        first = next(field for field in fields.values() if field.required and not field.initial)
        first.widget.attrs |= {"autofocus": True, "data-replace": True}
        choices = [(str(pk), f"{v.revision.product} · {v}") for pk, v in self.versions.items()]
        chain = self.fields["chain"]
        assert isinstance(chain, forms.ChoiceField)
        # With several chains, a default could give the shim of the wrong one.
        chain.choices = choices if only else [("", tr("Choose a chain")), *choices]

    @property
    def entry_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name != "chain"]

    def entries(self) -> Entries:
        """Read as a station reads them."""
        assert self.groups is not None
        assembly = self.groups.assembly
        readings, links, fitted = {}, {}, {}
        for number, chain in enumerate(assembly.chains):
            measuring = measuring_of(assembly.of_chain(number))
            name, suffix = (chain.name, f"-{number}") if self.fields_of else ("", "")
            if not chain.measured_links:
                readings[name] = self._typed(f"reading{suffix}", measuring, chain.unit)
            if self.cleaned_data.get(f"fitted{suffix}"):
                unit = measuring.seat.compensator.unit
                fitted[name] = self._typed(f"fitted{suffix}", measuring, unit)
        for field, link in _links(assembly).items():
            links[link.name] = self.cleaned_data[field]
            with _at(field):
                entry_for(link, links[link.name])
        return Entries(readings, links, fitted)

    def _typed(self, field: str, measuring: Measuring, unit: str) -> Decimal:
        with _at(field):
            return measuring.typed(self.cleaned_data[field], unit)


@contextmanager
def _at(field: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.cause, field=field) from refusal


def _one_reading() -> Iterator[tuple[str, forms.Field]]:
    advice = tr("The thickness of the master or the old shim, if one was in.")
    yield "fitted", _field(tr("Shim fitted while measuring"), advice, "number", required=False)
    advice = tr("The stack as measured. With a shim fitted, the gap.")
    yield "reading", _field(tr("Reading"), advice)


def _entries(assembly: Assembly) -> Iterator[tuple[str, forms.Field]]:
    for name, link in _links(assembly).items():
        if marks := [each.mark for each in link.classes]:
            advice = tr(
                "One of its marks ({marks:abridged}), or its size from {limits}.",
                marks=marks,
                limits=link.limits,
            )
        else:
            advice = tr("Its value, from {limits}.", limits=link.limits)
        yield name, _field(link.name, advice)
    for number, seat in enumerate(assembly.seats):
        name, unit = seat.chain.name, seat.gap.unit
        advice = tr("The stack, with no shim in, in {unit}.", unit=unit)
        if seat.master:
            label, master = tr("{chain}: master fitted", chain=name), localized(plain(seat.master))
            yield (
                f"fitted-{number}",
                _field(label, tr("For none, type 0."), "number", initial=master),
            )
            advice = tr("The gap over the master, in {unit}.", unit=unit)
        if not seat.chain.measured_links:
            yield f"reading-{number}", _field(name, advice)


def _links(assembly: Assembly) -> dict[str, Link]:
    """By their fields' names."""
    links = measured_links(assembly)
    return {f"link-{number}": link for number, link in enumerate(links.values())}


def _field(label: str, advice: str, style: str = "large", **options: Any) -> forms.Field:
    widget = forms.TextInput({"autocomplete": "off", "class": style})
    return forms.CharField(label=label, help_text=advice, widget=widget, **options)
