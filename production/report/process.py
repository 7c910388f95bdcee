"""Measured values as JSON and as sections: capability, the control chart and the mix."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from operator import itemgetter

from chains.calc import Estimate
from chains.report.analysis import measure, result_places
from production.calc.process.capability import Capability
from production.calc.process.control import CURRENT, Alarm, AlarmRule, ControlChart, Statistic
from production.formats.model import Characteristic, limits_text
from production.report.columns import Columns, grid_of
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import number_text
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import approx
from shimwright.core.text import percent

_ALARMS = {
    AlarmRule.OUTLIER: (
        tr_noop("A value far below the rest"),
        tr_noop("A value far above the rest"),
    ),
    AlarmRule.SHIFT: (tr_noop("The mean has moved down"), tr_noop("The mean has moved up")),
    AlarmRule.SPREAD: ("", tr_noop("The scatter has grown")),
}
_MEANINGS = {
    "Cp": tr_noop("Tolerance ÷ 6σ within: the best that the process could do, if centred"),
    "Cpk": tr_noop("From the mean to the nearer limit ÷ 3σ within: lower if off centre"),
    "Pp": tr_noop("As Cp, with σ overall"),
    "Ppk": tr_noop("As Cpk, with σ overall: what the process really delivered"),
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


def capability_section(found: Capability, unit: str, title: str) -> Section:
    facts = [
        (tr("Values"), number_text(found.count)),
        (tr("Mean"), figure(found.mean, unit)),
        (tr("σ within"), figure(found.within.sigma, unit)),
        (tr("σ overall"), figure(found.overall.sigma, unit)),
    ]
    if found.limits and (share := found.share_outside):
        facts += [
            (tr("Limits"), f"{limits_text(found.limits)} {unit}".strip()),
            (tr("Values outside"), number_text(found.outside)),
            (tr("Share outside, at most"), percent(share.high)),
        ]
    indices = {name: index for name, index in found.indices.items() if index}
    columns: Columns[str] = {
        GridColumn(tr("Index")): str,
        GridColumn(tr("Value"), 2, is_key=True): lambda name: indices[name].value,
        GridColumn(tr("95 % interval"), 2): lambda name: interval_text(
            indices[name], lambda end: number_text(end, "z.2f")
        ),
        GridColumn(tr("Meaning")): lambda name: tr(_MEANINGS[name]),
    }
    within = tr("σ within is the short-term scatter, from the steps between neighbouring values.")
    if found.subgroups:
        within = tr(
            "σ within is the short-term scatter, from the ranges of {count:,} subgroups.",
            count=found.subgroups,
        )
    notes = [f"{within} {tr('σ overall is that of all the values, so it includes any drift.')}"]
    if indices:
        notes.append(
            tr("At an index of 1, 3σ just reach a limit. Many plants ask for 1.33 or more.")
        )
    notes += filter(None, [why_no_index(found)])
    if indices and not found.is_normal:
        notes.append(
            tr(
                "The values are not normal, and the indices assume that they are. Go by the count "
                "outside the limits."
            )
        )
    return Section(title, facts, [grid_of(indices, columns)] if indices else [], notes)


def interval_text(estimate: Estimate | Statistic, written: Callable[[float], str]) -> str:
    return tr("{low} to {high}", low=written(estimate.low), high=written(estimate.high))


def why_no_index(found: Capability) -> str:
    """The reason for each index that is left blank."""
    if not found.limits:
        return tr("There are no limits to judge by, so there are no indices.")
    if not found.overall.sigma:
        return tr("The values are all the same, so there are no indices. Is the gauge too coarse?")
    if not found.within.sigma:
        return tr("The values within each subgroup are all the same, so there is no Cp or Cpk.")
    return "" if found.limits.width.is_finite() else tr("Cp and Pp need a limit on both sides.")


def figure(value: float, unit: str) -> str:
    return measure(value, unit) if unit else approx(value, 6)


def alarm_text(alarm: Alarm) -> str:
    return tr(_ALARMS[alarm.rule][alarm.is_high])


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
        (tr("Values judged"), number_text(chart.values.size - chart.baseline.stop)),
        (tr("Values in the baseline"), number_text(len(chart.baseline))),
        (tr("Centre line"), figure(chart.centre, unit)),
        ("σ", figure(chart.sigma, unit)),
        (tr("Alarms"), number_text(len(alarms))),
    ]

    def state(alarm: Alarm) -> str:
        return (
            tr("Active", context="alarm")
            if chart.is_active(alarm)
            else tr("Ended", context="alarm")
        )

    columns: Columns[Alarm] = {
        GridColumn(tr("Alarm"), is_key=True): alarm_text,
        GridColumn(tr("First value")): lambda alarm: when(alarm.first),
        GridColumn(tr("Last value")): lambda alarm: when(alarm.last),
        GridColumn(tr("State")): state,
    }

    def within(rule: AlarmRule) -> str:
        return interval_text(statistics[rule], lambda end: approx(end, 4))

    notes = [
        tr(
            "The control limits come from the baseline, the earlier values, and not from the "
            "drawing. An alarm says that the process has changed, not that a unit is bad."
        ),
        tr(
            "An alarm is a value outside {single}, a moving average outside {average}, or an "
            "average step between neighbours above {step}. It ends once {count} values have passed "
            "without it. A steady normal process raises a false one in about 6,000 values.",
            single=within(AlarmRule.OUTLIER),
            average=within(AlarmRule.SHIFT),
            step=approx(statistics[AlarmRule.SPREAD].high, 4),
            count=CURRENT,
        ),
    ]
    grids = [grid_of(alarms[:_ALARMS_SHOWN], columns)] if alarms else []
    return Section(tr("Control chart"), facts, grids, notes)


def characteristics_grid(offered: Sequence[Json], limits: Sequence[str | None]) -> Grid:
    """Of what `characteristic_json` gives, with the limits of each in words."""
    digits = max(result_places(each["unit"]) for each in offered)
    columns: Columns[Json] = {
        GridColumn(tr("No.", context="number"), 0): itemgetter("number"),
        GridColumn(tr("Characteristic"), is_key=True): itemgetter("name"),
        GridColumn(tr("Part")): itemgetter("part"),
        GridColumn(tr("Values"), 0): itemgetter("count"),
        GridColumn(tr("Median"), digits): itemgetter("median"),
        GridColumn(tr("Unit")): itemgetter("unit"),
        GridColumn(tr("Limits")): itemgetter("limits"),
    }
    rows = (each | {"limits": text} for each, text in zip(offered, limits, strict=True))
    return grid_of(rows, columns).without_empty_fields()


def characteristic_json(each: Characteristic) -> Json:
    names = ("number", "name", "part", "unit", "limits", "median")
    return jsonable({name: getattr(each, name) for name in names} | {"count": len(each.values)})
