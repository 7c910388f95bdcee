"""Units as tables and workbooks."""

import datetime as dt
from dataclasses import asdict

from django.utils import timezone

from production.assembly.history import (
    history_of,
    predicted_gap,
    reading_text,
    shims_text,
    value_text,
)
from production.assembly.models import Unit
from production.assembly.search import Search
from production.assembly.status import Position, UnitStatus, statuses_of
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.jobs.registry import Report
from shimwright.web.tags import moment
from shimwright.web.views import printed_now

_AT_ONCE = 500
_COLUMNS = ("Product", "Order", "State", "Final check", "Begun", "Built")


def unit_facts(status: UnitStatus) -> Facts:
    unit = status.unit
    return [
        ("Product", str(unit.revision)),
        ("Order", unit.order.number),
        ("State", status.state.capitalize()),
        ("Final check", status.verdict.capitalize()),
        ("Begun", moment(unit.begun_at)),
        ("Built", moment(status.built_at)),
    ]


def positions_grid(status: UnitStatus) -> Grid:
    headings = ("Reading", "In the unit", "Predicted gap", "Final gap", "Final check")
    rows = [_position_row(status, position) for position in status.positions]
    return Grid([GridColumn("Position", is_key=True), *map(GridColumn, headings)], rows)


def history_grid(status: UnitStatus) -> Grid:
    rows = [
        [_to_the_second(e.at), e.kind.capitalize(), e.position, e.text, e.by, e.station]
        for e in history_of(status)
    ]
    fields = [GridColumn("When"), GridColumn("Step", is_key=True)]
    fields += map(GridColumn, ("Position", "What", "Who", "Station"))
    return Grid(fields, rows).without_empty_fields()


def unit_workbook(status: UnitStatus) -> bytes:
    workbook = printed_now(f"Serial {status.unit}")
    sheet = workbook.sheet("Positions", heading=f"Serial {status.unit}")
    sheet.facts(unit_facts(status))
    sheet.grid(positions_grid(status))
    workbook.sheet("Every step").grid(history_grid(status))
    return workbook.to_bytes()


def exported_ids(search: Search) -> list[int]:
    ids = list(search.units().values_list("pk", flat=True)[: limits.UNITS_EXPORTED + 1])
    if len(ids) > limits.UNITS_EXPORTED:
        raise Refusal(
            "A workbook lists up to {most:,} units. Narrow the search, or page through the API.",
            code="too_many_units_to_list",
            most=limits.UNITS_EXPORTED,
        )
    return ids


def units_workbook(search: Search, report: Report) -> bytes:
    ids = exported_ids(search)
    rows: list[list[Entry]] = []
    units = Unit.objects.select_related("order", "revision__product").order_by("-pk")
    for start in range(0, len(ids), _AT_ONCE):
        report(start / len(ids))
        for status in statuses_of(list(units.filter(pk__in=ids[start : start + _AT_ONCE]))):
            rows.append([status.unit.serial, *(text for _, text in unit_facts(status))])
    workbook = printed_now("Serials")
    sheet = workbook.sheet("Serials")
    sheet.facts([(name.capitalize(), _shown(v)) for name, v in asdict(search).items() if v])
    sheet.grid(Grid([GridColumn("Serial", is_key=True), *map(GridColumn, _COLUMNS)], rows))
    return workbook.to_bytes()


def _position_row(status: UnitStatus, position: Position) -> list[Entry]:
    seat, fit = position.seat, position.fit
    shims = shims_text(status, fit) if fit else "Nothing"
    shims = shims if position.own else "No shim of its own"
    return [
        str(position),
        reading_text(position.reading, seat) if position.reading else "To be measured",
        f"{shims}, to come out" if fit and not position.is_filled else shims,
        predicted_gap(position, fit) if fit and position.is_filled else "",
        value_text(position.check.value, seat) if position.check else "",
        position.verdict.capitalize(),
    ]


def _shown(value: str | dt.datetime) -> str:
    return value if isinstance(value, str) else moment(value)


def _to_the_second(at: dt.datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}"
