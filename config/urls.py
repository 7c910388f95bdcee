"""Every app's pages, and its routes under /api/v1/."""

from django.urls import include, path
from django.views.generic import TemplateView

from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE
from shimwright.api.views import SchemaView
from shimwright.web import audit_log, errors
from shimwright.web.admin_site import records

reference = open_to(*EVERYONE)(TemplateView.as_view(template_name="web/api_reference.html"))
api = [
    path("", include("compensators.api")),
    path("", include("chains.api")),
    path("", include("production.erp.api")),
    path("", include("production.shop.api")),
    path("", include("production.picking.api")),
    path("", include("production.planning.api")),
    path("", include("production.process.api")),
    path("", include("production.assembly.api")),
    path("", include("production.orders.api")),
    path("", include("production.stock.api")),
    path("", include("production.plant.api")),
    path("", include("shimwright.jobs.api")),
    path("schema/", SchemaView.as_view(), name="schema"),
]

urlpatterns = [
    path("", include("production.start.urls")),
    path("", include("shimwright.web.accounts.urls")),
    path("", include("shimwright.jobs.urls")),
    path("", include("shimwright.imports.urls")),
    path("", include("chains.urls")),
    path("", include("compensators.urls")),
    path("", include("production.notices.urls")),
    path("", include("production.erp.urls")),
    path("", include("production.shop.urls")),
    path("", include("production.picking.urls")),
    path("", include("production.planning.urls")),
    path("", include("production.station.urls")),
    path("", include("production.assembly.urls")),
    path("", include("production.process.urls")),
    path("", include("production.orders.urls")),
    path("", include("production.stock.urls")),
    path("", include("production.plant.urls")),
    path("log/", audit_log.log, name="log"),
    path("log/export.csv", audit_log.export, name="log-export"),
    path("admin/", records.urls),
    path("api/", reference, name="api-reference"),
    path("api/v1/", include((api, "api"))),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
