"""From a position's entries to its shims. Nothing is recorded."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compensators.calc import Assembly
from compensators.calc.look_up import Entries
from compensators.lookup_form import LookupForm
from compensators.report import choice as shown
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE
from shimwright.core.grid import Facts
from shimwright.core.sizes import plain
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
    context = {
        "version": form.versions[form.cleaned_data["chain"]],
        "groups": form.groups,
        "doubt": entries.doubt(assembly),
    }
    # What is left in a field would go into the next unit's answer. Only a master is always in.
    if form.fields_of:
        form.data = {n: form.data[n] for n in form.fields if n.startswith(("chain", "fitted"))}
    elif entries.fitted.get("") != assembly.seat.master:
        form.data = {"chain": form.data["chain"]}
    if assembly.chain.is_tied:
        selection = assembly.choose(stacks)
        return context | {
            "fits": selection.fits,
            "shims": [(shim.row.name, selection.packs[shim.key]) for shim in assembly.tied_shims],
            "grid": shown.selection_grid(assembly, selection),
            "miss": "" if selection.fits else shown.selection_miss(assembly, selection),
            "figures": [*asked, *shown.selection_facts(assembly, selection)],
        }
    choice = assembly.choice(stacks)
    return context | {
        "fits": choice.fits,
        "choice": choice,
        "miss": shown.miss_text(assembly.seat, choice),
        "figures": [*asked, *shown.choice_facts(assembly.seat, choice)],
    }


def _as_entered(assembly: Assembly, entries: Entries) -> Facts:
    facts = list(entries.links.items())
    seats = {"": assembly.seat} | {seat.chain.name: seat for seat in assembly.seats}
    for name, reading in entries.readings.items():
        text = f"{plain(reading)} {seats[name].gap.unit}"
        if fitted := entries.fitted.get(name):
            text += f", with {plain(fitted)} {seats[name].compensator.unit} fitted"
        facts.append((f"Reading of {name}" if name else "Reading", text))
    return facts
