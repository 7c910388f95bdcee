"""Editing a chain in a grid, with the results following. Nothing is stored until it is saved."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from chains import calc, services
from chains.editor import Trial, cells_at_fault, pasted_rows
from chains.selectors import newest_version_or_404, released_version
from chains.views.analysis import chain_page, results_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.errors import Refusal
from shimwright.ui.slots import Context
from shimwright.ui.views import ids_in, refusals_shown


@open_to(Role.ENGINEER)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST opens the grid on the posted rows, and saves them only if it says so."""
    version = newest_version_or_404(pk)
    trial, seen = Trial(calc.rows_of(version.drawn)), request.POST.get("seen", version.fingerprint)
    context: Context = {"seen": seen, "is_changed": request.method == "POST"}
    try:
        if request.method == "POST":
            trial = Trial.posted(request.POST.get("rows", ""))
        if "save" in request.POST:
            chain = trial.chain(version.name)
            saved = services.change_chain(base=version, seen=seen, chain=chain, by=user_of(request))
            messages.success(request, f"Saved in {saved.revision}.")
            return redirect(saved)
    except Refusal as refusal:
        context["refusal"] = refusal
    return chain_page(request, version, "edit", context | {"sheet": trial.for_script()})


@open_to(Role.ENGINEER)
@require_POST
def trial_results(request: HttpRequest, pk: int) -> HttpResponse:
    version = newest_version_or_404(pk)
    try:
        chain = Trial.posted(request.POST.get("rows", "")).chain(version.name)
    except Refusal as refusal:
        context: Context = {"refusal": refusal, "at_fault": cells_at_fault(refusal)}
    else:
        context = results_of(chain, released_version(pk)) | {"chain": chain, "version": version}
    return render(request, "chains/trial.html", context)


@open_to(Role.ENGINEER)
@require_POST
def paste(request: HttpRequest) -> HttpResponse:
    name, others = "", []
    for pk in ids_in([request.GET.get("chain", "")]):
        version = newest_version_or_404(pk)
        name = version.name
        others = [each.name for each in version.revision.versions.exclude(pk=version.pk)]
    try:
        rows, notes = pasted_rows(request.POST.get("cells", ""), name, others)
    except Refusal as refusal:
        return JsonResponse({"notes": [str(fault) for fault in refusal.faults]})
    return JsonResponse({"rows": rows, "notes": notes})


@open_to(Role.ENGINEER)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    version = newest_version_or_404(pk)
    with refusals_shown(request):
        services.remove_chain(version, by=user_of(request))
        messages.success(request, f"{version.name} is removed from the draft.")
    return redirect(version.revision)
