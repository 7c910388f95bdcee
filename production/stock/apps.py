from django.apps import AppConfig


class StockConfig(AppConfig):
    name = "production.stock"
    label = "stock"

    def ready(self) -> None:
        from shimwright.web import slots

        slots.register("family.actions", "stock/family_button.html")
        slots.register("settings.cards", "stock/locations.html")
