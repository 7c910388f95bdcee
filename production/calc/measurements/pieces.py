"""Which piece each value belongs to, so that files that overlap count each piece once."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from production.calc.measurements.model import Characteristic, Value
from shimwright.errors import Refusal
from shimwright.sizes import plain

_OPENING = 10  # values; two files that open with the same ones are one log, grown


def identified(measured: Characteristic, positions: int) -> Characteristic:
    """Each value with its position, and with its serial only if serials do tell pieces apart."""
    values, seen, placed = measured.values, Counter[str](), []
    serials = [value.serial for value in values if value.serial]
    notes = list(measured.notes)
    if len(serials) > 3 * positions * len(set(serials)):
        notes.append("The same few serials stand on all the values, so they are not used.")
        values = [replace(value, serial="") for value in values]
    for value in values:
        if positions > 1 and (value.position or 1) > positions:
            raise Refusal(f"The chain's positions are 1 to {positions}.", where=value.where)
        position = value.position or seen[value.serial] % positions + 1
        seen[value.serial] += 1
        placed.append(replace(value, position=position))
    return replace(measured, values=placed, notes=notes)


def keys_of(values: Sequence[Value], scope: str) -> list[str]:
    """By the serial; without one, by the time and the size; without that, by what came before."""
    log = _digest(*(plain(value.size) for value in values[:_OPENING]))
    keys, seen = [], Counter[tuple[object, ...]]()
    for value in values:
        size = plain(value.size)
        log = _digest(log, size)
        if value.serial:
            keys.append(_digest(scope, "serial", value.serial, value.position))
        elif value.at:
            seen[value.at, size] += 1
            keys.append(_digest(scope, "time", value.at, size, seen[value.at, size]))
        else:
            keys.append(_digest(scope, "log", log))
    return keys


def times_of(values: Sequence[Value], zone: dt.tzinfo, default: dt.datetime) -> list[dt.datetime]:
    """A value with no time has that of the one before it."""
    at = next((value.at for value in values if value.at), default)
    times = []
    for value in values:
        at = value.at or at
        times.append(at if at.tzinfo else at.replace(tzinfo=zone))
    return times


def _digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:32]
