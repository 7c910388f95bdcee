from django.apps import AppConfig


class PickingConfig(AppConfig):
    name = "production.picking"

    def ready(self) -> None:
        from production.picking import panels
        from production.planning import alerts
        from shimwright.web import slots

        slots.register("order.actions", "picking/order_buttons.html")
        slots.register("order.cards", "picking/lists_of_order.html", panels.lists_of_order)
        alerts.SOURCES.append(panels.forgotten_lists)
