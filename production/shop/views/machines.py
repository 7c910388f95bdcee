"""The shop's machines and routings: their list, their forms, and their import."""

from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from compensators.models import Family, Part
from production.plant.models import Plant
from production.shop import forms, shifts
from production.shop.importer import SHOP
from production.shop.models import Machine, Routing
from production.shop.report import queue_workbook
from production.shop.selectors import Routings, live_schedule, operations_now
from production.shop.services import machines as services
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr
from shimwright.core.sizes import exact, plain
from shimwright.imports.views import ImportForm, import_page, template_download
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page, page_of, refusals_shown, workbook_response


@open_to(*OFFICE)
def machine_list(request: HttpRequest) -> HttpResponse:
    plant = Plant.get()
    machines = [
        (
            machine,
            machine.shifts or shifts.usual_shifts(plant.shifts),
            shifts.weekday_names(machine.weekdays or plant.weekdays),
            [shifts.period_in_words(period) for period in machine.days_down[-5:]],
        )
        for machine in Machine.objects.all()
    ]
    made = Part.objects.filter(family=OuterRef("pk")).exclude(supply__is_bought=True)
    families = Family.objects.filter(Exists(made)).prefetch_related(
        "routings__machines", "routings__part"
    )
    page = page_of(request, families, per_page=100)
    rows = []
    for family in page:
        own = {each.part_id: each for each in family.routings.all()}
        rows += [(family, own.pop(None, None)), *((family, each) for each in own.values())]
    return render(request, "shop/machines.html", {"machines": machines, "page": page, "rows": rows})


@open_to(Role.PLANNER, Role.AUDITOR)
def machine_page(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk) if pk else None

    def read() -> dict[str, Any]:
        now = Machine.objects.filter(pk=pk or 0).first() or Machine()
        return {
            "name": now.name,
            "shifts": ", ".join(now.shifts),
            "weekdays": [day for day, works in enumerate(now.weekdays) if works == "1"],
            "days_down": "\n".join(now.days_down),
        }

    record = Record(tr("Machine {name}", name=machine), read, Plant.locked) if machine else None

    def act(form: forms.MachineForm) -> HttpResponse:
        with saving(request, record):
            saved = services.set_machine(machine, **form.cleaned_data, by=user_of(request))
        messages.success(request, tr("{name} is saved.", name=saved))
        return redirect("shop:machines")

    form, title = forms.MachineForm(request.POST or None), str(machine or tr("New machine"))
    usual = shifts.usual_shifts(Plant.get().shifts)
    form.fields["shifts"].help_text = tr(
        "Split by commas. If empty, the plant's: {shifts:and}.", shifts=usual
    )
    return form_page(
        request, form, act, title, tr("Save"), "shop/machine.html", record, machine=machine
    )


@open_to(Role.PLANNER)
@require_POST
def remove_machine(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    queued = sum(each.machine_id == pk for each in operations_now(live_schedule()))
    doubt = tr(
        "{count:batch/batches} on {machine} will leave the schedule.", count=queued, machine=machine
    )
    ask(request, [doubt] if queued else [])
    with refusals_shown(request):
        with saving(request):
            services.remove_machine(machine, by=user_of(request))
        messages.success(request, tr("{name} is removed.", name=machine))
    return redirect("shop:machines")


@open_to(Role.PLANNER)
def routing_page(request: HttpRequest, pk: int, part_pk: int | None = None) -> HttpResponse:
    family = get_object_or_404(Family, pk=pk)
    part = get_object_or_404(family.parts, pk=part_pk) if part_pk else None

    def read() -> dict[str, Any]:
        routing = Routings().of(part) if part else family.routings.filter(part=None).first()
        now = services.settings_of(routing)
        times = {n: "" if now[n] is None else plain(exact(float(now[n]))) for n in services.TIMES}
        return now | times

    record = Record(tr("The routing of {name}", name=part or family), read, Plant.locked)

    def act(form: forms.RoutingForm) -> HttpResponse:
        with saving(request, record):
            services.set_routing(family, part, **form.cleaned_data, by=user_of(request))
        messages.success(request, tr("The routing of {name} is saved.", name=part or family))
        return redirect("shop:machines")

    context = {
        "sizes": [] if part else family.parts.order_by("number"),
        "own": part and family.routings.filter(part=part).first(),
    }
    form, title = forms.RoutingForm(request.POST or None), tr("Making {name}", name=part or family)
    return form_page(request, form, act, title, tr("Save"), "shop/routing.html", record, **context)


@open_to(Role.PLANNER)
@require_POST
def remove_routing(request: HttpRequest, pk: int) -> HttpResponse:
    routing = get_object_or_404(Routing.objects.exclude(part=None), pk=pk)
    with saving(request):
        services.remove_routing(routing, by=user_of(request))
    messages.success(request, tr("{part} goes by its family's routing again.", part=routing))
    return redirect("shop:machines")


@open_to(Role.PLANNER)
def import_shop(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        SHOP,
        ImportForm(request.POST or None, request.FILES or None),
        title=tr("Import machines"),
        trail=(tr("Machines"), reverse("shop:machines")),
        address=reverse("shop:template"),
    )


template = template_download(SHOP)


@open_to(*OFFICE)
def queue(request: HttpRequest, pk: int) -> HttpResponse:
    machine = get_object_or_404(Machine, pk=pk)
    return workbook_response(queue_workbook(machine), tr("Queue of {machine}", machine=machine))
