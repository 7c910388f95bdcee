"""From a position's entries to its shims. Nothing is recorded."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compensators.calc import Assembly, Pack
from compensators.calc.look_up import Entries
from compensators.lookup_form import LookupForm
from compensators.report import choice as shown
from compensators.report.no_fit import choice_miss, selection_miss
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE
from shimwright.core.grid import Facts
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits, plain
from shimwright.web.forms import shown_on
from shimwright.web.slots import Context


@open_to(*EVERYONE)
def lookup(request: HttpRequest) -> HttpResponse:
    form = LookupForm(request.GET)
    if (
        request.headers.get("HX-Target") == "entries"
        and request.GET.get("fields") == form.fields_of
    ):
        return HttpResponse(status=204)  # the newly chosen chain has the same fields
    context: Context = {"form": form}
    if form.is_valid():
        with shown_on(form):
            context |= _answer(form)
    return render(request, "compensators/lookup.html", context)


def _answer(form: LookupForm) -> Context:
    assert form.groups is not None
    assembly, entries = form.groups.assembly, form.entries()
    stacks, asked = entries.stacks(assembly), _as_entered(assembly, entries)
    version = form.versions[form.cleaned_data["chain"]]
    context = {
        "version": version,
        "revision": version.revision,
        "groups": form.groups,
        "groups_version": form.groups.version,
        "doubt": entries.doubt(assembly),
    }
    # What is left in a field would go into the next unit's answer. Only a master is always in.
    if form.fields_of:
        form.data = {n: form.data[n] for n in form.fields if n.startswith(("chain", "fitted"))}
    elif entries.fitted.get("") != assembly.seat.master:
        form.data = {"chain": form.data["chain"]}
    if assembly.chain.is_tied:
        selection = assembly.choose(stacks)
        shims = []
        for shim in assembly.tied_shims if selection.fits else ():
            pack, grind = selection.packs[shim.key], selection.grind.get(shim.key)
            shims.append(_shim(shim.row.name, pack, assembly.group_of(pack), grind))
        return context | {
            "shims": shims,
            "miss": "" if selection.fits else selection_miss(assembly, selection),
            "figures": [*asked, *shown.selection_facts(assembly, selection)],
        }
    choice = assembly.choice(stacks)
    context |= {"choice": choice, "figures": [*asked, *shown.gap_facts(assembly.seat, choice)]}
    if choice.pack is None:
        return context | {"miss": choice_miss(assembly.seat, choice)}
    return context | {"shims": [_shim("", choice.pack, choice.group, choice.grind)]}


def _shim(name: str, pack: Pack, group: int | None, grind: Limits | None) -> Context:
    return {
        "name": name,
        "headline": shown.headline_facts(pack, group),
        "facts": shown.pack_facts(pack, grind),
    }


def _as_entered(assembly: Assembly, entries: Entries) -> Facts:
    facts = list(entries.links.items())
    seats = {"": assembly.seat} | {seat.chain.name: seat for seat in assembly.seats}
    for name, reading in entries.readings.items():
        text = f"{localized(plain(reading))} {seats[name].gap.unit}"
        if fitted := entries.fitted.get(name):
            unit = seats[name].compensator.unit
            text = tr(
                "{reading}, with {fitted:plain} {unit} fitted",
                reading=text,
                fitted=fitted,
                unit=unit,
            )
        facts.append((tr("Reading of {chain}", chain=name) if name else tr("Reading"), text))
    return facts
