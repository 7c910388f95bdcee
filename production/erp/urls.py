from django.urls import path

from production.erp import views
from production.erp.webhooks import views as webhooks

app_name = "erp"
urlpatterns = [
    path("stock/bookings/", views.bookings, name="bookings"),
    path("erp-numbers/<slug:kind>/<int:pk>/", views.erp_number, name="number"),
    path("webhooks/", webhooks.webhook_list, name="webhooks"),
    path("webhooks/<int:pk>/", webhooks.webhook_detail, name="webhook"),
    path("webhooks/<int:pk>/<slug:step>/", webhooks.change, name="change-webhook"),
]
