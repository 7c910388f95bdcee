from django.apps import AppConfig


class ShopConfig(AppConfig):
    name = "production.shop"

    def ready(self) -> None:
        from production.planning import alerts
        from production.shop import panels
        from shimwright.web import slots

        slots.register("batch.cards", "shop/batch_card.html", panels.batch_card)
        alerts.SOURCES.append(panels.shop_alerts)
