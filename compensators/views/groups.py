"""A chain's groups: sizing them, releasing them, proving them and printing them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from chains.forms import RunForm
from chains.models import ChainVersion
from chains.selectors import simulations_of, version_or_404
from chains.views.analysis import chain_page
from compensators import panels
from compensators.charts import proof_chart
from compensators.forms import SizingForm
from compensators.jobs import PROOF, shims_argument, start_proof
from compensators.report.chart_sheet import add_selection_chart
from compensators.report.proof import proof_section
from compensators.selectors import newest_group_set, require_group_set
from compensators.services import groups as services
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.errors import Refusal
from shimwright.ui.forms import show_refusal
from shimwright.ui.views import printed_now, refusals_shown, workbook_response


@open_to(*OFFICE)
def groups(request: HttpRequest, pk: int) -> HttpResponse:
    return _groups_page(request, version_or_404(request, pk), None)


def _groups_page(
    request: HttpRequest, version: ChainVersion, form: SizingForm | None
) -> HttpResponse:
    context = panels.group_set_panel(version, newest=True)
    context |= {
        "form": form or SizingForm.for_set(newest_group_set(version)),
        "group_sets": version.group_sets.select_related("released_by"),
    }
    return chain_page(request, version, "groups", context, "compensators/groups_tab.html")


@open_to(Role.ENGINEER)
@require_POST
def size(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), SizingForm(request.POST)
    if form.is_valid():
        cover, sizes = form.cleaned_data["cover"], form.cleaned_data["sizes"]
        try:
            grouping = services.propose_groups(
                version, cover=cover, sizes=() if "afresh" in request.POST else sizes
            )
            services.save_groups(version, grouping, cover)
            return redirect(version.url_of("compensators:groups"))
        except Refusal as refusal:
            show_refusal(form, refusal)
    return _groups_page(request, version, form)


@open_to(Role.ENGINEER)
@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    """Release the draft groups, or discard them."""
    version, seen = version_or_404(request, pk), request.POST.get("release", "")
    with refusals_shown(request):
        if seen.isdecimal():
            released = services.release_groups(version, by=user_of(request), seen=int(seen))
            messages.success(
                request, f"Version {released.version} is in force. Print its chart anew."
            )
        else:
            services.discard_groups(version)
    return redirect(version.url_of("compensators:groups"))


@open_to(*EVERYONE)
def chart(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        return chart_response(version)
    return redirect("home")


def chart_response(version: ChainVersion) -> HttpResponse:
    group_set = require_group_set(version)
    workbook = printed_now(f"{version.revision} · groups version {group_set.version}")
    is_draft = not (group_set.is_released and version.revision.is_released)
    add_selection_chart(workbook, group_set.grouping, "Selection chart", is_draft=is_draft)
    return workbook_response(workbook.to_bytes(), f"chart {version.revision.product} {version}")


@open_to(*OFFICE)
def proof(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RunForm(request.POST or None)
    if form.is_valid():
        try:
            start_proof(
                version, require_group_set(version, newest=True), form.run(), by=user_of(request)
            )
            return redirect(version.url_of("compensators:proof"))
        except Refusal as refusal:
            show_refusal(form, refusal)
    group_set, runs = newest_group_set(version), []
    for number, run in enumerate(simulations_of(version, PROOF.kind)[:5]):
        figures = run.job.result
        is_stale = (
            run.is_stale or not group_set or run.job.arguments["shims"] != shims_argument(group_set)
        )
        drawn = proof_chart(figures) if figures and not number else None
        runs.append((run.job, is_stale, figures and proof_section(figures), drawn))
    return chain_page(
        request, version, "proof", {"form": form, "runs": runs}, "compensators/proof.html"
    )
