"""The import of machines and routings."""

from collections.abc import Callable

from django.urls import reverse

from production.shop.models import Machine
from production.shop.services.machines import settings_of
from production.shop.shifts import weekday_names
from production.shop.table import LAYOUT, TEMPLATE, ShopTable, parse_shop
from shimwright.accounts.roles import Role
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.sizes import approx
from shimwright.core.text import counted, listed
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report

_COLUMNS = [GridColumn("Result", is_key=True), *map(GridColumn, ("Machine or routing", "Gets"))]


class ShopImporter(Importer):
    kind, noun = "shop", "the shop"
    template, layout, roles = TEMPLATE, LAYOUT, [Role.PLANNER]
    small_bytes = 8_000

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        table = parse_shop(file.sheets)
        review.notes, review.columns = table.notes, table.columns
        review.details = {"machines": len(table.machines), "routings": len(table.routings)}
        read = listed(counted(count, name[:-1]) for name, count in review.details.items())
        review.show_changes(read, Grid(_COLUMNS, _changes(table)))

        def save() -> None:
            table.save(file.name, file.by)
            review.done, review.page = f"{read} were read.", reverse("shop:machines")

        return lambda: save


def _changes(table: ShopTable) -> list[tuple[str, str, str]]:
    rows, machines = [], {each["name"]: dict(each) for each in Machine.objects.values()}
    for name, settings in table.machines.items():
        rows.append(_row(name, machines.get(name), settings))
    for (family, part), settings in table.routings.items():
        routing = family.routings.filter(part=part).first()
        before = settings_of(routing)
        before["machines"] = sorted(map(str, before["machines"]))
        after = settings | {"machines": sorted(set(settings["machines"]))}
        rows.append(_row(str(part or family), before if routing else None, after))
    return rows


def _row(name: str, before: Json | None, after: Json) -> tuple[str, str, str]:
    changed = {key: value for key, value in after.items() if not before or before[key] != value}
    said = (f"{key.replace('_', ' ')}: {_text(value)}" for key, value in changed.items())
    return "new" if before is None else "changed" if changed else "unchanged", name, "; ".join(said)


def _text(value: list[str] | str | float) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return weekday_names(value) if isinstance(value, str) else approx(value)


SHOP = register_importer(ShopImporter())
