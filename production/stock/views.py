"""The pages of stock: the list, each part's ledger and entries, imports and locations."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.core.paginator import Page
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy, pgettext_lazy
from django.views.decorators.http import require_POST

from compensators.models import Part
from production.plant.locations import main_line, main_store
from production.plant.models import Location
from production.stock import doubts, paper
from production.stock import forms as stock_forms
from production.stock.importer import STOCK
from production.stock.ledger import Stamp, lock_parts
from production.stock.models import Lot, Movement, supply_of
from production.stock.selectors import levels_of, stocked
from production.stock.services import locations, movements
from production.stock.services.supply import replaced_by, set_supply, settings_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr, tr_noop
from shimwright.imports.views import ImportForm, import_page, template_download
from shimwright.web.interruptions import way_back
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import (
    form_page,
    ids_in,
    page_of,
    refusals_shown,
    search_text,
    workbook_response,
)


class _Entry(NamedTuple):
    title: str | Promise
    form: type[forms.Form]
    doubts: Callable[..., list[str]]
    service: Callable[..., object]


_LEDGER_LINES = 50
_LOTS_SHOWN = 12
_ENTRIES = {
    "move": _Entry(
        gettext_lazy("Issue or return"), stock_forms.MoveForm, doubts.of_move, movements.move
    ),
    "scrap": _Entry(
        pgettext_lazy("verb", "Scrap"), stock_forms.ScrapForm, doubts.of_scrap, movements.scrap
    ),
    "count": _Entry(
        pgettext_lazy("verb", "Count"), stock_forms.CountForm, doubts.of_count, movements.count
    ),
}


@open_to(*OFFICE)
def stock_list(request: HttpRequest) -> HttpResponse:
    page, search = _parts_listed(request), search_text(request)
    levels = levels_of(list(page))
    rows = [(part, supply_of(part), levels[part.pk]) for part in page]
    return render(request, "stock/list.html", {"page": page, "rows": rows, "search": search})


@open_to(*OFFICE)
def count_sheet(request: HttpRequest) -> HttpResponse:
    return workbook_response(paper.count_sheet(list(_parts_listed(request))), tr("Count sheet"))


def _parts_listed(request: HttpRequest) -> Page:
    search, parts = search_text(request), Part.objects.select_related("family", "supply")
    if search:
        with_lot = Lot.objects.numbered(search).values("part")
        scanned = ids_in([search[1:]]) if search.startswith("#") else []
        labelled = Q(number__icontains=search) | Q(bin__iexact=search) | Q(pk__in=scanned)
        parts = parts.filter(labelled | Q(pk__in=with_lot))
    return page_of(request, parts.order_by("number"))


@open_to(*OFFICE)
def part_detail(request: HttpRequest, pk: int) -> HttpResponse:
    part = get_object_or_404(Part.objects.select_related("family", "supply"), pk=pk)
    # By id, not by page number: a ledger is too long to count.
    ledger = Movement.objects.filter(part=part).select_related(
        "holding__lot", "holding__location", "by", "reversal"
    )
    for before in ids_in([request.GET.get("before", "")]):
        ledger = ledger.filter(pk__lt=before)
    lines = list(ledger[: _LEDGER_LINES + 1])
    # What must be counted comes first.
    holdings = stocked().filter(part=part).alias(is_sound=Q(balance__gt=0))
    context = {
        "part": part,
        "supply": supply_of(part),
        "level": levels_of([part])[part.pk],
        "page": page_of(request, holdings.order_by("is_sound", "lot_id", "pk"), _LOTS_SHOWN),
        "ledger": lines[:_LEDGER_LINES],
        "older": lines[-2].pk if len(lines) > _LEDGER_LINES else None,
    }
    return render(request, "stock/part.html", context)


@open_to(Role.PLANNER)
def entry(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    part = get_object_or_404(Part, pk=pk)
    if kind not in _ENTRIES:
        raise Http404
    chosen = _ENTRIES[kind]

    def act(form: forms.Form) -> HttpResponse:
        fields = dict(form.cleaned_data)
        stamp = Stamp.of(user_of(request), fields)
        ask(request, chosen.doubts(part=part, stamp=stamp, **fields))
        with saving(request):
            chosen.service(part=part, stamp=stamp, **fields)
        messages.success(request, tr("It is booked."))
        return redirect("stock:part", pk)

    form = chosen.form(request.POST or None, initial=request.GET.dict())
    return form_page(
        request, form, act, str(chosen.title), tr("Record it"), "stock/part_form.html", part=part
    )


@open_to(Role.PLANNER)
def supply(request: HttpRequest, pk: int) -> HttpResponse:
    part = get_object_or_404(Part, pk=pk)
    family = list(part.family.parts.order_by("pk"))

    def read() -> dict[str, Any]:
        now = settings_of(part)
        return now | {"scrap_rate": f"{100 * now['scrap_rate']:g}"}

    record = Record(tr("The supply of {part}", part=part), read, lambda: lock_parts(family))

    def act(form: stock_forms.SupplyForm) -> HttpResponse:
        settings = dict(form.cleaned_data)
        parts = family if settings.pop("whole_family") else [part]
        others = [each for each in parts if each != part]
        ask(request, replaced_by(settings, others, besides=settings_of(part)))
        replaced = replaced_by(settings, others)
        with saving(request, record):
            set_supply(parts, by=user_of(request), **settings)
        saved = tr("Saved for {count:part/parts}.", count=len(parts))
        messages.success(request, "\n".join([saved, *replaced]))
        return redirect("stock:part", pk)

    form = stock_forms.SupplyForm(request.POST or None)
    title = tr("Making or buying")
    return form_page(
        request, form, act, title, tr("Save"), "stock/part_form.html", record, part=part
    )


@open_to(Role.PLANNER)
def opening(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        STOCK,
        ImportForm(request.POST or None, request.FILES or None),
        title=tr("Import opening stock"),
        trail=(tr("Stock"), reverse("stock:list")),
        address=reverse("stock:template"),
    )


template = template_download(STOCK)


@open_to(Role.PLANNER)
def new_location(request: HttpRequest) -> HttpResponse:
    def act(form: forms.Form) -> HttpResponse:
        with saving(request):
            location = locations.add_location(**form.cleaned_data, by=user_of(request))
        if location.is_line:
            done = tr(
                "{new} is added. The default line stays {old}.", new=location, old=main_line()
            )
        else:
            done = tr(
                "{new} is added. The default store stays {old}.", new=location, old=main_store()
            )
        messages.success(request, done)
        return redirect("plant:settings")

    form = stock_forms.LocationForm(request.POST or None)
    return form_page(request, form, act, tr("New line or store"), tr("Add it"))


@open_to(Role.PLANNER)
def rename_location(request: HttpRequest, pk: int) -> HttpResponse:
    location = get_object_or_404(Location, pk=pk)

    def read() -> dict[str, Any]:
        return dict(Location.objects.filter(pk=pk).values("name").first() or {})

    record = Record(
        tr("This line") if location.is_line else tr("This store"), read, locations.lock_locations
    )

    def act(form: forms.Form) -> HttpResponse:
        with saving(request, record):
            locations.rename_location(location, form.cleaned_data["name"], by=user_of(request))
        messages.success(request, tr("It is now called {name}.", name=location))
        return redirect("plant:settings")

    form, title = stock_forms.NameForm(request.POST or None), tr("Rename {name}", name=location)
    page = {"location": location, "hint": tr("Its stock stays with it.")}
    return form_page(
        request, form, act, title, tr("Rename it"), "stock/location.html", record, **page
    )


@open_to(Role.PLANNER)
@require_POST
def default_location(request: HttpRequest, pk: int) -> HttpResponse:
    location = get_object_or_404(Location, pk=pk)
    with refusals_shown(request):
        with saving(request):
            locations.set_default_location(location, by=user_of(request))
        if location.is_line:
            messages.success(request, tr("{name} is the default line.", name=location))
        else:
            messages.success(request, tr("{name} is the default store.", name=location))
    return redirect(way_back(request, otherwise="plant:settings"))


@open_to(Role.PLANNER)
@require_POST
def remove_location(request: HttpRequest, pk: int) -> HttpResponse:
    location = get_object_or_404(Location, pk=pk)
    with refusals_shown(request):
        with saving(request):
            locations.remove_location(location, by=user_of(request))
        messages.success(request, tr("{name} is removed.", name=location))
    return redirect("plant:settings")


@open_to(*OFFICE)
def lot_detail(request: HttpRequest, pk: int) -> HttpResponse:
    lot = get_object_or_404(Lot.objects.select_related("part"), pk=pk)

    def read() -> dict[str, str]:
        """With the reason, so that nobody frees a lot from a hold that they have not seen."""
        last = lot.decisions.first()
        said = f"{last.get_status_display()}. {last.reason}" if last else ""
        return {tr_noop("The last decision"): said}

    title = tr("Lot {lot}", lot=lot)
    record = Record(title, read, lambda: lock_parts([lot.part_id]))

    def act(form: stock_forms.LotForm) -> HttpResponse:
        stamp = Stamp(user_of(request), reason=form.cleaned_data["reason"])
        with saving(request, record):
            movements.decide_lot(lot, form.cleaned_data["status"], stamp)
        return redirect("stock:lot", pk)

    initial = {"status": "quarantine" if lot.is_usable else "usable"}
    form = stock_forms.LotForm(request.POST or None, initial=initial)
    page: Context = {
        "lot": lot,
        "holdings": stocked().filter(lot=lot),
        "decisions": lot.decisions.select_related("by"),
    }
    return form_page(request, form, act, title, tr("Change it"), "stock/lot.html", record, **page)


@open_to(*OFFICE)
def lot_label(request: HttpRequest, pk: int) -> HttpResponse:
    lot = get_object_or_404(Lot.objects.select_related("part__family"), pk=pk)
    return workbook_response(paper.lot_label(lot), tr("Lot {lot}", lot=lot))
