"""`shimwright schedule`: sequences a table of batches on their machines."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from itertools import groupby

from production.calc.schedule.sequencing import sequence
from production.calc.schedule.timetable import Operation, setup_minutes, weighted_lateness
from production.formats.batches import parse_batches
from production.report.columns import Columns, grid_of
from shimwright import terminal
from shimwright.core.faults import Refusal
from shimwright.core.grid import GridColumn, Section
from shimwright.core.json_form import Json
from shimwright.sheets.read.reader import read_file

_MOST_SECONDS = 3_600


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    terminal.add_file_arguments(parser, "a table of batches")
    add("--seconds", type=terminal.number, default=5, help="the longest search; default: 5")
    add("--seed", type=terminal.whole_number, default=0, metavar="S", help="default: 0")


def run(options: Namespace) -> None:
    if not 0 < options.seconds <= _MOST_SECONDS:
        raise Refusal(
            "Give a time above 0, and up to {most:,}.",
            code="seconds_out_of_range",
            most=_MOST_SECONDS,
            where="--seconds",
        )
    table = parse_batches(read_file(options.file, terminal.mapping_in(options)))
    terminal.print_notes(table.notes, table.columns)
    seconds, seed = float(options.seconds), abs(options.seed)
    with terminal.progress("Sequencing") as show:
        found = sequence(table.batches, table.machines, seconds=seconds, seed=seed, progress=show)
    if options.json:
        terminal.print_json(_json(found))
    else:
        terminal.print_sections([(options.file.name, _sections(found))])


def _json(operations: Sequence[Operation]) -> Json:
    return {
        "operations": [
            {
                "batch": each.batch.name,
                "machine": each.machine,
                "start": _rounded(each.start),
                "end": _rounded(each.end),
            }
            for each in operations
        ],
        "weighted_lateness": _rounded(weighted_lateness(operations)),
        "setup_minutes": _rounded(setup_minutes(operations)),
    }


def _rounded(minutes: float) -> float:
    """Without what sums of floats add."""
    return int(near) if (near := round(minutes, 9)).is_integer() else near


def _sections(operations: Sequence[Operation]) -> list[Section]:
    times = (time for each in operations for time in (each.start, each.end, each.batch.due))
    places = 0 if all(isinstance(_rounded(time), int) for time in times) else 2
    columns: Columns[Operation] = {
        GridColumn("Batch", is_key=True): lambda each: each.batch.name,
        GridColumn("Set-up", places): lambda each: each.setup or None,
        GridColumn("Start", places): lambda each: each.start,
        GridColumn("End", places): lambda each: each.end,
        GridColumn("Due", places): lambda each: each.batch.due,
        GridColumn("Late by", places, is_key=True): lambda each: each.lateness or None,
    }
    facts = [
        (
            "Late batches",
            f"{sum(each.lateness > 0 for each in operations):,} of {len(operations):,}",
        ),
        ("Weighted lateness", f"{weighted_lateness(operations):,.{places}f}"),
        ("Set-up", f"{setup_minutes(operations):,.{places}f}"),
    ]
    return [
        Section("Schedule, in minutes from now", facts),
        *(
            Section(f"Machine {name}", grids=[grid_of(list(own), columns)])
            for name, own in groupby(operations, lambda each: each.machine)
        ),
    ]
