"""Importing measurements. The preview carries the file, so nothing is stored until it is taken."""

import base64

import numpy as np
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from chains.models import ChainVersion
from chains.selectors import version_or_404
from production.calc.measurements.model import MeasurementFile
from production.calc.measurements.reading import parse_measurements
from production.process import charts, report, services
from production.process.forms import FileForm, ImportForm
from production.process.template import MEASUREMENTS_TEMPLATE
from production.report.process import characteristics_grid
from shimwright import limits
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.errors import Refusal
from shimwright.sheets.report import sentences
from shimwright.sheets.values import DateOrder
from shimwright.text import counted
from shimwright.ui.imports import template_download
from shimwright.ui.slots import Context

template = template_download(MEASUREMENTS_TEMPLATE, Role.ENGINEER)


@open_to(Role.ENGINEER)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version, carried = version_or_404(request, pk), request.POST.get("carried")
    is_sent = request.method == "POST" and not carried
    form = FileForm(*((request.POST, request.FILES) if is_sent else ()))
    context: Context = {"version": version, "file_form": form, "expected": MEASUREMENTS_TEMPLATE}
    try:
        if carried := carried or (_packed(form) if form.is_valid() else None):
            file = _unpacked(carried)
            context |= {"carried": carried, "file": file, "notes": sentences(file.columns)}
            if saved := _review(request, version, file, context):
                return saved
    except Refusal as refusal:
        context["refusal"] = refusal
    return render(request, "process/import.html", context)


def _review(
    request: HttpRequest, version: ChainVersion, file: MeasurementFile, context: Context
) -> HttpResponse | None:
    """Adds the preview to the context, or imports what the last one showed."""
    offered = [(str(each.number), f"{each.number}: {each}") for each in file.characteristics]
    form = ImportForm(request.POST, version.drawn, offered)
    context |= {"form": form, "offered": characteristics_grid(file.characteristics)}
    if not form.is_valid():
        return None
    asked = form.cleaned_data.pop("characteristic")
    if not asked and len(offered) > 1:
        return None
    options = services.Options(**form.cleaned_data)
    preview = services.preview_import(version, file.choose(asked), file.name, options)
    values, subject = np.array([float(value.size) for value in preview.values]), preview.subject
    # Stands for what the user has seen, in case a choice was changed without a new preview.
    seen = f"{subject.basis} {preview.source.digest}"
    context |= {
        "preview": preview,
        "seen": seen,
        "summary": report.preview_section(preview, file.notes),
        "histogram": charts.histogram(values, subject.unit, subject.law, subject.limits),
    }
    if request.POST.get("import") != seen:
        return None
    confirmed = "confirm" in request.POST
    source, is_new = services.save_import(preview, confirmed=confirmed, by=user_of(request))
    done = f"Imported {counted(source.count, 'value')} of {subject}."
    messages.success(request, done if is_new else "These values were imported already.")
    return redirect(version.url_of("process:measurements"))


def _packed(form: FileForm) -> str:
    upload = form.cleaned_data["file"]
    content = base64.b64encode(upload.read(limits.FILE_BYTES + 1)).decode()
    carried = [content, upload.name, form.cleaned_data["dates"]]
    return signing.dumps(carried, salt=__name__, compress=True)


def _unpacked(carried: str) -> MeasurementFile:
    try:
        content, name, dates = signing.loads(carried, salt=__name__)
    except signing.BadSignature:
        raise Refusal("The preview is no longer valid. Choose the file again.") from None
    return parse_measurements(base64.b64decode(content), name, dates and DateOrder(dates))
