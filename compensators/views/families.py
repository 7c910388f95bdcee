"""Shim families and their parts."""

from collections import defaultdict
from itertools import product

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from compensators.catalogue_job import check_catalogue, import_catalogue
from compensators.models import Family, Part
from compensators.selectors import chains_using, shims_of, uses_of
from compensators.services.corrections import remove_parts
from compensators.services.parts import label_parts, lock_catalogue
from compensators.table.reading import LABEL_LENGTH
from compensators.table.template import PARTS_TEMPLATE
from compensators.table.writing import catalogue_grid
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.text import counted
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.forms import TableField, shown_on
from shimwright.web.imports import template_download
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import page_of, refusals_shown, search_text, workbook_response

template = template_download(PARTS_TEMPLATE, *OFFICE)

_LABELS = ("marking", "bin")
_PARTS_PER_PAGE = 200  # each sends four fields, and Django takes a thousand


class CatalogueForm(forms.Form):
    file = TableField(label="Parts table")
    family = forms.CharField(
        max_length=limits.NAME_LENGTH,
        required=False,
        help_text="For a table with no family column.",
    )


class LabelsForm(forms.Form):
    """A marking and a bin for each part."""

    def __init__(self, data: QueryDict | None, parts: list[Part]) -> None:
        super().__init__(data)
        self.parts = parts
        for part, label in product(parts, _LABELS):
            field = forms.CharField(
                label=f"{label.capitalize()} of {part}", max_length=LABEL_LENGTH, required=False
            )
            field.widget.attrs["aria-label"] = f"{label} of {part}"
            self.fields[f"{part.pk}-{label}"] = field

    def typed(self) -> dict[Part, dict[str, str]]:
        """Only what this user changed, so that no other label is ever written back."""
        changed, typed = set(self.changed_data), defaultdict[Part, dict[str, str]](dict)
        for part, label in product(self.parts, _LABELS):
            if (name := f"{part.pk}-{label}") in changed:
                typed[part][label] = self.cleaned_data[name]
        return typed


@open_to(*OFFICE)
def family_list(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    holding = Part.objects.filter(number__icontains=search).values("family")
    families = Family.objects.filter(Q(number__icontains=search) | Q(pk__in=holding))
    page = page_of(request, families.annotate(sizes=Count("parts")).order_by("number"))
    return render(request, "compensators/families.html", {"page": page, "search": search})


@open_to(*OFFICE)
def family_detail(request: HttpRequest, pk: int) -> HttpResponse:
    family = get_object_or_404(Family, pk=pk)
    parts = sorted(family.parts.all(), key=lambda part: (part.size, part.pk))
    form = LabelsForm(request.POST or None, parts)
    record = Record(f"The family {family}", lambda: _labels_of(family), lock_catalogue)
    record.fill(form)
    if form.is_valid():
        with shown_on(form):
            with saving(request, record):
                changed = label_parts(form.typed(), by=user_of(request))
            messages.success(request, f"{counted(changed, 'part')} changed.")
            return redirect(request.get_full_path())
    page = page_of(request, parts, _PARTS_PER_PAGE)
    context = {
        "family": family,
        "form": form,
        "record": record,
        "page": page,
        "rows": [(part, [form[f"{part.pk}-{label}"] for label in _LABELS]) for part in page],
        "versions": chains_using(family),
        "is_unused": not uses_of(parts),
    }
    return render(request, "compensators/family.html", context, status=400 if form.errors else 200)


def _labels_of(family: Family) -> dict[str, str]:
    parts = product(family.parts.all(), _LABELS)
    return {f"{part.pk}-{label}": getattr(part, label) for part, label in parts}


@open_to(*OFFICE)
@require_POST
def remove_family(request: HttpRequest, pk: int) -> HttpResponse:
    family = get_object_or_404(Family, pk=pk)
    with refusals_shown(request):
        parts = list(family.parts.all())
        ask(request, [f"This removes {family} with its {counted(len(parts), 'part')}."])
        with saving(request):
            remove_parts(parts, by=user_of(request))
        messages.success(request, f"{family} is removed.")
        return redirect("compensators:families")
    return redirect(family)


@open_to(*OFFICE)
def family_workbook(request: HttpRequest, pk: int) -> HttpResponse:
    family = get_object_or_404(Family, pk=pk)
    stamp = f"Exported {timezone.localtime():%Y-%m-%d %H:%M %Z}"
    workbook = Workbook(subject=f"Family {family.number}", stamp=stamp)
    workbook.sheet("Parts").grid(catalogue_grid(shims_of([family.number])))
    return workbook_response(workbook.to_bytes(), f"family {family.number}")


@open_to(*OFFICE)
def upload_catalogue(request: HttpRequest) -> HttpResponse:
    form = CatalogueForm(request.POST or None, request.FILES or None)
    context: dict[str, object] = {"form": form, "expected": PARTS_TEMPLATE}
    if form.is_valid():
        try:
            return _import(request, form.cleaned_data["file"], form.cleaned_data["family"])
        except Refusal as refusal:
            context["refusal"] = refusal
    return render(
        request, "compensators/catalogue.html", context, status=400 if form.is_bound else 200
    )


def _import(request: HttpRequest, upload: UploadedFile, family: str) -> HttpResponse:
    questions = check_catalogue(request, upload, family)
    ask(request, questions)
    outcome = import_catalogue(request, upload, family, correct=True, seen=questions)
    with saving(request):
        outcome.save()
    done = outcome.result
    messages.success(request, f"{counted(done['added'], 'part')} added, {done['updated']} changed.")
    messages.info(request, "\n".join(done["how_read"]))
    messages.warning(request, "\n".join(dict.fromkeys(done["notes"])))
    return redirect(get_object_or_404(Family, number=done["families"][0]))
