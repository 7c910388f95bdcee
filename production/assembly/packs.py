"""Which parts and which lots a fit means."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from compensators.in_force import Groups
from compensators.models import Part
from production.assembly.scans import LOT, meanings
from production.plant.models import Location
from production.stock.bins import bins_at
from production.stock.ledger import lot_or_new
from production.stock.models import Lot
from production.stock.selectors import find_lot, levels_of, lot_named
from shimwright.core.faults import Conflict, Refusal


def spelt_out(
    groups: Groups, parts: Sequence[Part], pieces: Sequence[Part | Decimal]
) -> Sequence[Part]:
    """Beside the pieces, `parts` may name the whole pack or one of them, but nothing else."""
    found = [p if isinstance(p, Part) else _part_of_size(p, groups) for p in pieces]
    named = Counter(parts)
    agrees = named.keys() <= set(found) if named.total() <= 1 else named == Counter(found)
    if found and not agrees:
        raise Refusal(
            "The pieces are {pack}, which is not the part named.",
            code="pieces_differ_from_part",
            pack=" + ".join(map(str, found)),
            field="pieces",
        )
    return found or parts


def lot_for(part: Part, number: str, line: Location, *, is_in: bool) -> Lot | None:
    """None leaves it to the book. A shim that `is_in` already is recorded, whatever its lot."""
    if not number:
        held = bins_at(line.pk, [part.pk]).held_within_reach(part.pk)
        if held and not is_in:
            raise Conflict(
                "Lot {lot:quoted} of {part} is on hold, and may be the one at hand. Take it out "
                "of use, and name the lot of your shim.",
                code="held_lot_at_hand",
                lot=held[0],
                part=part,
                field="lot",
            )
        # In doubt, a recall of that lot must find this unit.
        return find_lot(part, held[0]) if held else None
    lot = lot_scanned(part, number)
    if lot is None and (is_in or levels_of([part])[part.pk].usable <= 0):
        # Its receipt is not booked yet. Refusing would only lose the trace.
        lot = lot_or_new(part, meanings(number, LOT)[0])
    lot = lot or find_lot(part, number)
    if not is_in:
        lot.require_usable()
    return lot


def lot_scanned(part: Part, scan: str) -> Lot | None:
    """In any case, and with or without a scanner's prefix."""
    found = (lot_named(part, text) for text in dict.fromkeys([scan, *meanings(scan, LOT)]))
    return next(filter(None, found), None)


def lots_scanned(parts: Sequence[Part], scan: str) -> dict[str, Lot]:
    """By part number, for those of the parts that have a lot of this name."""
    lots = {part.number: lot_scanned(part, scan) for part in parts}
    return {number: lot for number, lot in lots.items() if lot}


def _part_of_size(size: Decimal, groups: Groups) -> Part:
    family = groups.selector.shims[0].family
    parts = Part.objects.filter(family__number=family).select_related("family")
    # A part that was withdrawn may have the same size as the one that the chain uses.
    for part in sorted(parts, key=lambda each: each.number not in groups.part_ids):
        # A size in another unit has passed through a float.
        if math.isclose(groups.seat.in_gap_unit(part.size), size, rel_tol=1e-9):
            return part
    raise Refusal(
        "{family} has no size {size:plain}.",
        code="unknown_size",
        family=family,
        size=size,
        field="pieces",
    )
