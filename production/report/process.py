"""Measured values as JSON and as sections: capability, the control chart and the mix."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from operator import itemgetter

from chains.calc import Estimate
from chains.report.analysis import measure, result_places
from production.calc.process.capability import Capability
from production.calc.process.control import CURRENT, Alarm, AlarmRule, ControlChart
from production.formats.model import Characteristic, limits_text
from production.report.columns import Columns, grid_of
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx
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
    return asdict(estimate) if estimate else None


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
    indices = {name: index for name, index in found.indices.items() if index}
    columns: Columns[str] = {
        GridColumn("Index"): str,
        GridColumn("Value", 2, is_key=True): lambda name: indices[name].value,
        GridColumn("From", 2): lambda name: indices[name].low,
        GridColumn("To", 2): lambda name: indices[name].high,
        GridColumn("Meaning"): _MEANINGS.get,
    }
    source = f"the ranges of {found.subgroups:,} subgroups" if found.subgroups else "moving ranges"
    notes = [f"σ within is from {source}.{' Intervals are 95 %.' if found.limits else ''}"]
    notes += filter(None, [why_no_index(found)])
    if indices and not found.is_normal:
        notes.append(
            "The values are not normal, and the indices assume that they are. Go by the count "
            "outside the limits."
        )
    return Section(title, facts, [grid_of(indices, columns)] if indices else [], notes)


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


def control_json(chart: ControlChart, when: Callable[[int], object]) -> Json:
    """`when` says where or when the value at an index was taken."""
    alarms = [
        {
            "rule": alarm.rule.value,
            "is_high": alarm.is_high,
            "message": alarm_text(alarm),
            "first": alarm.first + 1,
            "last": alarm.last + 1,
            "since": when(alarm.first),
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


def control_section(chart: ControlChart, unit: str, when: Callable[[int], str]) -> Section:
    alarms, statistics = chart.alarms[::-1], chart.statistics
    facts = [
        ("Judged", f"the last {counted(chart.values.size - chart.baseline.stop, 'value')}"),
        ("Against", f"the {len(chart.baseline):,} before them"),
        ("Centre", figure(chart.centre, unit)),
        ("σ", figure(chart.sigma, unit)),
        ("Alarms", f"{len(alarms):,}" if alarms else "None"),
    ]
    columns: Columns[Alarm] = {
        GridColumn("Alarm", is_key=True): alarm_text,
        GridColumn("From"): lambda alarm: when(alarm.first),
        GridColumn("To"): lambda alarm: when(alarm.last),
        GridColumn("State"): lambda alarm: "Stands" if chart.is_active(alarm) else "Over",
    }

    def within(rule: AlarmRule) -> str:
        return f"{approx(statistics[rule].low, 4)} to {approx(statistics[rule].high, 4)}"

    rules = (
        f"An alarm is a value outside {within(AlarmRule.OUTLIER)}, a moving average outside "
        f"{within(AlarmRule.SHIFT)}, or an average step between neighbours above "
        f"{approx(statistics[AlarmRule.SPREAD].high, 4)}. It stands until {CURRENT} values have "
        "passed without it. A steady normal process raises one in about 6,000 values."
    )
    grids = [grid_of(alarms[:_ALARMS_SHOWN], columns)] if alarms else []
    return Section("Control chart", facts, grids, [rules])


def characteristics_grid(offered: Sequence[Json], limits: Sequence[str | None]) -> Grid:
    """Of what `characteristic_json` gives, with the limits of each in words."""
    digits = max(result_places(each["unit"]) for each in offered)
    columns: Columns[Json] = {
        GridColumn("Number", 0): itemgetter("number"),
        GridColumn("Characteristic", is_key=True): itemgetter("name"),
        GridColumn("Part"): itemgetter("part"),
        GridColumn("Values", 0): itemgetter("count"),
        GridColumn("Median", digits): itemgetter("median"),
        GridColumn("Unit"): itemgetter("unit"),
        GridColumn("Limits"): itemgetter("limits"),
    }
    rows = (each | {"limits": text} for each, text in zip(offered, limits, strict=True))
    return grid_of(rows, columns).without_empty_fields()


def characteristic_json(each: Characteristic) -> Json:
    names = ("number", "name", "part", "unit", "limits", "median")
    return jsonable({name: getattr(each, name) for name in names} | {"count": len(each.values)})
