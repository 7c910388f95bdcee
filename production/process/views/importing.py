"""Importing measurements: open a file, say what its values are, and take what the preview shows."""

import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from chains.models import ChainVersion
from chains.selectors import version_or_404
from production.process import charts
from production.process.forms import FileForm, ImportForm
from production.process.jobs.review import Choices, review
from production.process.models import Import
from production.process.subject import Subject
from production.process.template import MEASUREMENTS_TEMPLATE
from production.process.watch import Watch
from production.report.process import characteristics_grid
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.text import counted
from shimwright.sheets.table.dates import DateOrder
from shimwright.web.imports import template_download
from shimwright.web.slots import Context
from shimwright.web.submissions import saving
from shimwright.web.uploads import keep

template = template_download(MEASUREMENTS_TEMPLATE, Role.ENGINEER)


@open_to(Role.ENGINEER)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    carried = request.POST.get("carried")  # the kept file, and the order of its dates
    is_sent = request.method == "POST" and not carried
    form = FileForm(request.POST, request.FILES) if is_sent else FileForm()
    context: Context = {"version": version, "file_form": form, "expected": MEASUREMENTS_TEMPLATE}
    if form.is_valid():
        carried = f"{keep(form.cleaned_data['file'])} {form.cleaned_data['dates'] or ''}".strip()
    try:
        if carried and (saved := _review(request, version, carried, context)):
            return saved
    except Refusal as refusal:
        context["refusal"] = refusal
    return render(request, "process/import.html", context)


def _review(
    request: HttpRequest, version: ChainVersion, carried: str, context: Context
) -> HttpResponse | None:
    """Adds the preview to the context, or imports what the last one showed."""
    form = ImportForm(request.POST, version.drawn)
    outcome = review(request, version, _choices(request, carried, form))
    result, file = outcome.result, outcome.result["file"]
    form.offer_characteristics(file["choices"])
    offered = characteristics_grid(file["characteristics"], file["limits"])
    notes = file["how_read"] + ([] if "preview" in result else file["read"]["notes"])
    context |= {"carried": carried, "file": file, "form": form, "offered": offered, "notes": notes}
    if not form.is_valid():
        return None
    if preview := result.get("preview"):
        context |= _shown(version, preview)
    if "refusal" in result:
        raise Refusal.from_json(result["refusal"])
    if not preview or "import" not in request.POST:
        return None
    if request.POST["import"] != preview["seen"]:
        raise Refusal(
            "The preview has changed since you saw it. Check it, and import again.",
            code="preview_changed",
        )
    with saving(request):
        outcome.save()
    done = f"Imported {counted(preview['source']['count'], 'value')} of {context['subject']}."
    is_new = result["saved"]["is_new"]
    messages.success(request, done if is_new else "These values were imported already.")
    return redirect(version.url_of("process:measurements"))


def _choices(request: HttpRequest, carried: str, form: ImportForm) -> Choices:
    file, _, order = carried.partition(" ")
    dates = DateOrder(order) if order in list(DateOrder) else None
    if not form.is_valid():
        return Choices(file=file, dates=dates)
    seen, confirm = request.POST.get("import", ""), "confirm" in request.POST
    chosen = form.cleaned_data
    return Choices(file=file, dates=dates, take=bool(seen), seen=seen, confirm=confirm, **chosen)


def _shown(version: ChainVersion, preview: Json) -> Context:
    subject = Subject.of(version.drawn, preview["source"]["link"])
    sizes, watch = np.array(preview["sizes"]), Watch.of(version, subject)
    return {
        "preview": preview,
        "doubts": preview["source"]["doubts"],
        "subject": subject,
        "duplicate": Import.objects.filter(pk=preview["duplicate"], withdrawn_at=None).first(),
        "summary": Section(**preview["summary"]),
        "histogram": charts.histogram(sizes, subject.unit, watch.predicted, watch.limits),
    }
