"""Which piece each value belongs to, so that files that overlap count each piece once."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from production.formats.model import Characteristic, MeasuredValue
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.core.sizes import plain

_OPENING = 10  # values; two files that open with the same ones are one log, grown
_NO_SERIAL = {"0", "-", "—", "?", "na", "n/a", "none"}


def identified(measured: Characteristic, positions: int | None) -> Characteristic:
    """Oldest first, each with its position, and with its serial if serials do tell pieces apart.

    `positions` is None for a link, whose positions are whatever the file says.
    """
    most = positions or 1
    notes = list(measured.notes)
    values = _in_one_case(measured.values)
    counts = Counter(value.serial for value in values)
    blanks = {serial for serial, n in counts.items() if n > most and serial.lower() in _NO_SERIAL}
    serials = counts.keys() - blanks - {""}
    if sum(counts[serial] for serial in serials) > 3 * most * len(serials):
        notes.append(tr("The same few serials stand on all the values, so they are not used."))
        blanks |= serials
    seen = Counter[str]()
    placed = []
    for value in _oldest_first(values):
        if most > 1 and (value.position or 1) > most:
            raise Refusal(
                "The chain's positions are 1 to {most}.",
                code="measured_position_out_of_range",
                most=most,
                where=value.place,
            )
        serial = "" if value.serial in blanks else value.serial
        # Where a unit has only one, a file's position is a nest or a place on the drawing.
        position = 1 if positions == 1 else value.position or seen[serial] % most + 1
        seen[serial] += 1
        placed.append(replace(value, serial=serial, position=position))
    return replace(measured, values=placed, notes=notes)


def _in_one_case(values: Sequence[MeasuredValue]) -> list[MeasuredValue]:
    """Serials that differ only by case are one, spelt as it first stands."""
    first = {value.serial.casefold(): value.serial for value in reversed(values)}
    spelt = ((value, first[value.serial.casefold()]) for value in values)
    return [value if value.serial == own else replace(value, serial=own) for value, own in spelt]


def _oldest_first(values: Sequence[MeasuredValue]) -> Sequence[MeasuredValue]:
    """Many databases export the newest first. Its days would then each be read backwards."""
    times = [value.at.replace(tzinfo=None) for value in values if value.at]
    is_falling = len(times) == len(values) and times == sorted(times, reverse=True)
    return values[::-1] if is_falling and len(set(times)) > 1 else values


def keys_of(values: Sequence[MeasuredValue], scope: str) -> list[str]:
    """By the serial; without one, by the time and the size; without that, by what came before."""
    log = _digest(*(plain(value.size) for value in values[:_OPENING]))
    keys = []
    seen = Counter[tuple[dt.datetime, str]]()
    days: dict[dt.datetime, str] = {}
    for value in values:
        size = plain(value.size)
        log = _digest(log, size)
        if value.serial:
            keys.append(_digest(scope, "serial", value.serial, value.position))
        elif value.at and value.at.time() == dt.time():
            # A day alone tells nothing apart: two shifts' files have many sizes in common.
            days[value.at] = _digest(days.get(value.at, ""), size)
            keys.append(_digest(scope, "day", value.at, days[value.at]))
        elif value.at:
            seen[value.at, size] += 1
            keys.append(_digest(scope, "time", value.at, size, seen[value.at, size]))
        else:
            keys.append(_digest(scope, "log", log))
    return keys


def overlap(earlier: Sequence[object], later: Sequence[object]) -> tuple[int, int]:
    """Where the later values begin among the earlier ones, and how many they have in common.

    They must agree from there until either ends. This is the search of Knuth, Morris and Pratt.
    """
    border, matched = [0] * len(later), 0
    for n in range(1, len(later)):
        while matched and later[n] != later[matched]:
            matched = border[matched - 1]
        border[n] = matched = matched + (later[n] == later[matched])
    matched = 0
    for n, value in enumerate(earlier):
        while matched and value != later[matched]:
            matched = border[matched - 1]
        if (matched := matched + (value == later[matched])) == len(later):
            return n + 1 - matched, matched
    return len(earlier) - matched, matched


def newest_of_each(values: Sequence[MeasuredValue]) -> list[MeasuredValue]:
    """Of values with their times and keys: one for each piece, in the order of time."""
    newest: dict[str, MeasuredValue] = {}
    for value in sorted(values, key=lambda value: value.at.timestamp() if value.at else 0):
        newest.pop(value.key, None)
        newest[value.key] = value
    return list(newest.values())


def times_of(
    values: Sequence[MeasuredValue], zone: dt.tzinfo, default: dt.datetime
) -> list[dt.datetime]:
    """A value with no time has that of the one before it."""
    at = next((value.at for value in values if value.at), default)
    times = []
    for value in values:
        at = value.at or at
        times.append(at if at.tzinfo else at.replace(tzinfo=zone))
    return times


def _digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:32]
