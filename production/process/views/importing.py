"""Importing measurements: say what a file's values are, and see them beside the prediction."""

from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy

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
from shimwright.core.messages import tr
from shimwright.imports.importer import ImportReview
from shimwright.imports.views import ImportForm, import_page, template_download
from shimwright.web.forms import DateField
from shimwright.web.slots import Context

template = template_download(MEASUREMENTS)


class MeasurementsForm(SubjectForm, ImportForm):
    file_label = gettext_lazy("File of measurements")
    file = forms.FileField(
        help_text=gettext_lazy("A Q-DAS .dfq file, a workbook or a CSV file."),
        widget=forms.FileInput({"accept": ".dfq,.csv,.tsv,.txt,.xlsx,.xls,.ods"}),
    )
    characteristic = forms.CharField(
        label=gettext_lazy("Characteristic in the file"),
        required=False,
        max_length=300,
        widget=forms.Select,
    )
    unit = forms.ChoiceField(label=gettext_lazy("Unit of measure"), required=False)
    measured_on = DateField(label=gettext_lazy("Date, if the file has none"), required=False)
    deviations = forms.BooleanField(
        label=gettext_lazy("The values are"),
        required=False,
        widget=forms.Select(
            choices=[
                ("", gettext_lazy("Actual sizes")),
                ("yes", gettext_lazy("Deviations from nominal")),
            ]
        ),
    )
    field_order = ["characteristic", "link"]

    def __init__(self, version: ChainVersion, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._version, chain = version, version.drawn
        self.offer(chain)
        drawn = {units.base(unit) for unit in (chain.unit, *(link.unit for link in chain.links))}
        known = [(unit, unit) for unit in LIKELY_UNITS if units.base(unit) in drawn]
        self.set_choices("unit", [("", tr("As the file says")), *known])

    def options(self) -> Json:
        return super().options() | {"version": self._version.pk}

    def follow(self, review: ImportReview) -> Context:
        file = review.details
        choices = file.get("choices", [])
        blank = [("", tr("Choose one"))] if len(choices) != 1 else []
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
                "section": Section(**preview["summary"]),
                "figure": charts.histogram(sizes, subject.unit, watch.predicted, watch.limits),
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
        title=tr("Import measurements"),
        trail=(
            f"{version.revision.product.code} / {version.name}",
            version.url_of("process:measurements"),
        ),
        address=reverse("process:template"),
    )
