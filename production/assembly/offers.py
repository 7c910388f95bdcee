"""The shims that a station names: the rule's best among those that can be had."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from compensators.calc import Pack, Selection, Stack
from compensators.calc.parts import size_shown
from compensators.in_force import Groups, groups_in, sizes_of_chain
from compensators.report.choice import selection_verdict
from compensators.report.no_fit import no_fit, selection_miss
from production.assembly.models import Reading
from production.assembly.packs import parts_numbered
from production.assembly.rulings import SPECIAL, ordered_packs
from production.assembly.shims import stacks_of, thicknesses_in
from production.assembly.status import Position
from production.orders.models import Order
from production.plant.locations import main_line
from production.plant.models import Location
from production.stock.bins import Bins, bins_at, level_columns
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits
from shimwright.db.compiled import compiled_once


@dataclass(frozen=True)
class Offer:
    """For one position. The shims of those tied to it are chosen with its own."""

    groups: Groups
    stack: Stack
    first: Selection | None = None  # the rule's own, whatever the stock
    named: Selection | None = None  # the rule's own too, if nothing that suits is in stock
    lacking: frozenset[str] = frozenset()  # the parts of it that are not to be had
    from_store: bool = False
    old_shim: Position | None = None  # whose old shim goes in
    needs: Sequence[Position] = ()  # the tied ones that must be measured first

    @property
    def is_no_fit(self) -> bool:
        return self.named is None and not self.needs

    @property
    def in_stock(self) -> bool:
        return self.named is not None and not self.lacking

    @property
    def is_short(self) -> bool:
        """Of this position's own pieces."""
        return not self.lacking.isdisjoint(self.numbers)

    @property
    def pack(self) -> Pack | None:
        return self.groups.assembly.own_pack(self.named.packs) if self.named else None

    @property
    def first_pack(self) -> Pack | None:
        first = self.first
        return self.groups.assembly.own_pack(first.packs) if first and first.fits else None

    @property
    def is_substitute(self) -> bool:
        return bool(self.named and self.first and self.named.packs != self.first.packs)

    @property
    def group(self) -> int | None:
        return self.groups.assembly.group_of(self.pack) if self.pack else None

    @property
    def gap(self) -> Limits | None:
        return self.named.gaps[self.groups.assembly.number] if self.named else None

    @property
    def excess(self) -> Decimal | None:
        assembly = self.groups.assembly
        if self.first is None or not self.is_no_fit:
            return None
        if assembly.chain.is_tied:
            return assembly.seat.excess(self.first.gaps[assembly.number])
        return assembly.choice(self.first.stacks).excess

    @property
    def numbers(self) -> list[str]:
        return numbers_of(self.pack)

    @property
    def grind(self) -> dict[str, tuple[Decimal, Limits]]:
        """The size to aim for and its limits, for each of its own shims that is ground."""
        named, keys = self.named, [shim.key for shim in self.groups.assembly.own]
        if named is None:
            return {}
        return {k: (named.packs[k].size, named.grind[k]) for k in keys if k in named.grind}

    @property
    def message(self) -> str:
        assembly, pack = self.groups.assembly, self.pack
        if self.first is None:
            names = [each.name for each in self.needs]
            return tr("No shim is named yet. Measure {positions:and} first.", positions=names)
        if self.old_shim:
            return tr("Fit {pack}.", pack=old_shim_text(self.old_shim, self.old_shim.reading))
        if self.named is None:
            return str(no_fit(selection_miss(assembly, self.first)))
        if assembly.chain.is_tied or pack is None or pack.is_ground:
            text = selection_verdict(assembly, replace(self.named, fits=True))
            lack = tr("Too few {parts:and} are in stock.", parts=sorted(self.lacking))
            return f"{text} {lack}" if self.lacking else text
        size = f"{pack.size_shown} {pack.unit}"
        if not self.in_stock:
            return tr(
                "{size} suits, but none is in stock, and no other size in stock is safe.", size=size
            )
        if self.is_substitute and self.groups.balances:
            return tr("Fit {size}: it keeps the gap too, and makes the stock last.", size=size)
        if self.is_substitute and (first := self.first_pack):
            return tr(
                "Fit {size}: {first} is not at hand, and this size keeps the gap too.",
                size=size,
                first=first.size_shown,
            )
        return tr("Fit {pack}.", pack=size)


@dataclass(frozen=True)
class AtHand:
    """Pieces by part number."""

    at_line: Counter[str]
    within_reach: Counter[str]

    @classmethod
    def at(cls, line: int | None, part_ids: Mapping[str, int]) -> "AtHand":
        return cls.of(bins_at(line, part_ids.values()), part_ids)

    @classmethod
    def of(cls, bins: Bins, part_ids: Mapping[str, int]) -> "AtHand":
        levels = (bins.at_line, bins.within_reach)
        return cls(*(+Counter({n: each[pk] for n, pk in part_ids.items()}) for each in levels))

    def less(self, taken: Counter[str]) -> "AtHand":
        return AtHand(self.at_line - taken, self.within_reach - taken) if taken else self


@dataclass(eq=False)
class Choosing:
    """The shims that one position, and those tied to it, still need."""

    groups: Groups
    stacks: Sequence[Stack]
    fitted: Mapping[str, Limits] = field(default_factory=dict)
    ordered: Mapping[str, Pack] = field(default_factory=dict)  # by an engineer
    recommended: Sequence[str] = ()  # the parts that were named when it was measured

    @classmethod
    def of(cls, position: Position) -> "Choosing":
        fitted = thicknesses_in(position.tied)
        named = position.reading.recommended if position.reading else ()
        return cls(position.groups, stacks_of(position), fitted, ordered_packs(position), named)

    @cached_property
    def first(self) -> Selection:
        return self._chosen(None)

    @property
    def first_pack(self) -> Pack | None:
        return self.groups.assembly.own_pack(self.first.packs) if self.first.fits else None

    @property
    def has_shims(self) -> bool:
        first = self.first
        return first.fits or (bool(self.ordered) and first.packs.keys() == self.ordered.keys())

    @property
    def part_ids(self) -> Mapping[str, int]:
        ids = self.groups.part_ids
        others = [n for pack in self.ordered.values() for n in numbers_of(pack) if n not in ids]
        return {**ids, **{p.number: p.pk for p in parts_numbered(others)}} if others else ids

    def best_of(self, stock: AtHand) -> Selection | None:
        """A size at the line comes before one that must be fetched."""
        for pieces in (stock.at_line, stock.within_reach):
            if self.groups.balances and not self.ordered:
                # The size that was named may be in the hand by now, so it stays while it lasts.
                named = Counter(self.recommended)
                if named and named <= pieces and (same := self._chosen(named)).fits:
                    return same
            elif pieces_of(self.first) <= pieces:
                return self.first
            if pieces and (other := self._chosen(pieces)).fits and pieces_of(other) <= pieces:
                return other
        return None

    def offer(self, groups: Groups, named: Selection | None, stock: AtHand) -> Offer:
        """`named` is what `stock` has for it, if anything."""
        stack, first = self.stacks[groups.assembly.number], self.first
        if named:
            from_store = not pieces_of(named) <= stock.at_line
            return Offer(groups, stack, first, named, from_store=from_store)
        if not self.has_shims:
            return Offer(groups, stack, first)
        return Offer(groups, stack, first, first, frozenset(pieces_of(first) - stock.within_reach))

    def _chosen(self, stock: Counter[str] | None) -> Selection:
        ordered = {key: pack.limits for key, pack in self.ordered.items()}
        assembly = self.groups.assembly
        rest = assembly.choose(self.stacks, fitted={**self.fitted, **ordered}, stock=stock)
        if not ordered:
            return rest
        grind = {key: pack.limits for key, pack in self.ordered.items() if pack.is_ground}
        return replace(rest, packs={**self.ordered, **rest.packs}, grind={**grind, **rest.grind})


def groups_and_stock(chain: int, line: int | None) -> tuple[Groups, AtHand] | None:
    """As `groups_of_chain` and `AtHand.at`, in one query: a look-up does little else."""
    sizes, bins = _sizes_with_levels(chain, line), Bins()
    for *_, part, at_line, in_store, line_is_empty, store_is_empty in sizes:
        bins.note(part, at_line, in_store, line_is_empty, store_is_empty)
    groups = groups_in(sizes)
    return (groups, AtHand.of(bins, groups.part_ids)) if groups else None


@compiled_once
def _sizes_with_levels(chain: int, line: int | None) -> QuerySet:
    return sizes_of_chain(chain, *level_columns(line, "part"))


def offer_for(groups: Groups, stacks: Sequence[Stack], stock: AtHand) -> Offer:
    """For a look-up, which is of no unit."""
    choosing = Choosing(groups, stacks)
    return choosing.offer(groups, choosing.best_of(stock) if choosing.has_shims else None, stock)


def pieces_of(selection: Selection) -> Counter[str]:
    return Counter(number for pack in selection.packs.values() for number in numbers_of(pack))


def numbers_of(pack: Pack | None) -> list[str]:
    """A special shim has none."""
    return [piece.number for piece in pack.pieces if piece.number != SPECIAL] if pack else []


def old_shim_text(source: Position, reading: Reading | None, taker: Position | None = None) -> str:
    unit = source.seat.compensator.unit
    assert reading is not None
    assert reading.fitted is not None
    size = f"{size_shown(reading.fitted, unit)} {unit}"
    if source is taker:
        return tr("its old shim of {size}", size=size)
    return tr("the old shim of {size} from {position}", size=size, position=source.name)


def line_of(order: Order) -> Location:
    return order.line or main_line()
