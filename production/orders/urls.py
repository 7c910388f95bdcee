from django.urls import path

from production.orders.views import importing, orders

app_name = "orders"
urlpatterns = [
    path("orders/", orders.order_list, name="orders"),
    path("orders/new/", orders.new_order, name="new-order"),
    path("orders/import/", importing.import_orders, name="import-orders"),
    path("orders/template.xlsx", importing.template, name="orders-template"),
    path("orders/<int:pk>/", orders.order_detail, name="order"),
    path("orders/<int:pk>/edit/", orders.edit_order, name="edit-order"),
    path("orders/<int:pk>/step/", orders.step, name="order-step"),
]
