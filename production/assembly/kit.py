"""A unit's kit: the shims for all its measured positions, with no piece counted on twice."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from compensators.calc import Selection, Shim
from production.assembly.offers import AtHand, Choosing, Offer, pieces_of
from production.assembly.old_shims import matched, selection_with, with_old_shims
from production.assembly.rulings import SPECIAL
from production.assembly.status import Position, UnitStatus

Kit = Mapping[Position, Offer]


@dataclass(frozen=True)
class KitPiece:
    position: Position
    name: str  # of the shim, in the chain table
    shim: Shim
    is_short: bool


def kit_of(status: UnitStatus, line: int, *, reuse: bool = True) -> Kit:
    """Old shims first. Stock then goes to the positions in the order that they were measured."""
    due = [each for each in status.positions if each.is_due]
    ties = {each.tied[0]: each for each in due}
    by_age = sorted(ties.items(), key=lambda tie: _last_reading(tie[0]))
    needs = {first: Choosing.of(position) for first, position in by_age}
    ids = {n: pk for need in needs.values() if need.has_shims for n, pk in need.part_ids.items()}
    stock = AtHand.at(line, ids) if ids else AtHand(Counter(), Counter())
    shares = _Shares(stock, needs.values())
    sources = with_old_shims(status) if reuse else []
    old = {}
    if sources:
        free = [each for each in due if not needs[each.tied[0]].ordered]
        unserved = [each for each in free if needs[each.tied[0]] not in shares.named]
        old = matched(sources, free, unserved)
        shares = _Shares(stock, (need for first, need in needs.items() if first not in old))
    kit = {}
    for position in due:
        need = needs[position.tied[0]]
        if source := old.get(position):
            named = selection_with(source, position)
            (stack,) = need.stacks
            kit[position] = Offer(position.groups, stack, need.first, named, old_shim=source)
        else:
            kit[position] = need.offer(position.groups, shares.named.get(need), shares.before(need))
    return kit


def offer_in(kit: Kit, position: Position) -> Offer:
    """For any position that has its reading and is not yet shimmed."""
    assert position.reading is not None
    stack = position.reading.stack
    if position in kit:
        return kit[position]
    if other := next((kit[each] for each in position.tied if each in kit), None):
        return Offer(position.groups, stack, other.first, other.named, other.lacking)
    needs = [each for each in position.tied if each.reading is None or each.fit]
    return Offer(position.groups, stack, needs=needs)


def pieces_to_fetch(kit: Kit) -> list[KitPiece]:
    """Sorted by bin."""
    pieces = []
    for position, offer in kit.items():
        for shim in position.own:
            pack = offer.named.packs.get(shim.key) if offer.named else None
            for piece in pack.pieces if pack else ():
                if piece.number != SPECIAL:
                    is_short = piece.number in offer.lacking
                    pieces.append(KitPiece(position, shim.row.name, piece, is_short))
                elif position.blank:
                    pieces.append(KitPiece(position, shim.row.name, position.blank.shim, False))
    return sorted(pieces, key=lambda piece: walking_order(piece.shim))


def walking_order(shim: Shim) -> tuple[object, ...]:
    """T-2 comes before T-10, and parts with no bin come last."""
    return not shim.bin, _natural(shim.bin), shim.family, shim.size, shim.number


class _Shares:
    """Stock, shared out. One that could take another size gives way to one that could not."""

    def __init__(self, stock: AtHand, needs: Iterable[Choosing]) -> None:
        self.stock, self.taken = stock, Counter[str]()
        self.named: dict[Choosing, Selection] = {}
        asked: set[Choosing] = set()
        for need in needs:
            if need.has_shims and self._serve(need, asked):
                asked = set()

    def before(self, need: Choosing) -> AtHand:
        """What the others leave for it."""
        own = pieces_of(self.named[need]) if need in self.named else Counter()
        return self.stock.less(self.taken - own)

    def _serve(self, need: Choosing, asked: set[Choosing]) -> bool:
        """An augmenting path, so single pieces serve as many positions as they can."""
        if best := need.best_of(self.stock.less(self.taken)):
            self._give(need, best)
            return True
        for other in list(self.named) if self.named and need.best_of(self.stock) else ():
            if other not in asked and (best := need.best_of(self.before(other))):
                asked |= {other, need}
                theirs = self._take_back(other)
                self._give(need, best)
                if self._serve(other, asked):
                    return True
                self._take_back(need)
                self._give(other, theirs)
        return False

    def _give(self, need: Choosing, selection: Selection) -> None:
        self.named[need] = selection
        self.taken += pieces_of(selection)

    def _take_back(self, need: Choosing) -> Selection:
        self.taken -= pieces_of(self.named[need])
        return self.named.pop(need)


def _last_reading(position: Position) -> float:
    """One that is not saved yet is the newest."""
    return max(each.reading.pk or float("inf") for each in position.tied if each.reading)


def _natural(name: str) -> list[tuple[str, int]]:
    runs = re.findall(r"([^0-9]*)([0-9]*)", name.casefold())
    return [(letters, int(digits or -1)) for letters, digits in runs]
