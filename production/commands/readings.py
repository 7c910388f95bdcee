"""`plan --readings`: each chain's process, from files of measurements."""

import datetime as dt
from argparse import ArgumentTypeError
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from chains.calc.tied_chains import chains_with
from compensators.calc import Assembly, Grouping
from production.calc import ProcessModel
from production.calc.process.series import Taken, paired
from production.formats.reading import read_measurements
from production.process.serials import identified, keys_of, newest_of_each, times_of
from production.process.subject import Subject, assess
from shimwright import terminal
from shimwright.core.faults import Refusal
from shimwright.core.text import quoted
from shimwright.sheets.read.mapping import ImportMapping
from shimwright.sheets.table.dates import DateOrder

_FLAG = "--readings"
_UNDATED = dt.datetime(2000, 1, 1, tzinfo=dt.UTC)


def chain_and_file(text: str) -> tuple[str, Path]:
    name, _, file = text.partition("=") if "=" in text else ("", "", text)
    if not file:
        raise ArgumentTypeError(f"{quoted(text)} names no file. Give CHAIN=FILE.")
    return name.strip(), Path(file).expanduser()


def processes_from(
    groupings: Sequence[Grouping],
    files: Sequence[tuple[str, Path]],
    drift: float,
    dates: DateOrder | None,
    mappings: Mapping[Path | None, ImportMapping],
) -> list[ProcessModel]:
    """One for each grouping. As an order's own, the drift holds whatever the readings show."""
    taken: dict[str, list[Taken]] = {}
    for name, path in files:
        grouping = _named(groupings, name)
        if grouping.chain.name in taken:
            raise Refusal(
                "{name:quoted} is given twice.", code="twice", name=name or path.name, where=_FLAG
            )
        taken[grouping.chain.name] = _read(path, grouping, dates, mappings[path])
    processes = (ProcessModel.of(each, drift, _readings(each, taken)) for each in groupings)
    return [replace(each, least_drift=drift) for each in processes]


def _named(groupings: Sequence[Grouping], name: str) -> Grouping:
    found = [each for each in groupings if name.casefold() in ("", each.chain.name.casefold())]
    if len(found) != 1:
        raise Refusal(
            "Give CHAIN=FILE, where the chain is {names:quoted or}.",
            code="readings_chain_not_named",
            names=[each.chain.name for each in groupings],
            where=f"{_FLAG} {name}".strip(),
        )
    return found[0]


def _read(
    path: Path, grouping: Grouping, dates: DateOrder | None, mapping: ImportMapping
) -> list[Taken]:
    """As an import takes them, oldest first. What it would question is noted."""
    chain, file = grouping.chain, read_measurements(path, dates, mapping)
    offered = file.characteristics
    if len(offered) > 1 and sum(each.is_called(chain.name) for each in offered) != 1:
        raise Refusal(
            "It has the values of {offered:abridged}. Name one of them {chain:quoted}.",
            code="readings_not_named",
            offered=[quoted(str(each)) for each in offered],
            chain=chain.name,
            where=file.name,
        )
    measured = file.choose(chain.name if len(offered) > 1 else "")
    measured = identified(measured, grouping.seat.gap.positions)
    subject = Subject(chain).served_by(Assembly(chain, grouping.shims))
    found = assess(measured, subject)
    terminal.print_notes(file.notes, file.columns)
    terminal.print_notes(f"{file.name}: {note}" for note in (*found.doubts, *found.notes))
    keys, times = keys_of(found.values, ""), times_of(found.values, dt.UTC, _UNDATED)
    keyed = [replace(v, key=k, at=at) for v, k, at in zip(found.values, keys, times, strict=True)]
    return [
        Taken((v.at or _UNDATED).timestamp(), float(v.size), v.serial.casefold(), v.position or 1)
        for v in newest_of_each(keyed)
    ]


def _readings(grouping: Grouping, taken: Mapping[str, Sequence[Taken]]) -> ArrayLike:
    names = [chain.name for chain in chains_with(grouping.chain)]
    if len(names) == 1 or not taken.keys() & names:
        return [each.value for each in taken.get(grouping.chain.name, ())]
    together = paired([taken.get(name, ()) for name in names])
    if not len(together):
        raise Refusal(
            "{chains:quoted and} are tied, so each needs readings of the same units: with their "
            "serials, or in one order.",
            code="tied_readings_unpaired",
            chains=names,
            where=_FLAG,
        )
    return together.values
