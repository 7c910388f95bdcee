from django.apps import AppConfig


class PlanningConfig(AppConfig):
    name = "production.planning"

    def ready(self) -> None:
        from production.planning import panels
        from shimwright.web import navigation, slots

        navigation.register("Plan", "planning:home", order=5, paths=["/plan/", "/plans/"])
        navigation.register("Batches", "planning:batches", order=40, paths=["/batches/"])
        slots.register("chain.tabs", "planning/tabs.html", panels.chain_tabs)
        slots.register("orders.headings", "planning/gross_need_heading.html")
        slots.register("orders.cells", "planning/gross_need_cell.html", panels.plan_in_list)
        slots.register("order.actions", "planning/download_button.html", panels.plan_of_order)
        slots.register("order.progress", "planning/order_progress.html", panels.progress)
        slots.register("order.cards", "planning/gross_need.html", panels.gross_need)
        slots.register("part.actions", "planning/receive_button.html")
        slots.register("stock.actions", "planning/exports.html")
