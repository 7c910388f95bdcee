from django.apps import AppConfig


class AssemblyConfig(AppConfig):
    name = "production.assembly"
    label = "assembly"

    def ready(self) -> None:
        from production.assembly import history, panels
        from shimwright.events.selectors import RELATED
        from shimwright.web import slots

        RELATED["assembly.unit"].append(history.records_behind)
        slots.register("lookup.stock", "assembly/stock_of_choice.html", panels.stock_of_choice)
        slots.register("products.actions", "assembly/held_button.html", panels.held_units)
        slots.register("lot.cards", "assembly/units_with_lot.html", panels.units_with_lot)
