"""Shim families and their parts."""

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from compensators.calc import parse_catalogue
from compensators.forms import CatalogueForm, LabelForm
from compensators.models import Family, Part
from compensators.report.parts import catalogue_grid
from compensators.report.template import PARTS_TEMPLATE
from compensators.selectors import chains_using, shims_of
from compensators.services.parts import import_parts, label_part
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.errors import Refusal
from shimwright.sheets.reader import read_upload
from shimwright.sheets.workbook import Workbook
from shimwright.text import counted
from shimwright.ui.imports import say_how_read, template_download
from shimwright.ui.views import page_of, search_text, workbook_response

template = template_download(PARTS_TEMPLATE, *OFFICE)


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
    parts = sorted(family.parts.all(), key=lambda part: part.size)
    posted = request.POST or None
    rows = [(part, LabelForm(posted, prefix=str(part.pk), initial=vars(part))) for part in parts]
    if posted and all(form.is_valid() for _, form in rows):
        with transaction.atomic():
            # Only what this user changed, so that a colleague's edit of another part survives.
            changed = [
                label_part(part, **form.cleaned_data) for part, form in rows if form.has_changed()
            ]
        messages.success(request, f"{counted(sum(changed), 'part')} changed.")
        return redirect("compensators:family", pk)
    context = {"family": family, "rows": rows, "versions": chains_using(family)}
    return render(request, "compensators/family.html", context)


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
            table = parse_catalogue(
                read_upload(form.cleaned_data["file"]), form.cleaned_data["family"]
            )
            done = import_parts(table)
        except Refusal as refusal:
            context["refusal"] = refusal
        else:
            messages.success(
                request, f"{counted(done.added, 'part')} added, {done.updated} changed."
            )
            say_how_read(request, table.notes, table.columns)
            return redirect("compensators:family", done.families[0].pk)
    return render(
        request, "compensators/catalogue.html", context, status=400 if form.is_bound else 200
    )
