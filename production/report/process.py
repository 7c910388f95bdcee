"""Measured values as JSON and as sections: capability, the control chart and the mix."""

from collections.abc import Callable, Sequence

from chains.calc import Estimate
from chains.report.analysis import measure, result_places
from production.calc.process.capability import Capability
from production.calc.process.control import CURRENT, Alarm, AlarmRule, ControlChart
from production.formats.model import Characteristic, limits_of
from production.formats.subject import limits_text
from shimwright.core.grid import Entry, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx, exact
from shimwright.core.text import counted, percent

_ALARMS = {
    AlarmRule.OUTLIER: ("A value far below the rest", "A value far above the rest"),
    AlarmRule.SHIFT: ("The mean has moved down", "The mean has moved up"),
    AlarmRule.SPREAD: ("", "The scatter has grown"),
}
_MEANINGS = {
    "Cp": "The tolerance over 6σ within",
    "Cpk": "The nearer limit over 3σ within",
    "Pp": "The tolerance over 6σ overall",
    "Ppk": "The nearer limit over 3σ overall",
}
_ALARMS_SHOWN = 12


def interval_json(estimate: Estimate | None) -> Json | None:
    return vars(estimate) if estimate else None


def capability_json(found: Capability) -> Json:
    return jsonable(
        {
            "count": found.count,
            "mean": found.mean,
            "sigma_within": found.within.sigma,
            "sigma_overall": found.overall.sigma,
            "subgroups": found.subgroups,
            "limits": found.limits,
            **{name.lower(): interval_json(index) for name, index in found.indices.items()},
            "outside": found.outside if found.limits else None,
            "share_outside": interval_json(found.share_outside),
            "is_normal": found.is_normal,
            "note": why_no_index(found) or None,
        }
    )


def capability_section(found: Capability, unit: str, title: str = "Capability") -> Section:
    facts = [
        ("Values", f"{found.count:,}"),
        ("Mean", figure(found.mean, unit)),
        ("σ within", figure(found.within.sigma, unit)),
        ("σ overall", figure(found.overall.sigma, unit)),
    ]
    if found.limits and (share := found.share_outside):
        facts.append(("Limits", f"{limits_text(found.limits)} {unit}".strip()))
        facts.append(("Outside", f"{found.outside:,}, so at most {percent(share.high)}"))
    rows: list[list[Entry]] = [
        [name, index.value, index.low, index.high, _MEANINGS[name]]
        for name, index in found.indices.items()
        if index
    ]
    fields = [
        GridColumn("Index"),
        GridColumn("Value", 2, is_key=True),
        GridColumn("From", 2),
        GridColumn("To", 2),
    ]
    source = f"the ranges of {found.subgroups:,} subgroups" if found.subgroups else "moving ranges"
    notes = [f"σ within is from {source}.{' Intervals are 95 %.' if found.limits else ''}"]
    notes += filter(None, [why_no_index(found)])
    if rows and not found.is_normal:
        notes.append(
            "The values are not normal, and the indices assume that they are. Go by the count "
            "outside the limits."
        )
    return Section(
        title, facts, [Grid([*fields, GridColumn("Meaning")], rows)] if rows else [], notes
    )


def why_no_index(found: Capability) -> str:
    """The reason for each index that is left blank."""
    if not found.limits:
        return "There are no limits to judge by, so there are no indices."
    if not found.overall.sigma:
        return "The values are all the same, so there are no indices. Is the gauge too coarse?"
    if not found.within.sigma:
        return "The values within each subgroup are all the same, so there is no Cp or Cpk."
    return "" if found.limits.width.is_finite() else "Cp and Pp need a limit on both sides."


def figure(value: float, unit: str) -> str:
    return measure(value, unit) if unit else approx(value, 6)


def alarm_text(alarm: Alarm) -> str:
    return _ALARMS[alarm.rule][alarm.is_high]


def control_json(chart: ControlChart, place: Callable[[int], object]) -> Json:
    """`place` says where or when the value at an index was taken."""
    alarms = [
        {
            "rule": alarm.rule.value,
            "is_high": alarm.is_high,
            "message": alarm_text(alarm),
            "first": alarm.first + 1,
            "last": alarm.last + 1,
            "since": place(alarm.first),
            "is_standing": chart.is_active(alarm),
        }
        for alarm in chart.alarms
    ]
    return jsonable(
        {
            "baseline": {"first": chart.baseline.start + 1, "last": chart.baseline.stop},
            "centre": chart.centre,
            "sigma": chart.sigma,
            "limits": {r.value: {"min": t.low, "max": t.high} for r, t in chart.statistics.items()},
            "alarms": alarms,
        }
    )


def control_section(chart: ControlChart, unit: str, place: Callable[[int], str]) -> Section:
    alarms, statistics = chart.alarms[::-1], chart.statistics
    facts = [
        ("Judged", f"the last {counted(chart.values.size - chart.baseline.stop, 'value')}"),
        ("Against", f"the {len(chart.baseline):,} before them"),
        ("Centre", figure(chart.centre, unit)),
        ("σ", figure(chart.sigma, unit)),
        ("Alarms", f"{len(alarms):,}" if alarms else "None"),
    ]
    rows = [
        [alarm_text(a), place(a.first), place(a.last), "Stands" if chart.is_active(a) else "Over"]
        for a in alarms[:_ALARMS_SHOWN]
    ]
    fields = [
        GridColumn("Alarm", is_key=True),
        GridColumn("From"),
        GridColumn("To"),
        GridColumn("State"),
    ]

    def within(rule: AlarmRule) -> str:
        return f"{approx(statistics[rule].low, 4)} to {approx(statistics[rule].high, 4)}"

    rules = (
        f"An alarm is a value outside {within(AlarmRule.OUTLIER)}, a moving average outside "
        f"{within(AlarmRule.SHIFT)}, or an average step between neighbours above "
        f"{approx(statistics[AlarmRule.SPREAD].high, 4)}. It stands until {CURRENT} values have passed "
        "without it. A steady normal process raises one in about 6,000 values."
    )
    return Section("Control chart", facts, [Grid(fields, rows)] if rows else [], [rules])


def characteristics_grid(offered: Sequence[Json]) -> Grid:
    """Of what `characteristic_json` gives."""
    digits = max(result_places(each["unit"]) for each in offered)
    fields = [
        GridColumn("Number", 0),
        GridColumn("Characteristic", is_key=True),
        GridColumn("Part"),
    ]
    fields += [
        GridColumn("Values", 0),
        GridColumn("Median", digits),
        GridColumn("Unit"),
        GridColumn("Limits"),
    ]
    names = ("number", "name", "part", "count", "median", "unit")
    rows = [[*(each[name] for name in names), _limits_in(each["limits"])] for each in offered]
    return Grid(fields, rows).without_empty_fields()


def _limits_in(ends: Json | None) -> str:
    low, high = (
        None if end is None else exact(end) for end in map((ends or {}).get, ("min", "max"))
    )
    return limits_text(drawn) if (drawn := limits_of(low, high)) else ""


def characteristic_json(each: Characteristic) -> Json:
    names = ("number", "name", "part", "unit", "limits", "median")
    return jsonable({name: getattr(each, name) for name in names} | {"count": len(each.values)})
