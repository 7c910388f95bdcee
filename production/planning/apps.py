from django.apps import AppConfig

from shimwright.core.messages import tr_noop


class PlanningConfig(AppConfig):
    name = "production.planning"

    def ready(self) -> None:
        from chains import tabs
        from production.planning import panels
        from shimwright.web import slots

        label, route = tr_noop("Trade-offs"), "planning:trade-offs"
        tabs.register(tabs.SHIMS, 3, tabs.Tab("trade-offs", label, route, panels.has_trade_offs))
        slots.register("orders.headings", "planning/gross_need_heading.html")
        slots.register("orders.cells", "planning/gross_need_cell.html", panels.plan_in_list)
        slots.register("order.actions", "planning/download_button.html", panels.plan_of_order)
        slots.register("order.tabs", "planning/order_tabs.html")
        slots.register("order.progress", "planning/order_progress.html", panels.progress)
        slots.register("order.cards", "planning/gross_need.html", panels.gross_need)
        slots.register("part.actions", "planning/receive_button.html")
        slots.register("stock.actions", "planning/exports.html")
