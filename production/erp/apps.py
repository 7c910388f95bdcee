from django.apps import AppConfig


class ErpConfig(AppConfig):
    name = "production.erp"

    def ready(self) -> None:
        from shimwright.web import slots

        slots.register("stock.actions", "erp/bookings_button.html")
        slots.register("erp.number", "erp/number.html")
