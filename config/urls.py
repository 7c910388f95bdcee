from django.urls import include, path

from shimwright.accounts.records import records
from shimwright.accounts.views import home
from shimwright.api import views as api_views
from shimwright.web import views as ui_views

api = [
    path("", include("compensators.api")),
    path("", include("chains.api")),
    path("", include("production.picking.api")),
    path("", include("production.planning.api")),
    path("", include("production.process.api")),
    path("", include("production.assembly.api")),
    path("", include("production.orders.api")),
    path("", include("production.stock.api")),
    path("", include("production.plant.api")),
    path("", include("shimwright.jobs.api")),
    path("schema/", api_views.SchemaView.as_view(), name="schema"),
]

urlpatterns = [
    path("", home, name="home"),
    path("", include("shimwright.accounts.urls")),
    path("", include("shimwright.jobs.urls")),
    path("", include("chains.urls")),
    path("", include("compensators.urls")),
    path("", include("production.picking.urls")),
    path("", include("production.planning.urls")),
    path("", include("production.station.urls")),
    path("", include("production.assembly.urls")),
    path("", include("production.process.urls")),
    path("", include("production.orders.urls")),
    path("", include("production.stock.urls")),
    path("", include("production.plant.urls")),
    path("admin/", records.urls),
    path("healthz", api_views.health, name="health"),
    path("api/", api_views.reference, name="api-reference"),
    path("api/v1/", include((api, "api"))),
]

handler400 = ui_views.bad_request
handler403 = ui_views.forbidden
handler404 = ui_views.not_found
handler500 = ui_views.server_error
