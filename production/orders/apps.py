from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "production.orders"

    def ready(self) -> None:
        from shimwright.web import navigation, slots

        navigation.register("Orders", "orders:orders", order=30, paths=["/orders/"])
        slots.register("product.actions", "orders/order_button.html")
