from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from compensators.models import Part
from production.stock import forms as stock_forms
from production.stock import services
from production.stock.ledger import Stamp
from production.stock.models import Location, Lot, Movement, supply_of
from production.stock.opening import import_opening
from production.stock.selectors import levels_of, stocked
from production.stock.table import parse_opening
from production.stock.template import STOCK_TEMPLATE
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.errors import Refusal
from shimwright.sheets.reader import read_upload
from shimwright.text import counted
from shimwright.ui.imports import say_how_read, template_download
from shimwright.ui.views import form_page, ids_in, page_of, search_text

_LEDGER_LINES = 50
_ENTRIES = {
    "move": (stock_forms.MoveForm, services.move, "Issue or return"),
    "scrap": (stock_forms.ScrapForm, services.scrap, "Scrap"),
    "count": (stock_forms.CountForm, services.count, "Count"),
}


@open_to(*OFFICE)
def stock_list(request: HttpRequest) -> HttpResponse:
    search, parts = search_text(request), Part.objects.select_related("family", "supply")
    if search:
        with_lot = Lot.objects.filter(number=search).values("part")
        scanned = ids_in([search[1:]]) if search.startswith("#") else []
        parts = parts.filter(
            Q(number__icontains=search)
            | Q(bin__iexact=search)
            | Q(pk__in=with_lot)
            | Q(pk__in=scanned)
        )
    page = page_of(request, parts.order_by("number"))
    levels = levels_of(list(page))
    rows = [(part, supply_of(part), levels[part.pk]) for part in page]
    return render(request, "stock/list.html", {"page": page, "rows": rows, "search": search})


@open_to(*OFFICE)
def part_detail(request: HttpRequest, pk: int) -> HttpResponse:
    part = get_object_or_404(Part.objects.select_related("family", "supply"), pk=pk)
    # By id, not by page number: a ledger is too long to count.
    ledger = Movement.objects.filter(part=part).select_related(
        "holding__lot", "holding__location", "by"
    )
    for before in ids_in([request.GET.get("before", "")]):
        ledger = ledger.filter(pk__lt=before)
    lines = list(ledger[: _LEDGER_LINES + 1])
    context = {
        **{"part": part, "supply": supply_of(part), "level": levels_of([part])[part.pk]},
        "holdings": stocked().filter(lot__part=part).order_by("lot_id"),
        "ledger": lines[:_LEDGER_LINES],
        "older": lines[-2].pk if len(lines) > _LEDGER_LINES else None,
    }
    return render(request, "stock/part.html", context)


@open_to(Role.PLANNER)
def entry(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    part = get_object_or_404(Part, pk=pk)
    if kind not in _ENTRIES:
        raise Http404
    form_class, service, title = _ENTRIES[kind]

    def act(form: forms.Form) -> HttpResponse:
        fields = dict(form.cleaned_data)
        stamp = Stamp.of(user_of(request), fields)
        service(part=part, stamp=stamp, **fields)  # type: ignore[operator]
        return redirect("stock:part", pk)

    form = form_class(request.POST or None, initial=request.GET.dict())
    return form_page(request, form, act, title, "Record it", hint=f"{part}, {part.shim.drawing}.")


@open_to(Role.PLANNER)
def opening(request: HttpRequest) -> HttpResponse:
    form = stock_forms.OpeningForm(request.POST or None, request.FILES or None)
    context: dict[str, object] = {"form": form, "expected": STOCK_TEMPLATE}
    if form.is_valid():
        try:
            rows, notes, columns = parse_opening(read_upload(form.cleaned_data["file"]))
            added = import_opening(rows, Stamp(user_of(request)))
        except Refusal as refusal:
            context["refusal"] = refusal
        else:
            known = f"{len(rows) - added:,} were on record already"
            messages.success(request, f"{counted(added, 'row')} added; {known}.")
            say_how_read(request, notes, columns)
            return redirect("stock:list")
    return render(request, "stock/opening.html", context, status=400 if form.is_bound else 200)


template = template_download(STOCK_TEMPLATE, Role.PLANNER)


@open_to(Role.PLANNER)
def leftovers(request: HttpRequest) -> HttpResponse:
    def act(form: forms.Form) -> HttpResponse:
        pieces = services.return_leftovers(form.cleaned_data["line"], Stamp(user_of(request)))
        messages.success(request, f"{counted(pieces, 'piece')} went back to the store.")
        return redirect("stock:list")

    hint = (
        "All that the book has at the line goes back to the store. For one size, use its own page."
    )
    form = stock_forms.LeftoversForm(request.POST or None, initial=request.GET.dict())
    return form_page(request, form, act, "Return leftovers", "Return them", hint=hint)


@open_to(Role.PLANNER)
def new_location(request: HttpRequest) -> HttpResponse:
    def act(form: forms.Form) -> HttpResponse:
        messages.success(request, f"{services.add_location(**form.cleaned_data)} is added.")
        return redirect("stock:list")

    return form_page(
        request, stock_forms.LocationForm(request.POST or None), act, "New line or store", "Add it"
    )


@open_to(Role.PLANNER)
def rename_location(request: HttpRequest, pk: int) -> HttpResponse:
    place = get_object_or_404(Location, pk=pk)
    form, title = stock_forms.NameForm(request.POST or None, initial=vars(place)), f"Rename {place}"

    def act(form: forms.Form) -> HttpResponse:
        services.rename_location(place, form.cleaned_data["name"])
        messages.success(request, f"It is now called {place}.")
        return redirect("stock:list")

    return form_page(request, form, act, title, "Rename it", hint="Its stock stays with it.")
