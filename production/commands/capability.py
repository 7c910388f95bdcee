"""`shimwright capability`: capability indices and control charts of a file's measured values."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from production.calc.process.capability import FEWEST, Capability, capability
from production.calc.process.control import ControlChart, chart_if_any, control_chart
from production.formats.model import Characteristic, MeasurementFile, limits_of
from production.formats.reading import read_measurements
from production.report import process as report
from shimwright import terminal
from shimwright.core.faults import Refusal
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.sizes import Limits
from shimwright.sheets.table.dates import DateOrder


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    terminal.add_file_arguments(parser, "measured values, as a Q-DAS .dfq or a table")
    add("--characteristic", metavar="NAME", default="", help="or its number; default: all")
    add("--min", type=terminal.number, metavar="X", help="the lower limit, in the values' unit")
    add("--max", type=terminal.number, metavar="X", help="the upper limit")
    add(
        "--baseline",
        type=terminal.whole_number,
        metavar="N",
        help="take capability and control limits from the first N values, and chart the rest",
    )
    add(
        "--subgroup",
        type=terminal.whole_number,
        metavar="N",
        help="so many values in a row are one sample; default: as the file says",
    )
    add("--dates", type=DateOrder, choices=list(DateOrder), help="for dates such as 01/02/2027")


@dataclass(frozen=True)
class _Judged:
    measured: Characteristic
    capability: Capability | None
    chart: ControlChart | None

    def when(self, index: int) -> str:
        at = self.measured.values[index].at
        return f"value {index + 1:,}" + (f", {at:%Y-%m-%d %H:%M}" if at else "")

    def json(self) -> Json:
        return report.characteristic_json(self.measured) | {
            "capability": self.capability and report.capability_json(self.capability),
            "control": self.chart and report.control_json(self.chart, self.when),
            "notes": self.measured.notes,
            "doubts": self.measured.doubts,
        }

    def sections(self) -> list[Section]:
        if self.capability:
            first = report.capability_section(self.capability, self.measured.unit, "Capability")
        else:
            facts = [("Values", str(len(self.measured.values)))]
            first = Section("Capability", facts, (), [f"It needs at least {FEWEST} values."])
        if self.chart:
            return [first, report.control_section(self.chart, self.measured.unit, self.when)]
        return [first]


def run(options: Namespace) -> None:
    limits = limits_of(options.min, options.max)
    if limits and limits.width <= 0:
        raise Refusal("It must lie below --max.", code="min_not_below_max", where="--min")
    for flag, count in (("--baseline", options.baseline), ("--subgroup", options.subgroup)):
        if count is not None and count < 1:
            raise Refusal("It is a count of values, from 1 up.", code="count_below_1", where=flag)
    file = read_measurements(options.file, options.dates, terminal.mapping_in(options))
    judged = [_judge(each, limits, options) for each in _chosen(file, options, limits)]
    terminal.print_notes(file.notes, file.columns)
    for each in (each.measured for each in judged):
        terminal.print_notes(f"{each}: {note}" for note in (*each.doubts, *each.notes))
    if options.json:
        terminal.print_json({"characteristics": [each.json() for each in judged]})
    else:
        terminal.print_sections((str(each.measured), each.sections()) for each in judged)


def _chosen(
    file: MeasurementFile, options: Namespace, limits: Limits | None
) -> Sequence[Characteristic]:
    """Limits from the command line are one characteristic's, so they need one to be chosen."""
    if options.characteristic or limits or len(file.characteristics) == 1:
        return [file.choose(options.characteristic)]
    return [file.choose(str(each.number)) if each.faults else each for each in file.characteristics]


def _judge(measured: Characteristic, limits: Limits | None, options: Namespace) -> _Judged:
    values = np.array([float(value.size) for value in measured.values])
    labels = [value.subgroup for value in measured.values]
    if options.subgroup:
        labels = [str(index // options.subgroup) for index in range(values.size)]
    if limits and measured.limits:  # a limit that is not given stays the file's
        limits = Limits(
            measured.limits.min if options.min is None else limits.min,
            measured.limits.max if options.max is None else limits.max,
        )
        if limits.width <= 0:
            raise Refusal(
                "With the file's other limit, that leaves no room.",
                code="limits_leave_no_room",
                where="--min, --max",
            )
    first, labels = values[: options.baseline], labels[: options.baseline]
    found = capability(first, limits or measured.limits, labels) if first.size >= FEWEST else None
    chart = control_chart(values, options.baseline) if options.baseline else chart_if_any(values)
    return _Judged(measured, found, chart)
