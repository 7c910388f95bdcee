from django.apps import AppConfig


class StockConfig(AppConfig):
    name = "production.stock"
    label = "stock"

    def ready(self) -> None:
        from production.stock.leftovers import RETURN_LEFTOVERS
        from production.stock.opening import OPEN_STOCK
        from shimwright.jobs import registry
        from shimwright.web import navigation, slots

        registry.register(OPEN_STOCK)
        registry.register(RETURN_LEFTOVERS)
        navigation.register("Stock", "stock:list", place=50, paths=["/stock/", "/lots/"])
        slots.register("family.actions", "stock/family_button.html")
