"""Which parts and which lots a fit means."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import combinations, pairwise

from chains.calc.tied_chains import TiedShim
from compensators.models import Part
from production.assembly.scans import LOT, meanings
from production.assembly.status import Position
from production.plant.models import Location
from production.stock.bins import bins_at
from production.stock.ledger import lot_or_new
from production.stock.models import Lot
from production.stock.selectors import find_lot, levels_of, lot_named
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.core.text import listed


def parts_numbered(numbers: Sequence[str]) -> list[Part]:
    found = Part.objects.select_related("family").filter(number__in=numbers)
    by_number = {part.number: part for part in found}
    return [by_number[number] for number in numbers]


def spelt_out(
    position: Position, parts: Sequence[Part], pieces: Sequence[Part | Decimal]
) -> Sequence[Part]:
    """Beside the pieces, `parts` may name the whole pack or one of them, but nothing else.

    Without them, one part for each shim stands for its whole set.
    """
    own = position.own
    if not pieces and len(parts) == len(own):
        pairs = zip(own, _by_family(position, parts), strict=True)
        return [part for shim, part in pairs for _ in range(shim.row.set_size)]
    slots = [shim for shim in own for _ in range(shim.row.set_size)]
    found = [
        piece
        if isinstance(piece, Part)
        else _part_of_size(piece, position, slots[n : n + 1] if len(pieces) == len(slots) else own)
        for n, piece in enumerate(pieces)
    ]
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


def shared_out(
    position: Position, parts: Sequence[Part], shims: Sequence[TiedShim] | None = None
) -> dict[TiedShim, Sequence[Part]]:
    """The pieces of each shim. They go by their family, and within one in the order given."""
    shims = position.own if shims is None else shims
    if len(shims) < 2:
        return dict.fromkeys(shims, parts)
    if len(parts) < len(shims):
        raise Refusal(
            "{position} takes {shims:quoted and}. Name the pieces of each, in that order.",
            code="pieces_of_each_shim",
            position=position.name,
            shims=[shim.row.name for shim in shims],
            field="pieces",
        )
    families = [position.family(shim) for shim in shims]
    shims = sorted(shims, key=lambda shim: families.index(position.family(shim)))
    parts = _by_family(position, parts)
    ways = (
        {shim: parts[a:b] for shim, (a, b) in zip(shims, pairwise(ends), strict=True)}
        for cuts in combinations(range(1, len(parts)), len(shims) - 1)
        for ends in [(0, *cuts, len(parts))]
    )
    return min(ways, key=lambda way: sum(bool(fault_of(position, *each)) for each in way.items()))


def is_of_family(position: Position, shim: TiedShim, parts: Sequence[Part]) -> bool:
    family = position.family(shim)
    return all(part.family.number == family for part in parts)


def fault_of(position: Position, shim: TiedShim, parts: Sequence[Part]) -> Message | None:
    """Why these pieces can never be this shim, whatever the gap. It follows a colon."""
    row, count = shim.row, shim.row.set_size
    if not is_of_family(position, shim, parts):
        return Message("it is not of this chain's family", code="pack_of_other_family")
    if count == 1:
        most = Message("a pack may have {count:piece/pieces}", code="pack_most", count=row.pieces)
        return most if len(parts) > row.pieces else None
    if len(parts) % count or len(parts) > row.most_pieces:
        if row.pieces == 1:
            return Message("a set has {count} pieces", code="set_of_pieces", count=count)
        return Message("a set has {count} like packs", code="set_of_packs", count=count)
    own = Counter(part.size for part in parts)
    if not row.mix:
        is_alike = not any(pieces % count for pieces in own.values())
        return None if is_alike else Message("a set is all of one size", code="set_of_one_size")
    sizes = sorted({*own, *(size.size for size in position.assembly.sizes_of(shim))})
    if sizes.index(max(own)) - sizes.index(min(own)) > row.mix:
        return Message("a set's pieces may be {mix:size/sizes} apart", code="set_mix", mix=row.mix)
    return None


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


def _by_family(position: Position, parts: Sequence[Part]) -> Sequence[Part]:
    if len(position.own) < 2:
        return parts
    families = [*map(position.family, position.own), *(part.family.number for part in parts)]
    return sorted(parts, key=lambda part: families.index(part.family.number))


def _part_of_size(size: Decimal, position: Position, shims: Sequence[TiedShim]) -> Part:
    groups, seats = position.groups, {position.family(s): s for s in shims}
    parts = Part.objects.filter(family__number__in=seats).select_related("family")
    # A part that was withdrawn may have the same size as the one that the chain uses.
    for part in sorted(parts, key=lambda each: each.number not in groups.part_ids):
        # A size in another unit has passed through a float.
        seat = position.assembly.seat_of(seats[part.family.number])
        if math.isclose(seat.in_gap_unit(part.size), size, rel_tol=1e-9):
            return part
    raise Refusal(
        "{family} has no size {size:plain}.",
        code="unknown_size",
        family=listed(seats, "or"),
        size=size,
        field="pieces",
    )
