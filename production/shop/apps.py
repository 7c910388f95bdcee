from django.apps import AppConfig


class ShopConfig(AppConfig):
    name = "production.shop"

    def ready(self) -> None:
        from production.planning import alerts
        from production.shop import panels
        from shimwright.web import navigation, slots

        navigation.register("Shop", "shop:schedule", order=42, paths=["/shop/"])
        slots.register("batch.cards", "shop/batch_card.html", panels.batch_card)
        alerts.SOURCES.append(panels.shop_alerts)
