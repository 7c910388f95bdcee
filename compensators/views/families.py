"""Shim families and their parts."""

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from compensators.form_records import LABELS, labels_record
from compensators.forms import LabelsForm
from compensators.models import Family, Part
from compensators.selectors import chains_using, shims_of, uses_of
from compensators.services.corrections import remove_parts
from compensators.services.parts import label_parts
from compensators.table.writing import catalogue_grid
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core.text import counted
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.forms import shown_on
from shimwright.web.submissions import ask, saving
from shimwright.web.views import page_of, refusals_shown, search_text, workbook_response

_PARTS_PER_PAGE = 200  # each sends four fields, and Django takes a thousand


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
    record = labels_record(family)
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
        "rows": [(part, [form[f"{part.pk}-{label}"] for label in LABELS]) for part in page],
        "versions": chains_using(family),
        "is_unused": not uses_of(parts),
    }
    return render(request, "compensators/family.html", context, status=400 if form.errors else 200)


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
