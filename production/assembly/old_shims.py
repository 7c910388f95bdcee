"""Old shims that were measured in place, and the positions that they can serve."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from compensators.calc import Selection
from production.assembly.models import Reading
from production.assembly.shims import old_thickness, stacks_of
from production.assembly.status import Position, UnitStatus
from shimwright.core import units
from shimwright.core.faults import Conflict, Refusal


def takes_old_shims(position: Position) -> bool:
    """One thickness, from the gap's own gauge, must say all about its shim."""
    seat = position.seat
    is_simple = not seat.chain.is_tied and seat.compensator.set_size == 1
    return is_simple and units.converts(seat.gap.unit, seat.compensator.unit)


def is_old_shim(position: Position, reading: Reading) -> bool:
    """Not a master, and not a shim that is booked already, here or in another position."""
    is_booked = position.attempts > 0 or position.gave_its_old_shim
    is_shim = bool(reading.fitted) and reading.fitted != position.seat.master
    return is_shim and not is_booked and takes_old_shims(position)


def with_old_shims(status: UnitStatus) -> list[Position]:
    """Those whose old shim is still to be had."""
    free = (each for each in status.positions if not each.gave_its_old_shim)
    return [each for each in free if each.reading and each.reading.may_reuse]


def check_old_shim(status: UnitStatus, reading: Reading, position: Position) -> None:
    source = next((each for each in with_old_shims(status) if each.reading == reading), None)
    if source is None:
        raise Conflict(
            "That old shim is not to be had: it is booked already, was measured again, or was not "
            "offered for reuse in this unit.",
            code="old_shim_gone",
            field="old_shim",
        )
    if not _is_alike(source, position):
        raise Refusal(
            "{position} takes another kind of shim.",
            code="old_shim_unlike",
            position=position.name,
            field="old_shim",
        )


def selection_with(source: Position, position: Position) -> Selection | None:
    """If that one's old shim keeps this one's guarantee."""
    if source.reading is None or not _is_alike(source, position):
        return None
    thickness = old_thickness(source.reading, source.seat)
    selection = position.assembly.choose(stacks_of(position), fitted={"": thickness})
    return selection if selection.fits else None


def matched(
    sources: Sequence[Position], positions: Sequence[Position], unserved: Collection[Position]
) -> dict[Position, Position]:
    """The source for as many positions as can have one: a maximum matching.

    Among those, it serves most of the positions that stock leaves `unserved`, then moves the
    fewest shims, and then comes nearest the aims.
    """
    weight = len(positions) + 1.0  # each aim outweighs all of the next together
    gains = np.zeros((len(positions), len(sources)))
    for row, position in enumerate(positions):
        for column, source in enumerate(sources):
            if selection := selection_with(source, position):
                seat = position.seat
                miss = abs(selection.gaps[0].middle - seat.aim) / (seat.sizing_limits.width or 1)
                gains[row, column] = np.polyval(
                    [1, position in unserved, source is position, 1 / (1 + float(miss))], weight
                )
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return {positions[row]: sources[column] for row, column in pairs if gains[row, column]}


def _is_alike(source: Position, position: Position) -> bool:
    if not takes_old_shims(position):
        return False
    is_room = source.seat.compensator.pieces <= position.seat.compensator.pieces
    return is_room and source.family(source.own[0]) == position.family(position.own[0])
