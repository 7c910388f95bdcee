"""Importing measurements. The preview carries the file, so nothing is stored until it is taken."""

import numpy as np
from django.contrib import messages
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
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.errors import Refusal
from shimwright.sheets.report import sentences
from shimwright.sheets.values import DateOrder
from shimwright.text import counted
from shimwright.ui import imports
from shimwright.ui.slots import Context

template = imports.template_download(MEASUREMENTS_TEMPLATE, Role.ENGINEER)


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
    file = imports.carried(form.cleaned_data["file"], dates=form.cleaned_data["dates"])
    return imports.packed(file, __name__)


def _unpacked(carried: str) -> MeasurementFile:
    file = imports.unpacked(carried, __name__)
    dates = file["dates"] and DateOrder(file["dates"])
    return parse_measurements(imports.content_of(file), file["name"], dates)
