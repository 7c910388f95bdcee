"""The admin's pages for webhooks."""

import datetime as dt

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from production.erp.models import URL_LENGTH, DeliveryState, Webhook, WebhookDelivery
from production.erp.webhooks import services
from production.erp.webhooks.delivery import answer_text
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr_plural
from shimwright.web.forms import shown_on
from shimwright.web.submissions import ask, saving
from shimwright.web.views import ids_in, page_of, refusals_shown


class WebhookForm(forms.Form):
    url = forms.CharField(label=gettext_lazy("Address"), max_length=URL_LENGTH)
    kinds = forms.CharField(
        label=gettext_lazy("Kinds of event"),
        required=False,
        help_text=gettext_lazy("Such as stock.booked, batch.released. Left blank, it gets all."),
    )


@open_to(Role.ADMIN, Role.AUDITOR)
def webhook_list(request: HttpRequest) -> HttpResponse:
    form = WebhookForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            typed = form.cleaned_data["kinds"].replace(",", " ").split()
            kinds = services.checked_kinds(typed, "kinds")
            ask(request, services.doubts_about(kinds))
            with saving(request):
                added = services.add_webhook(form.cleaned_data["url"], kinds, by=user_of(request))
            response = render(request, "erp/secret.html", {"webhook": added})
            add_never_cache_headers(response)
            return response
    rows = [(webhook, _unsent(webhook)) for webhook in Webhook.objects.all()]
    context = {"form": form, "rows": rows, "hosts": settings.WEBHOOK_HOSTS}
    return render(request, "erp/webhooks.html", context, status=400 if form.errors else 200)


@open_to(Role.ADMIN, Role.AUDITOR)
def webhook_detail(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(Webhook, pk=pk)
    deliveries = webhook.deliveries.select_related("event").defer("event__changes")
    if (state := request.GET.get("state")) in DeliveryState.values:
        deliveries = deliveries.filter(state=state)
    page = page_of(request, deliveries, 25)
    rows = [(delivery, _attempts(delivery)) for delivery in page]
    context = {"webhook": webhook, "page": page, "rows": rows, "unsent": _unsent(webhook)}
    return render(request, "erp/webhook.html", context)


@open_to(Role.ADMIN)
@require_POST
def change(request: HttpRequest, pk: int, step: str) -> HttpResponse:
    webhook, by = get_object_or_404(Webhook, pk=pk), user_of(request)
    with refusals_shown(request), saving(request):
        if step == "remove":
            services.remove(webhook, by=by)
            return redirect("erp:webhooks")
        if step == "send-again":
            delivery = next(iter(ids_in(request.POST.getlist("delivery"))), None)
            count = services.send_again(webhook, delivery, by=by)
            messages.success(
                request,
                tr_plural(
                    "{count:,} delivery will be sent.", "{count:,} deliveries will be sent.", count
                ),
            )
        elif step in ("on", "off"):
            services.switch(webhook, step == "on", by=by)
    return redirect(webhook)


def _attempts(delivery: WebhookDelivery) -> list[tuple[dt.datetime, str]]:
    """The last first."""
    attempts = reversed(delivery.attempts)
    return [(dt.datetime.fromisoformat(a["at"]), answer_text(a["answer"])) for a in attempts]


def _unsent(webhook: Webhook) -> dict[str, int]:
    states = (DeliveryState.WAITING, DeliveryState.FAILED)
    return {state.value: webhook.deliveries.filter(state=state).count() for state in states}
