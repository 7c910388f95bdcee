"""Units as tables and workbooks."""

import datetime as dt
from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils import timezone

from production.assembly.history import history_of, measure, predicted_gap, shims_text
from production.assembly.models import Unit
from production.assembly.standing import Place, Standing, standings_of
from shimwright import limits
from shimwright.errors import Refusal
from shimwright.grid import Entry, Facts, Field, Grid
from shimwright.ui.tags import moment
from shimwright.ui.views import printed_now

_AT_ONCE = 500


def unit_facts(standing: Standing) -> Facts:
    unit = standing.unit
    return [
        ("Product", str(unit.revision)),
        ("Order", unit.order.number),
        ("State", standing.state.capitalize()),
        ("Final check", standing.verdict.capitalize()),
        ("Begun", moment(unit.begun_at)),
        ("Built", moment(unit.built_at)),
    ]


def places_grid(standing: Standing) -> Grid:
    headings = ("Reading", "In the unit", "Predicted gap", "Final gap", "Final check")
    rows = [_place_row(place) for place in standing.places]
    return Grid([Field("Position", is_key=True), *map(Field, headings)], rows)


def history_grid(standing: Standing) -> Grid:
    rows = [
        [_to_the_second(e.at), e.kind.capitalize(), e.place, e.text, e.by, e.station]
        for e in history_of(standing)
    ]
    fields = [Field("When"), Field("Step", is_key=True)]
    fields += map(Field, ("Position", "What", "Who", "Station"))
    return Grid(fields, rows).without_empty_fields()


def unit_workbook(standing: Standing) -> bytes:
    workbook = printed_now(f"Serial {standing.unit}")
    sheet = workbook.sheet("Positions", heading=f"Serial {standing.unit}")
    sheet.facts(unit_facts(standing))
    sheet.grid(places_grid(standing))
    workbook.sheet("Every step").grid(history_grid(standing))
    return workbook.to_bytes()


def units_workbook(found: QuerySet[Unit], asked: Facts) -> bytes:
    units = list(found[: limits.UNITS_EXPORTED + 1])
    if len(units) > limits.UNITS_EXPORTED:
        raise Refusal(
            f"A workbook lists up to {limits.UNITS_EXPORTED:,} units. Narrow the search, or page "
            "through the API."
        )
    workbook = printed_now("Serials")
    sheet = workbook.sheet("Serials")
    sheet.facts(asked)
    parts = (units[start : start + _AT_ONCE] for start in range(0, len(units), _AT_ONCE))
    sheet.grid(_units_grid([standing for part in parts for standing in standings_of(part)]))
    return workbook.to_bytes()


def _units_grid(standings: Sequence[Standing]) -> Grid:
    fields = [Field("Serial", is_key=True), *(Field(name) for name in _COLUMNS)]
    return Grid(fields, [[s.unit.serial, *(text for _, text in unit_facts(s))] for s in standings])


_COLUMNS = ("Product", "Order", "State", "Final check", "Begun", "Built")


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


def _to_the_second(at: dt.datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}"
