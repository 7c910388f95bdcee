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
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report


class ShopImporter(Importer):
    kind = "shop"
    template, layout, roles = TEMPLATE, LAYOUT, [Role.PLANNER]
    small_bytes = 8_000

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        table = parse_shop(file.sheets)
        review.notes, review.columns = table.notes, table.columns
        review.details = {"machines": len(table.machines), "routings": len(table.routings)}
        read = tr("{machines:machine/machines} and {routings:routing/routings}", **review.details)
        texts = map(GridColumn, (tr("Machine or routing"), tr("New values")))
        columns = [GridColumn(tr("Result"), is_key=True), *texts]
        review.show_changes(read, Grid(columns, _changes(table)))

        def save() -> None:
            table.save(file.name, file.by)
            review.done = tr(
                "{machines:machine/machines} and {routings:routing/routings} were read.",
                **review.details,
            )
            review.page = reverse("shop:machines")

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
    result = tr("new") if before is None else tr("changed") if changed else tr("unchanged")
    return result, name, "; ".join(said)


def _text(value: list[str] | str | float) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return weekday_names(value) if isinstance(value, str) else approx(value)


SHOP = register_importer(ShopImporter())
