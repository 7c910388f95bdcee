from django.apps import AppConfig


class PlanningConfig(AppConfig):
    name = "production.planning"
    label = "planning"

    def ready(self) -> None:
        from production.orders.importing import READ_ORDERS
        from production.picking.levels import PICK_LEVELS
        from production.picking.sheet import PRINT_PICK_LIST
        from production.planning.batch_levels import BATCH_LEVELS
        from production.planning.exports import EXPORT
        from production.planning.gross_need import PLAN_ORDER, RESTORE
        from production.planning.line.job import LINE
        from production.planning.services.order_plans import START_PLANS
        from production.planning.services.plans import PLAN_SUPPLY, REFRESH
        from production.planning.trade_offs import TRADE_OFFS
        from shimwright.jobs import registry
        from shimwright.web import navigation, slots

        for job_type in (
            PLAN_ORDER,
            RESTORE,
            START_PLANS,
            READ_ORDERS,
            PLAN_SUPPLY,
            TRADE_OFFS,
            EXPORT,
            LINE,
        ):
            registry.register(job_type)
        registry.register(PICK_LEVELS)
        registry.register(PRINT_PICK_LIST)
        registry.register(BATCH_LEVELS)
        registry.register_recurring(REFRESH)
        navigation.register("Plan", "planning:home", place=5, paths=["/plan/", "/plans/"])
        navigation.register("Batches", "planning:batches", place=40, paths=["/batches/"])
        navigation.register("Pick lists", "picking:pick-lists", place=45, paths=["/pick-lists/"])
        slots.register("stock.actions", "planning/exports.html")
        slots.register("part.actions", "planning/receive_button.html")
        navigation.register("Orders", "orders:orders", place=30, paths=["/orders/"])
        slots.register("settings.cards", "stock/locations.html")
        slots.register("chain.tabs", "planning/tabs.html")
        slots.register("product.actions", "orders/order_button.html")
