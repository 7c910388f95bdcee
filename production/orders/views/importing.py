"""Importing the ERP's orders."""

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from production.orders.forms import OrderTableForm
from production.orders.importer import ORDERS
from shimwright.accounts.access import open_to
from shimwright.core.messages import tr
from shimwright.imports.views import import_page, template_download

template = template_download(ORDERS)


@open_to(*ORDERS.roles)
def import_orders(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        ORDERS,
        OrderTableForm(request.POST or None, request.FILES or None),
        title=tr("Import orders"),
        trail=(tr("Orders"), reverse("orders:orders")),
        address=reverse("orders:orders-template"),
    )
