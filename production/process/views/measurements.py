"""What has been measured of a chain, and which distributions are in use."""

from contextlib import suppress

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from chains.models import ChainVersion
from chains.selectors import adoptions_of, version_or_404
from chains.views.analysis import chain_page
from production.calc.process.fitting import FEWEST
from production.calc.process.series import Series
from production.process import services
from production.process.exports import readings_response
from production.process.forms import ExportForm, WithdrawalForm
from production.process.models import Import
from production.process.report import capability_note
from production.process.selectors import adoptions_resting_on, counted_imports
from production.process.subject import Subject
from production.process.watch import WINDOW, Watch
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop
from shimwright.web.submissions import Record, saving
from shimwright.web.views import form_page, page_of, refusals_shown


@open_to(*OFFICE)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    chain, in_use = version.drawn, adoptions_of(version)
    live = Import.objects.filter(chain=pk, withdrawn_at=None)
    imported = set(live.values_list("basis", flat=True))
    rows = []
    for name in ("", *(link.name for link in chain.links)):
        with suppress(Refusal):  # a radial chain has no stack, and two links may share a name
            subject = Subject.of(chain, name)
            if subject.link and not (subject.link.is_measured or subject.basis in imported):
                watch, record = Watch(version, subject, None, Series.of([])), None
            else:
                watch, record = Watch.of(version, subject), _in_use(version, subject)
            note = capability_note(watch) if len(watch.series) else ""
            rows.append((watch, in_use.get(name), record, note))
    context = {
        "rows": rows,
        "page": page_of(request, Import.objects.filter(chain=pk).select_related("by"), 20),
        "bases": {watch.subject.basis for watch, *_ in rows},
        "query": f"?revision={version.revision.number}",
        "fewest": FEWEST,
        "window": WINDOW,
    }
    return chain_page(request, version, "measurements", context, "process/measurements.html")


@open_to(*OFFICE)
def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    version, form = version_or_404(request, pk), ExportForm(request.GET)
    with refusals_shown(request):
        if not form.is_valid():
            raise Refusal("Give a date such as 2027-01-31.", code="bad_export_date", field="until")
        subject = Subject.of(version.drawn, form.cleaned_data["link"])
        return readings_response(version, subject, form.cleaned_data["until"])
    return redirect(version.url_of("process:measurements"))


@open_to(Role.ENGINEER)
@require_POST
def use(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusals_shown(request):
        subject = Subject.of(version.drawn, request.POST.get("link", ""))
        found = None if "drawn" in request.POST else services.fit_distribution(version, subject)
        with saving(request, _in_use(version, subject)):
            services.use_distribution(version, subject, found, by=user_of(request))
        done = tr("The analysis, new groups and plans take {subject} as drawn.", subject=subject)
        if found:
            done = tr(
                "The analysis, new groups and plans take {subject} as measured.", subject=subject
            )
        messages.success(request, done)
    return redirect(version.url_of("process:measurements"))


@open_to(Role.ENGINEER)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Import, pk=pk)

    def read() -> dict[str, bool]:
        return {tr_noop("used for a measured distribution"): adoptions_resting_on(source).exists()}

    record = Record(tr("The import"), read, lambda: services.lock_chain(source.chain_id))

    def act(form: WithdrawalForm) -> HttpResponse:
        with saving(request, record):
            was_used = services.withdraw_import(source, by=user_of(request), **form.cleaned_data)
        done = tr("{file} no longer counts.", file=source)
        if was_used:
            done += " " + tr("The distribution that was made from it is out of use.")
        messages.success(request, done)
        return redirect("process:measurements", source.chain_id)

    hint = tr(
        "{count:value/values} of {characteristic}, from {file}.",
        count=source.count,
        characteristic=source.characteristic,
        file=source,
    )
    if adoptions_resting_on(source).exists():
        hint += " " + tr(
            "The distribution in use was made from it, and will give way to the drawing's."
        )
    form = WithdrawalForm(request.POST or None)
    return form_page(
        request, form, act, tr("Withdraw an import"), tr("Withdraw"), record=record, hint=hint
    )


def _in_use(version: ChainVersion, subject: Subject) -> Record:
    """The stations' readings are left out: they come every few seconds."""

    def read() -> dict[str, str]:
        adoption = adoptions_of(version).get(subject.link_name)
        imports = counted_imports(version.chain_id, subject.basis)
        since = ""
        if adoption:
            since = f"{timezone.localtime(adoption.at):%Y-%m-%d %H:%M:%S} (n = {adoption.count})"
        # These are compared when the form comes back, perhaps in another language.
        return {
            tr_noop("taken as measured at"): since,
            tr_noop("files imported"): f"{len(imports)} ({imports[0]})" if imports else "0",
        }

    name = tr("What is measured of {subject}", subject=subject)
    return Record(name, read, lambda: services.lock_chain(version.chain_id))
