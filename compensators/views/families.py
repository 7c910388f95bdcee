"""Shim families and their parts."""

from collections import defaultdict
from decimal import Decimal

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from compensators.calc.parts import size_shown
from compensators.form_records import LABELS, labels_record
from compensators.forms import LabelsForm
from compensators.models import Family, Part
from compensators.selectors import chains_using, shims_of, uses_of
from compensators.services.corrections import remove_parts
from compensators.services.parts import label_parts
from compensators.table.writing import catalogue_grid
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core.messages import tr
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.forms import shown_on
from shimwright.web.submissions import ask, saving
from shimwright.web.views import page_of, refusals_shown, search_text, workbook_response

_PARTS_PER_PAGE = 50


@open_to(*OFFICE)
def family_list(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    holding = Part.objects.filter(number__icontains=search).values("family")
    families = Family.objects.filter(Q(number__icontains=search) | Q(pk__in=holding))
    page = page_of(request, families.annotate(sizes=Count("parts")).order_by("number"))
    sizes = defaultdict(list)  # SQLite keeps sizes as text, so it cannot find the thinnest
    for family, size in Part.objects.filter(family__in=[f.pk for f in page]).values_list(
        "family", "size"
    ):
        sizes[family].append(size)
    rows = [(family, _thicknesses(sizes[family.pk], family.unit)) for family in page]
    return render(
        request, "compensators/families.html", {"page": page, "rows": rows, "search": search}
    )


def _thicknesses(sizes: list[Decimal], unit: str) -> str:
    if not sizes:
        return ""
    low, high = size_shown(min(sizes), unit), size_shown(max(sizes), unit)
    return f"{low if low == high else tr('{low} to {high}', low=low, high=high)} {unit}"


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
            messages.success(request, tr("{count:part/parts} changed.", count=changed))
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
        ask(
            request,
            [
                tr(
                    "This removes {family} with its {count:part/parts}.",
                    family=family,
                    count=len(parts),
                )
            ],
        )
        with saving(request):
            remove_parts(parts, by=user_of(request))
        messages.success(request, tr("{row} is removed.", row=family))
        return redirect("compensators:families")
    return redirect(family)


@open_to(*OFFICE)
def family_workbook(request: HttpRequest, pk: int) -> HttpResponse:
    family = get_object_or_404(Family, pk=pk)
    stamp = tr("Exported {time:%Y-%m-%d %H:%M %Z}", time=timezone.localtime())
    workbook = Workbook(subject=tr("Family {family}", family=family.number), stamp=stamp)
    workbook.sheet("Parts").grid(catalogue_grid(shims_of([family.number])))  # English
    return workbook_response(workbook.to_bytes(), f"family {family.number}")
