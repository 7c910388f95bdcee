"""Importing measurements: say what a file's values are, and see them beside the prediction."""

from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from chains.models import ChainVersion
from chains.selectors import version_or_404
from production.process import charts
from production.process.forms import SubjectForm
from production.process.jobs.importer import MEASUREMENTS
from production.process.models import Import
from production.process.subject import LIKELY_UNITS, Subject
from production.process.watch import Watch
from production.report.process import characteristics_grid
from shimwright.accounts.access import open_to
from shimwright.core import units
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.imports.importer import ImportReview
from shimwright.imports.views import ImportForm, import_page, template_download
from shimwright.web.forms import DateField
from shimwright.web.slots import Context

template = template_download(MEASUREMENTS)


class MeasurementsForm(SubjectForm, ImportForm):
    file_label = "File of measurements"
    file = forms.FileField(
        help_text="A Q-DAS .dfq file, a workbook or a CSV file.",
        widget=forms.FileInput({"accept": ".dfq,.csv,.tsv,.txt,.xlsx,.xls,.ods"}),
    )
    characteristic = forms.CharField(required=False, max_length=300, widget=forms.Select)
    unit = forms.ChoiceField(required=False)
    measured_on = DateField(required=False, help_text="For a file with no dates.")
    deviations = forms.BooleanField(
        label="The values are",
        required=False,
        widget=forms.Select(choices=[("", "Sizes"), ("yes", "Deviations from nominal")]),
    )
    field_order = ["characteristic", "link"]

    def __init__(self, version: ChainVersion, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._version, chain = version, version.drawn
        self.offer(chain)
        drawn = {units.base(unit) for unit in (chain.unit, *(link.unit for link in chain.links))}
        known = [(unit, unit) for unit in LIKELY_UNITS if units.base(unit) in drawn]
        self.set_choices("unit", [("", "As the file says"), *known])

    def options(self) -> Json:
        return super().options() | {"version": self._version.pk}

    def follow(self, review: ImportReview) -> Context:
        file = review.details
        choices = file.get("choices", [])
        blank = [("", "Choose one")] if len(choices) != 1 else []
        self.fields["characteristic"].widget.choices = [*blank, *choices]
        if not choices:
            return {}
        shown: Context = {"offered": characteristics_grid(file["characteristics"], file["limits"])}
        if preview := file.get("preview"):
            subject = Subject.of(self._version.drawn, preview["source"]["link"])
            sizes, watch = np.array(preview["sizes"]), Watch.of(self._version, subject)
            shown |= {
                "duplicate": Import.objects.filter(
                    pk=preview["duplicate"], withdrawn_at=None
                ).first(),
                "summary": Section(**preview["summary"]),
                "histogram": charts.histogram(sizes, subject.unit, watch.predicted, watch.limits),
            }
        return shown


@open_to(*MEASUREMENTS.roles)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    return import_page(
        request,
        MEASUREMENTS,
        MeasurementsForm(version, request.POST or None, request.FILES or None),
        "process/import.html",
        title="Import measurements",
        trail=(
            f"{version.revision.product.code} / {version.name}",
            version.url_of("process:measurements"),
        ),
        address=reverse("process:template"),
    )
