"""Editing a chain in a grid, with the results following. Nothing is stored until it is saved."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from chains import calc, services
from chains.editor import cells_at_fault, grid_json, pasted_rows, posted_rows
from chains.forms import chain_record, with_changes
from chains.jobs import results
from chains.models import ChainVersion
from chains.selectors import editable_version, gaps_beside, newest_revision, state_of
from chains.table.reading import parse_rows
from chains.table.writing import rows_of
from chains.views.analysis import chain_page
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import tr
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context
from shimwright.web.submissions import Stale, Unconfirmed, ask, refuse_if_stale, saving
from shimwright.web.views import ids_in, refusals_shown


@open_to(Role.ENGINEER)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST opens the grid on the posted rows, and saves them only if it says so."""
    version = editable_version(pk)
    rows = rows_of(version.drawn)
    context: Context = {
        "record": chain_record(version.chain),
        "is_changed": request.method == "POST",
        "is_removable": version.pk and not services.why_not_removable(version),
    }
    try:
        if request.method == "POST":
            rows = posted_rows(request.POST.get("rows", ""))
        if "save" in request.POST:
            return redirect(_save(request, version, parse_rows(version.name, rows)))
    except Stale as stale:
        context["stale"] = stale
        rows = with_changes(version.chain, rows, stale)
    except Refusal as refusal:
        context["refusal"] = refusal
    except Unconfirmed as question:
        context["question"] = question
    return chain_page(request, version, "edit", context | {"sheet": grid_json(rows)})


def _save(request: HttpRequest, version: ChainVersion, chain: calc.Chain) -> ChainVersion:
    # A program may send the fingerprint of the chain that it read, in place of the form's token.
    if request.POST.get("seen", version.fingerprint) != version.fingerprint:
        raise Conflict(
            "The chain has changed since you opened it. Saving again replaces that.",
            code="chain_changed",
        )
    record = chain_record(version.chain)
    refuse_if_stale(request, record)
    product, state = version.revision.product, state_of(version.revision)
    change = results.edit_of(request, version, chain, state)
    ask(request, change.doubts)
    with saving(request, record):
        if state_of(newest_revision(services.lock_product(product))) != state:
            raise Conflict(
                "A colleague saved {product} in the same moment. Save again.",
                code="saved_in_same_moment",
                product=product,
            )
        saved = services.change_chains(product, change.drawings, by=user_of(request))
    if saved is None:
        messages.info(
            request,
            tr(
                "Nothing differs from {revision}, so nothing was saved.",
                revision=str(version.revision),
            ),
        )
        return version
    messages.success(request, tr("Saved in {revision}.", revision=str(saved.revision)))
    messages.warning(request, "\n".join(change.notes))
    return saved


@open_to(Role.ENGINEER)
@require_POST
def trial_results(request: HttpRequest, pk: int) -> HttpResponse:
    version = editable_version(pk)
    try:
        chain = parse_rows(version.name, posted_rows(request.POST.get("rows", "")))
        context = results.trial_of(request, version, chain)
    except Refusal as refusal:
        context = {"refusal": refusal, "at_fault": cells_at_fault(refusal, version.drawn)}
    except Pending as pending:
        context = {"job": pending.job}
    return render(request, "chains/trial.html", context)


@open_to(Role.ENGINEER)
@require_POST
def paste(request: HttpRequest) -> HttpResponse:
    name, others = "", []
    for pk in ids_in([request.GET.get("chain", "")]):
        version = editable_version(pk)
        name = version.name
        others = list(gaps_beside(version))
    try:
        pasted = pasted_rows(request.POST.get("cells", ""), name, others)
    except Refusal as refusal:
        return JsonResponse({"notes": [str(fault) for fault in refusal.faults]})
    if pasted is None:
        return JsonResponse({"has_no_header": True, "notes": []})
    return JsonResponse({"rows": pasted[0], "notes": pasted[1]})


@open_to(Role.ENGINEER)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    version = editable_version(pk)
    with refusals_shown(request), saving(request, chain_record(version.chain)):
        services.remove_chain(version.chain, by=user_of(request))
        messages.success(request, tr("{chain} is removed from the draft.", chain=version.name))
    return redirect(version.revision)
