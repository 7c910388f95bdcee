"""Whether the readings call for other sizes, and what each choice would gain."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from scipy.special import chdtri, stdtrit

from chains.calc import Chain, Measured
from chains.calc.distribution import Floats
from chains.calc.link_distributions import measured_distribution
from compensators.calc import DEFAULT_COVER, Cover, Grouping, Shim, groups_for, size_groups
from compensators.calc.groups import further_size
from compensators.calc.parts import shims_sized
from production.calc.process.fitting import fitted
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr_noop

NEWEST = 500  # readings
FEWEST = 100
_SURE = 0.99
_BATCHES = 10
_MOST_ADDED = 3  # end sizes


@dataclass(frozen=True)
class Move:
    """Another set of sizes, and those that it adds and drops, in the shim's unit."""

    name: str
    grouping: Grouping
    added: tuple[Decimal, ...]
    dropped: tuple[Decimal, ...]


@dataclass(frozen=True)
class Regrouping:
    """Advice on the sizes, from the newest `count` readings."""

    present: Grouping  # the sizes in force, under the readings' distribution
    count: int
    cause: str  # "no-fit", "spare-size", or nothing if the sizes still suit
    moves: tuple[Move, ...] = ()


def can_regroup(chain: Chain) -> bool:
    """Whether it has one series of sizes, laid out along its reading."""
    return chain.has_bands and not any(row.is_ground for row in chain.compensators)


def regrouping(
    grouping: Grouping, readings: Floats, cover: Cover = DEFAULT_COVER, parts: Sequence[Shim] = ()
) -> Regrouping | None:
    """New sizes cost tooling and stock, so they are advised only at 99 % confidence.

    `grouping` is the set in force, and `parts` are its family's. None if the readings are too few.
    """
    readings = readings[-NEWEST:]
    if readings.size < FEWEST:
        return None
    try:
        measured = fitted(readings, grouping.seat.gauge)
    except Refusal:
        return None

    def under(stack: Measured) -> Grouping:
        return groups_for(replace(grouping.chain, measured=stack), grouping.shims)

    present = under(measured)
    narrow, wide = _bounds(measured, readings)
    cover = DEFAULT_COVER if isinstance(cover, str) else cover
    allowed = 1 - cover
    cause, moves = "", []
    if _no_fit(present) > 2 * allowed and min(_no_fit(under(n)) for n in narrow) > allowed:
        options = (*_end_sizes(present, allowed, parts), *_afresh(present, cover, parts))
        moves = [move for move in options if _no_fit(move.grouping) < _no_fit(present) / 2]
        # Otherwise the sizes on offer never covered more.
        if moves or _no_fit(present) >= 2 * _no_fit(grouping):
            cause = "no-fit"
    elif _has_a_size_to_spare(present, wide, cover):
        cautious = list(_afresh(under(wide), cover, parts))
        fewer = [move for move in cautious if len(move.grouping.shims) < len(present.shims)]
        moves = [replace(m, grouping=groups_for(present.chain, m.grouping.shims)) for m in fewer]
        cause = "spare-size" if moves else ""
    distinct = {move.grouping.shims: move for move in reversed(moves)}
    return Regrouping(present, readings.size, cause, tuple(reversed(distinct.values())))


def _bounds(measured: Measured, readings: Floats) -> tuple[list[Measured], Measured]:
    """The narrowest stacks that the readings allow, wherever their mean may lie; and the widest."""
    mean, freedom = measured_distribution(measured).mean, readings.size - 1
    least, most = np.sqrt(freedom / chdtri(freedom, [1 - _SURE, _SURE])).tolist()
    # From the means of batches, since lots make neighbouring readings alike.
    means = [batch.mean() for batch in np.array_split(readings, _BATCHES)]
    error = max(np.std(means, ddof=1) / math.sqrt(_BATCHES), readings.std() / math.sqrt(freedom))
    reach = float(stdtrit(_BATCHES - 1, _SURE) * error)
    shifts = np.linspace(-reach, reach, 5).tolist()
    narrow = [measured.scaled(least, mean * (1 - least) + shift) for shift in shifts]
    return narrow, measured.scaled(most, mean * (1 - most))


def _has_a_size_to_spare(present: Grouping, stack: Measured, cover: float) -> bool:
    seat = present.seat
    if seat.compensator.has_catalogue or seat.compensator.pieces > 1:
        return False
    distribution = seat.gauge.senses(measured_distribution(stack))
    width = distribution.quantile((1 + cover) / 2) - distribution.quantile((1 - cover) / 2)
    return width <= (len(present.shims) - 1) * float(seat.window_width)


def _end_sizes(present: Grouping, allowed: float, parts: Sequence[Shim]) -> Iterator[Move]:
    """The sizes in stock stay, so nothing is scrapped."""
    grouping, family = present, present.shims[0].family
    for _ in range(_MOST_ADDED):
        further = further_size(grouping)
        if _no_fit(grouping) <= allowed or not further or further.share < allowed / 10:
            break
        try:
            shims = shims_sized(present.seat.compensator, family, [further.size], parts)
        except Refusal:  # the family has no such part, or has it to another tolerance
            break
        grouping = groups_for(present.chain, [*grouping.shims, *shims])
    if grouping is not present:
        yield _move(tr_noop("Add to the ends"), present, grouping)


def _afresh(present: Grouping, cover: float, parts: Sequence[Shim]) -> Iterator[Move]:
    family = present.shims[0].family
    with suppress(Refusal):  # the stack has moved to where no shim can follow
        sized = size_groups(present.chain, cover=cover, family=family, existing=parts)
        yield _move(tr_noop("Size afresh"), present, sized)


def _move(name: str, present: Grouping, grouping: Grouping) -> Move:
    old, new = ({shim.size for shim in each.shims} for each in (present, grouping))
    return Move(name, grouping, tuple(sorted(new - old)), tuple(sorted(old - new)))


def _no_fit(grouping: Grouping) -> float:
    return grouping.no_fit_share or 0.0
