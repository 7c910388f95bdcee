from django.apps import AppConfig


class StockConfig(AppConfig):
    name = "production.stock"
    label = "stock"

    def ready(self) -> None:
        from shimwright.web import navigation, slots

        navigation.register("Stock", "stock:list", order=50, paths=["/stock/", "/lots/"])
        slots.register("family.actions", "stock/family_button.html")
        slots.register("settings.cards", "stock/locations.html")
