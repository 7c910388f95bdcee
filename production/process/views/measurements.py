"""What has been measured of a chain, and which distributions are in use."""

from contextlib import suppress

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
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
from shimwright.core.text import counted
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
def export(request: HttpRequest, pk: int) -> HttpResponse:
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
        how = "measured" if found else "drawn"
        messages.success(request, f"The analysis, new groups and plans take {subject} as {how}.")
    return redirect(version.url_of("process:measurements"))


@open_to(Role.ENGINEER)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Import, pk=pk)

    def read() -> dict[str, bool]:
        return {"a distribution in use rests on it": adoptions_resting_on(source).exists()}

    record = Record("The import", read, lambda: services.lock_chain(source.chain_id))

    def act(form: WithdrawalForm) -> HttpResponse:
        with saving(request, record):
            was_used = services.withdraw_import(source, by=user_of(request), **form.cleaned_data)
        also = " The distribution that rested on it is out of use." if was_used else ""
        messages.success(request, f"{source} no longer counts.{also}")
        return redirect("process:measurements", source.chain_id)

    hint = f"{counted(source.count, 'value')} of {source.characteristic}, from {source}."
    if adoptions_resting_on(source).exists():
        hint += " The distribution in use rests on it, and will give way to the drawing's."
    form = WithdrawalForm(request.POST or None)
    return form_page(request, form, act, "Withdraw an import", "Withdraw", record=record, hint=hint)


def _in_use(version: ChainVersion, subject: Subject) -> Record:
    """The stations' readings are left out: they come every few seconds."""

    def read() -> dict[str, str]:
        adoption = adoptions_of(version).get(subject.link_name)
        imports = counted_imports(version.chain_id, subject.basis)
        newest = f", the last from {imports[0]}" if imports else ""
        return {
            "the distribution in use": services.in_use_text(adoption),
            "what is imported": counted(len(imports), "file") + newest,
        }

    name = f"What is measured of {subject}"
    return Record(name, read, lambda: services.lock_chain(version.chain_id))
