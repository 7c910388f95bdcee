"""A chain's groups: sizing them, releasing them, proving them and printing them."""

from dataclasses import replace

from django.contrib import messages
from django.forms import HiddenInput
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from chains.forms import RunForm
from chains.jobs.arguments import chain_in
from chains.models import ChainVersion, Revision
from chains.selectors import chain_in_force, is_superseded, simulations_of, version_or_404
from chains.views.analysis import chain_page
from compensators.charts import proof_chart
from compensators.form_records import groups_record, release_record
from compensators.forms import SizingForm
from compensators.jobs.groups import described, required, selection_chart, sized
from compensators.jobs.proof import PROOF, proof_arguments, shims_argument, start_proof
from compensators.jobs.reviews import DRAFT_DISCARDED, review_release
from compensators.report.doubts import first_of
from compensators.report.proof import proof_section
from compensators.selectors import caveats_of, newest_group_set
from compensators.services import groups as services
from compensators.services.corrections import REASON_LENGTH
from compensators.views.panels import group_set_panel
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.core.faults import Conflict
from shimwright.core.grid import Section
from shimwright.core.messages import tr
from shimwright.core.text import shortened, storable
from shimwright.web.forms import shown_on
from shimwright.web.submissions import ask, refuse_if_stale, saving
from shimwright.web.views import ids_in, refusals_shown


@open_to(*OFFICE)
def groups(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), SizingForm()
    groups_record(version).fill(form)
    return _groups_page(request, version, form)


def _groups_page(request: HttpRequest, version: ChainVersion, form: SizingForm) -> HttpResponse:
    newest = newest_group_set(version)
    if version.drawn.is_tied:  # its sizes are the table's
        form.fields["sizes"].widget = HiddenInput()
    context = group_set_panel(request, version, newest) | {
        "form": form,
        "record": groups_record(version),
        "is_deciding": newest and not newest.is_released and version.revision.is_released,
        "group_sets": version.group_sets.select_related("released_by"),
    }
    return chain_page(request, version, "groups", context, "compensators/groups_tab.html")


@open_to(Role.ENGINEER)
@require_POST
def size(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), SizingForm(request.POST)
    record = groups_record(version)
    record.fill(form)
    if form.is_valid():
        with shown_on(form):
            cover, sizes = form.cleaned_data["cover"], form.cleaned_data["sizes"]
            found = sized(request, version, cover, sizes)
            ask(request, found.doubts)
            sizing = services.Sizing(str(cover), found.shims, is_typed=bool(sizes))
            with saving(request, record):
                services.save_sizes(version, sizing, by=user_of(request))
            return redirect(version.url_of("compensators:groups"))
    return _groups_page(request, version, form)


@open_to(Role.ENGINEER)
@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    """Release the draft groups, or discard them."""
    version = version_or_404(request, pk)
    with refusals_shown(request):
        if "release" in request.POST:
            _release(request, version)
        else:
            with saving(request, groups_record(version)):
                services.discard_groups(version, by=user_of(request))
    return redirect(version.url_of("compensators:groups"))


def _reason(request: HttpRequest) -> str:
    return shortened(storable(request.POST.get("reason", "")).strip(), REASON_LENGTH)


def _release(request: HttpRequest, version: ChainVersion) -> None:
    seen = next(iter(ids_in([request.POST["release"]])), 0)
    if draft := version.group_sets.filter(pk=seen, released_at=None).first():
        ask(request, described(request, draft).doubts)
    with saving(request, groups_record(version)):
        released = services.release_groups(
            version, by=user_of(request), seen=seen, reason=_reason(request)
        )
    messages.success(
        request,
        tr("Version {version} is in force. Print its chart anew.", version=released.version),
    )


@open_to(Role.ENGINEER)
@require_POST
def release_revision(request: HttpRequest, pk: int) -> HttpResponse:
    if (revision := Revision.objects.filter(pk=pk).first()) is None:
        raise Conflict(DRAFT_DISCARDED)
    with refusals_shown(request, tr("Nothing was released.")):
        if revision.is_released:
            raise Conflict("Revision {n} is no longer a draft.", code="released", n=revision.number)
        record = release_record(revision.product)
        refuse_if_stale(request, record)
        review = review_release(request, revision)
        ask(request, first_of(review.doubts))
        with saving(request, record):
            services.release_revision(
                revision, review.sizings, by=user_of(request), reason=_reason(request)
            )
        messages.success(
            request,
            tr(
                "{product}, revision {number} is released.",
                product=revision.product,
                number=revision.number,
            ),
        )
        messages.info(request, "\n".join(first_of(review.notes)))
    return redirect(revision)


@open_to(*EVERYONE)
def chart(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        return selection_chart(request, version)
    return redirect("home")


@open_to(*OFFICE)
def proof(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RunForm(request.POST or None)
    group_set = newest_group_set(version)
    if form.is_valid():
        with shown_on(form):
            arguments = proof_arguments(version, required(version, group_set), form.run())
            with saving(request):
                start_proof(version, arguments, by=user_of(request))
            return redirect(version.url_of("compensators:proof"))
    chain = chain_in_force(version)
    shims = shims_argument(group_set) if group_set else None
    runs = []
    for number, run in enumerate(simulations_of(version, PROOF.kind)[:5]):
        figures = run.job.result
        if figures and figures.get("notes"):  # stored in English
            figures = figures | {"notes": [chain_in(run.job.arguments).measured_note]}
        is_stale = is_superseded(run, chain) or run.job.arguments["shims"] != shims
        drawn = proof_chart(figures) if figures and not number else None
        runs.append((run.job, is_stale, figures and _explained(proof_section(figures)), drawn))
    context = {"form": form, "runs": runs, "caveats": caveats_of(version, group_set)}
    return chain_page(request, version, "proof", context, "compensators/proof.html")


def _explained(proof: Section) -> Section:
    meaning = tr(
        "First-pass yield is the share of units that get a shim and keep the gap's limits. The "
        "range in brackets is its confidence interval."
    )
    return replace(proof, notes=[*proof.notes, meaning])
