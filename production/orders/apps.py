from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "production.orders"

    def ready(self) -> None:
        from shimwright.web import slots

        slots.register("product.actions", "orders/order_button.html")
