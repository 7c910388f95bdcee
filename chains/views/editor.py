"""Editing a chain in a grid, with the results following. Nothing is stored until it is saved."""

from contextlib import suppress

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from chains import answers, calc, previews, services
from chains.carry_over import in_force_for
from chains.editor import Trial, cells_at_fault, pasted_rows
from chains.edits import Edit, sharers
from chains.jobs import chain_argument
from chains.models import ChainVersion
from chains.records import chain_record, with_changes
from chains.selectors import editable_version, newest_revision, state_of
from chains.table.writing import rows_of
from chains.views.analysis import chain_page
from chains.workload import are_small, is_small
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.json_form import Json
from shimwright.jobs import services as jobs
from shimwright.jobs.heavy import Pending, run_heavy
from shimwright.jobs.models import Job
from shimwright.jobs.registry import JobType
from shimwright.web.slots import Context
from shimwright.web.submissions import Stale, Unconfirmed, ask, form_key, refuse_if_stale, saving
from shimwright.web.views import ids_in, refusals_shown


@open_to(Role.ENGINEER)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST opens the grid on the posted rows, and saves them only if it says so."""
    version = editable_version(pk)
    trial = Trial(rows_of(version.drawn))
    context: Context = {
        "record": chain_record(version.chain),
        "is_changed": request.method == "POST",
        "is_removable": version.pk and not services.why_not_removable(version),
    }
    try:
        if request.method == "POST":
            trial = Trial.posted(request.POST.get("rows", ""))
        if "save" in request.POST:
            return redirect(_save(request, version, trial.chain(version.name)))
    except Stale as stale:
        context["stale"], trial = stale, Trial(with_changes(trial.rows, stale.differences))
    except Refusal as refusal:
        context["refusal"] = refusal
    except Unconfirmed as question:
        context["question"] = question
    return chain_page(request, version, "edit", context | {"sheet": trial.for_script()})


def _save(request: HttpRequest, version: ChainVersion, chain: calc.Chain) -> ChainVersion:
    if request.POST.get("seen", version.fingerprint) != version.fingerprint:  # an older page's
        raise Conflict(
            "The chain has changed since you opened it. Saving again replaces that.",
            code="chain_changed",
        )
    record = chain_record(version.chain)
    refuse_if_stale(request, record)
    product, state = version.revision.product, state_of(version.revision)
    arguments = chain_argument(chain) | {"state": state}
    change = Edit.from_json(_computed(request, previews.edit, version, chain, arguments))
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
        messages.info(request, f"Nothing differs from {version.revision}, so nothing was saved.")
        return version
    messages.success(request, f"Saved in {saved.revision}.")
    messages.warning(request, "\n".join(change.notes))
    return saved


def _computed(
    request: HttpRequest, job_type: JobType, version: ChainVersion, chain: calc.Chain, given: Json
) -> Json:
    # The form's key stands for the rest that a result rests on: measurements, and parts on record.
    return run_heavy(
        request,
        job_type,
        given | {"chain_id": version.chain_id, "key": form_key(request)},
        is_small=is_small([chain]) and are_small(sharers(version, chain)),
        title=f"{job_type.kind.capitalize()} of {version.name}",
        page=version.url_of("chains:edit"),
    ).result


@open_to(Role.ENGINEER)
@require_POST
def trial_results(request: HttpRequest, pk: int) -> HttpResponse:
    version, context = editable_version(pk), Context()
    try:
        chain = Trial.posted(request.POST.get("rows", "")).chain(version.name)
        arguments = chain_argument(in_force_for(pk, chain)) | {
            "state": state_of(version.revision),
            "released": answers.released_argument(pk),
        }
        context |= _computed(request, previews.trial, version, chain, arguments)
    except Refusal as refusal:
        context |= {
            "refusal": refusal,
            "at_fault": cells_at_fault(refusal, version.drawn.place.text),
        }
    except Pending as pending:
        context["job"] = pending.job
        _cancel_earlier_trials(request, pending.job)
    return render(request, "chains/trial.html", context)


def _cancel_earlier_trials(request: HttpRequest, newest: Job) -> None:
    """Each pause in the typing starts one, and only the last is wanted."""
    same_editor = Job.objects.active().filter(
        kind=newest.kind, owner=newest.owner, page=newest.page, arguments__key=form_key(request)
    )
    for job in same_editor.exclude(pk=newest.pk):
        with suppress(Conflict):  # it has just ended
            jobs.cancel(job, by=user_of(request))
            job.row().update(digest="")  # typing it again starts afresh


@open_to(Role.ENGINEER)
@require_POST
def paste(request: HttpRequest) -> HttpResponse:
    name, others = "", []
    for pk in ids_in([request.GET.get("chain", "")]):
        version = editable_version(pk)
        name = version.name
        others = [each.name for each in version.revision.versions.exclude(chain=pk)]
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
        messages.success(request, f"{version.name} is removed from the draft.")
    return redirect(version.revision)
