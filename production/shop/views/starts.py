"""Starting and receiving batches, from their page or by the codes on a printed queue."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from production.planning.selectors import batch_now
from production.planning.services.batches import require_receivable
from production.shop.forms import ScanForm
from production.shop.models import Machine
from production.shop.report import SCAN
from production.shop.services import starts
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.web.submissions import ask, saving
from shimwright.web.views import form_page, refusals_shown


@open_to(Role.PLANNER)
def scan(request: HttpRequest) -> HttpResponse:
    def act(form: ScanForm) -> HttpResponse:
        found = SCAN.fullmatch(form.cleaned_data["code"])
        if found is None:
            raise Refusal("This is no code of a queue.", code="unknown_scan", field="code")
        batch = batch_now(int(found[2]))
        match (found[1] or "").upper():
            case "S":
                _start(request, batch.pk, Machine.objects.filter(pk=found[3] or 0).first())
                return redirect("shop:scan")
            case "R":
                require_receivable(batch)
                address = reverse("planning:receive-batch", args=[batch.pk])
                return redirect(f"{address}?{urlencode({'next': request.path})}")
        return redirect(batch)

    form = ScanForm(request.POST or None)
    return form_page(request, form, act, tr("Start or receive"), tr("Go on"), "shop/form.html")


def _start(request: HttpRequest, pk: int, machine: Machine | None) -> None:
    ask(request, starts.doubts_of_start(pk, machine))
    with saving(request):
        started = starts.start(pk, machine, by=user_of(request))
    batch = started.batch
    done = tr(
        "{batch} is started on {machine}: {pieces:,} of {part}, {size}.",
        batch=batch,
        machine=started.machine,
        pieces=batch.outstanding,
        part=batch.part,
        size=localized(batch.part.shim.drawing),
    )
    messages.success(request, done)


@open_to(Role.PLANNER)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        _start(request, pk, None)
    return redirect("planning:batch", pk)


@open_to(Role.PLANNER)
@require_POST
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        with saving(request):
            was = starts.stop(pk, by=user_of(request))
        done = tr(
            "{batch} is off {machine}. Receive the pieces that are made; the rest wait in the "
            "queue.",
            batch=was.batch,
            machine=was.machine,
        )
        messages.success(request, done)
    return redirect("planning:batch", pk)
