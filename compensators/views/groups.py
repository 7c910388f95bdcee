"""A chain's groups: sizing them, releasing them, proving them and printing them."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from chains.forms import RunForm
from chains.in_force import chain_in_force, is_superseded
from chains.models import ChainVersion
from chains.records import chain_record
from chains.selectors import simulations_of, version_or_404
from chains.services import lock_product
from chains.table.notation import parse_sizes
from chains.views.analysis import chain_page
from compensators import group_jobs, panels
from compensators.calc import DEFAULT_COVER, WORST_CASE, Cover
from compensators.calc.cover import parse_cover
from compensators.caveats import caveats_of
from compensators.charts import proof_chart
from compensators.jobs import PROOF, proof_arguments, shims_argument, start_proof
from compensators.report.proof import proof_section
from compensators.selectors import earlier_group_set, group_set_of, newest_group_set
from compensators.services import groups as services
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.web.forms import as_form_error, shown_on
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import ids_in, refusals_shown, workbook_response


class SizingForm(forms.Form):
    cover = forms.CharField(help_text=f"For sizing afresh: a share, or {WORST_CASE}.")
    sizes = forms.CharField(
        required=False, help_text="Add or move sizes.", widget=forms.TextInput({"class": "long"})
    )

    def clean_cover(self) -> Cover:
        with as_form_error():
            return parse_cover(self.cleaned_data["cover"])

    def clean_sizes(self) -> tuple[Decimal, ...]:
        if "afresh" in self.data:
            return ()
        text = self.cleaned_data["sizes"]
        with as_form_error():
            return parse_sizes(text, ".") if text else ()


def _record_of(version: ChainVersion) -> Record:
    """The groups that the engineer sees, and the drawing that they are for."""

    def read() -> dict[str, Any]:
        newest = newest_group_set(version)
        known = newest or earlier_group_set(version)
        state = "released" if newest and newest.is_released else "a draft"
        return {
            "cover": known.cover if known else DEFAULT_COVER,
            "sizes": known.sizes_text if known else "",
            "the newest version": newest and f"{newest.version}, {state}",
            **({} if version.revision.is_released else chain_record(version.chain).read()),
        }

    return Record(version.name, read, lambda: lock_product(version.revision.product))


@open_to(*OFFICE)
def groups(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), SizingForm()
    _record_of(version).fill(form)
    return _groups_page(request, version, form)


def _groups_page(request: HttpRequest, version: ChainVersion, form: SizingForm) -> HttpResponse:
    newest = newest_group_set(version)
    context = panels.group_set_panel(request, version, newest) | {
        "form": form,
        "record": _record_of(version),
        "is_deciding": newest and not newest.is_released and version.revision.is_released,
        "group_sets": version.group_sets.select_related("released_by"),
    }
    return chain_page(request, version, "groups", context, "compensators/groups_tab.html")


@open_to(Role.ENGINEER)
@require_POST
def size(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), SizingForm(request.POST)
    record = _record_of(version)
    record.fill(form)
    if form.is_valid():
        with shown_on(form):
            cover = form.cleaned_data["cover"]
            sized = group_jobs.sized(request, version, cover, form.cleaned_data["sizes"])
            ask(request, sized["doubts"])
            shims = group_jobs.shims_in(sized["shims"])
            with saving(request, record):
                services.save_sizes(version, shims, cover, by=user_of(request))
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
            with saving(request, _record_of(version)):
                services.discard_groups(version, by=user_of(request))
    return redirect(version.url_of("compensators:groups"))


def _release(request: HttpRequest, version: ChainVersion) -> None:
    seen = next(iter(ids_in([request.POST["release"]])), 0)
    if draft := version.group_sets.filter(pk=seen, released_at=None).first():
        ask(request, group_jobs.described(request, draft)["doubts"])
    with saving(request, _record_of(version)):
        released = services.release_groups(version, by=user_of(request), seen=seen)
    messages.success(request, f"Version {released.version} is in force. Print its chart anew.")


@open_to(*EVERYONE)
def chart(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        return chart_response(request, version)
    return redirect("home")


def chart_response(request: Any, version: ChainVersion) -> HttpResponse:
    group_set = group_jobs.required(version, group_set_of(version))
    caveats, is_draft = caveats_of(version, group_set), not version.revision.is_released
    content = group_jobs.printed(
        request,
        group_set,
        f"{version.revision} · groups version {group_set.version}",
        is_draft=is_draft,
        caveats=[] if is_draft else caveats.sentences,
    )
    return workbook_response(content, f"chart {version.revision.product} {version}")


@open_to(*OFFICE)
def proof(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = version_or_404(request, pk), RunForm(request.POST or None)
    group_set = newest_group_set(version)
    if form.is_valid():
        with shown_on(form):
            arguments = proof_arguments(
                version, group_jobs.required(version, group_set), form.run()
            )
            with saving(request):
                start_proof(version, arguments, by=user_of(request))
            return redirect(version.url_of("compensators:proof"))
    chain, shims, runs = chain_in_force(version), group_set and shims_argument(group_set), []
    for number, run in enumerate(simulations_of(version, PROOF.kind)[:5]):
        figures = run.job.result
        is_stale = is_superseded(run, chain) or run.job.arguments["shims"] != shims
        drawn = proof_chart(figures) if figures and not number else None
        runs.append((run.job, is_stale, figures and proof_section(figures), drawn))
    context = {"form": form, "runs": runs, "caveats": caveats_of(version, group_set)}
    return chain_page(request, version, "proof", context, "compensators/proof.html")
