"""Units as tables and workbooks."""

import datetime as dt

from django.utils import timezone

from production.assembly.history import history_of, measure, predicted_gap, shims_text
from production.assembly.models import Unit
from production.assembly.search import Search
from production.assembly.standing import Place, Standing, standings_of
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.jobs.registry import Report
from shimwright.web.tags import moment
from shimwright.web.views import printed_now

_AT_ONCE = 500
_COLUMNS = ("Product", "Order", "State", "Final check", "Begun", "Built")


def unit_facts(standing: Standing) -> Facts:
    unit = standing.unit
    return [
        ("Product", str(unit.revision)),
        ("Order", unit.order.number),
        ("State", standing.state.capitalize()),
        ("Final check", standing.verdict.capitalize()),
        ("Begun", moment(unit.begun_at)),
        ("Built", moment(standing.built_at)),
    ]


def places_grid(standing: Standing) -> Grid:
    headings = ("Reading", "In the unit", "Predicted gap", "Final gap", "Final check")
    rows = [_place_row(place) for place in standing.places]
    return Grid([GridColumn("Position", is_key=True), *map(GridColumn, headings)], rows)


def history_grid(standing: Standing) -> Grid:
    rows = [
        [_to_the_second(e.at), e.kind.capitalize(), e.place, e.text, e.by, e.station]
        for e in history_of(standing)
    ]
    fields = [GridColumn("When"), GridColumn("Step", is_key=True)]
    fields += map(GridColumn, ("Position", "What", "Who", "Station"))
    return Grid(fields, rows).without_empty_fields()


def unit_workbook(standing: Standing) -> bytes:
    workbook = printed_now(f"Serial {standing.unit}")
    sheet = workbook.sheet("Positions", heading=f"Serial {standing.unit}")
    sheet.facts(unit_facts(standing))
    sheet.grid(places_grid(standing))
    workbook.sheet("Every step").grid(history_grid(standing))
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
        for standing in standings_of(list(units.filter(pk__in=ids[start : start + _AT_ONCE]))):
            rows.append([standing.unit.serial, *(text for _, text in unit_facts(standing))])
    workbook = printed_now("Serials")
    sheet = workbook.sheet("Serials")
    sheet.facts([(name.capitalize(), _shown(v)) for name, v in vars(search).items() if v])
    sheet.grid(Grid([GridColumn("Serial", is_key=True), *map(GridColumn, _COLUMNS)], rows))
    return workbook.to_bytes()


def _place_row(place: Place) -> list[Entry]:
    seat, fit = place.seat, place.fit
    return [
        str(place),
        measure(place.reading.value, seat) if place.reading else "To be measured",
        shims_text(fit, seat) + ("" if place.is_filled else ", to come out") if fit else "Nothing",
        predicted_gap(fit, seat) if fit and place.is_filled else "",
        measure(place.check.value, seat) if place.check else "",
        place.verdict.capitalize(),
    ]


def _shown(value: str | dt.datetime) -> str:
    return value if isinstance(value, str) else f"{timezone.localtime(value):%Y-%m-%d %H:%M}"


def _to_the_second(at: dt.datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}"
