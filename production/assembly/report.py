"""Units as tables and workbooks."""

from collections.abc import Iterator
from dataclasses import asdict

from production.assembly.forms import SearchForm
from production.assembly.history import (
    history_of,
    predicted_gap,
    reading_text,
    shims_text,
    value_text,
)
from production.assembly.models import Unit
from production.assembly.search import Search
from production.assembly.status import Position, UnitState, UnitStatus, statuses_of
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.messages import tr, tr_noop
from shimwright.jobs.registry import Report
from shimwright.web.tags import moment
from shimwright.web.views import printed_now

_AT_ONCE = 500
_FACTS = (
    tr_noop("Product"),
    tr_noop("Order"),
    tr_noop("State"),
    tr_noop("Final check"),
    tr_noop("Begun"),
    tr_noop("Built"),
)


def unit_facts(status: UnitStatus) -> Facts:
    unit = status.unit
    names = (str(unit.revision), unit.order.number, status.state.label, status.verdict.label)
    values = (*names, moment(unit.begun_at), moment(status.built_at))
    return list(zip(map(tr, _FACTS), values, strict=True))


def positions_grid(status: UnitStatus) -> Grid:
    headings = (
        tr("Reading"),
        tr("In the unit"),
        tr("Predicted gap"),
        tr("Final gap"),
        tr("Final check"),
    )
    rows = [
        [str(each), *position_texts(status, each), each.verdict.label] for each in status.positions
    ]
    return Grid([GridColumn(tr("Position"), is_key=True), *map(GridColumn, headings)], rows)


def position_texts(status: UnitStatus, position: Position) -> tuple[str, str, str, str]:
    """Its reading, its shims, the predicted gap and the final gap."""
    seat, fit = position.seat, position.fit
    shims = shims_text(status, fit) if fit else tr("Nothing")
    shims = shims if position.own else tr("No shim of its own")
    return (
        reading_text(position.reading, seat) if position.reading else tr("To be measured"),
        tr("{shims}, to come out", shims=shims) if fit and not position.is_filled else shims,
        predicted_gap(position, fit) if fit and position.is_filled else "",
        value_text(position.check.value, seat) if position.check else "",
    )


def history_grid(status: UnitStatus) -> Grid:
    rows = [
        [moment(e.at, "%H:%M:%S"), e.step, e.position, e.text, e.by, e.station]
        for e in history_of(status)
    ]
    fields = [GridColumn(tr("When")), GridColumn(tr("Step", context="history"), is_key=True)]
    fields += map(GridColumn, (tr("Position"), tr("What"), tr("Who"), tr("Station")))
    return Grid(fields, rows).without_empty_fields()


def unit_workbook(status: UnitStatus) -> bytes:
    title = tr("Serial {serial}", serial=status.unit.serial)
    workbook = printed_now(title)
    sheet = workbook.sheet(tr("Positions"), heading=title)
    sheet.facts(unit_facts(status))
    sheet.grid(positions_grid(status))
    workbook.sheet(tr("Every step")).grid(history_grid(status))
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
    workbook = printed_now(tr("Serials"))
    sheet = workbook.sheet(tr("Serials"))
    sheet.facts(list(_searched_for(search)))
    columns = [GridColumn(tr(heading)) for heading in _FACTS]
    sheet.grid(Grid([GridColumn(tr("Serial"), is_key=True), *columns], rows))
    return workbook.to_bytes()


def _searched_for(search: Search) -> Iterator[tuple[str, str]]:
    for name, value in asdict(search).items():
        if value:
            text = value if isinstance(value, str) else moment(value)
            label = str(SearchForm.base_fields[name].label)
            yield label, UnitState(value).label if name == "state" else text
