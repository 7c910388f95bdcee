"""The general case: a position's entries, the shims chosen from them, and the gaps to keep.

A chain with one reading and one shim is an assembly of one stack, one shim and one gap.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np

from chains.calc import Chain
from chains.calc.distribution import Floats
from chains.calc.tied_chains import TiedShim, chains_with, tie, tied_shims
from compensators.calc.entries import Stack, uncertainty_range
from compensators.calc.grinding import Grinding
from compensators.calc.parts import Pack, Shim, in_order
from compensators.calc.seat import Seat
from compensators.calc.selection import Choice, Selector
from compensators.calc.substitutes import first_in_stock
from compensators.calc.tied_selection import TiedSelector, are_kept, effects_of, gaps_with, seat_of
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits

Thickness = Mapping[str, Limits]  # of some shims, by their keys, each in its own unit


@dataclass(frozen=True)
class Selection:
    """The rule's answer for all of an assembly's shims that are still to be fitted."""

    fits: bool
    stacks: tuple[Stack, ...]  # by chain
    packs: Mapping[str, Pack]  # by the shim's key. With no fit, those that come nearest
    gaps: tuple[Limits, ...]  # by chain, with those packs in
    grind: Mapping[str, Limits] = field(default_factory=dict)  # what a ground shim may measure


class Assembly:
    """A chain, the chains tied to it, and the sizes of all their shims.

    Stacks and gaps are in the order of `chains`. What is its `own` goes with this chain's position.
    """

    def __init__(self, chain: Chain, shims: Sequence[Shim]) -> None:
        self.chain, self.chains = chain, chains_with(chain)
        self.number = [each.name for each in self.chains].index(chain.name)
        self.seats = seats_of(chain)
        self.tied_shims = tied_shims(chain)
        self.own = tuple(shim for shim in self.tied_shims if shim.home == self.number)
        self.shims = in_order(shims)
        seat = self.seats[self.number]
        row = self.own[0].row if self.own else seat.compensator
        self.seat = replace(seat, chain=chain, compensator=row)
        self.rule: Selector | TiedSelector
        if chain.is_tied:
            self.rule = _tied_selector(self.seats, self.tied_shims, self.shims)
        else:
            # Classes differ in width. What suits none of them is refused.
            least = uncertainty_range(chain).min if chain.measured_links else None
            self.rule = Selector(self.seat.within(least), self.shims)

    @property
    def selector(self) -> Selector:
        """Of a chain that is not tied."""
        return self.rule if isinstance(self.rule, Selector) else Selector(self.seat, self.shims)

    @property
    def trials(self) -> float:
        """About how many choices the rule looks at for one unit."""
        return self.rule.first_trials if isinstance(self.rule, TiedSelector) else 1.0

    def of_chain(self, number: int) -> "Assembly":
        """The same assembly, as another of its chains sees it."""
        return self if number == self.number else assembly_of(tie(self.chains)[number], self.shims)

    def sizes_of(self, shim: TiedShim) -> tuple[Shim, ...]:
        return tuple(size for size in self.shims if size.compensator == shim.key)

    def seat_of(self, shim: TiedShim) -> Seat:
        """In its home chain."""
        return replace(self.seats[shim.home], compensator=shim.row)

    def choose(
        self,
        stacks: Sequence[Stack],
        *,
        fitted: Thickness | None = None,
        stock: Mapping[str, int] | None = None,
    ) -> Selection:
        """The best packs that keep every guarantee, beside any shims that are `fitted` already.

        With `stock`, the pieces by part number, only of what that has.
        """
        fitted = fitted or {}
        if isinstance(self.rule, TiedSelector):
            found = self.rule.choose(stacks, fitted, stock)
            packs = self.rule.nearest(stacks, fitted) if found is None else found
        else:
            found = None if fitted else _best(self.rule, stacks[0], stock)
            packs = {} if fitted else found or {"": self.rule.nearest_pack(stacks[0].reading)}
        thicknesses = {**fitted, **{key: pack.limits for key, pack in packs.items()}}
        gaps = self.gaps(stacks, thicknesses)
        fits = found is not None or (not packs and self.keeps(gaps))
        ground = [s for s in self.tied_shims if fits and s.row.is_ground and s.key in packs]
        grind = {s.key: self._grinding_limits(s, stacks, thicknesses, len(ground)) for s in ground}
        return Selection(fits, tuple(stacks), packs, gaps, grind)

    def gaps(self, stacks: Sequence[Stack], thicknesses: Thickness) -> tuple[Limits, ...]:
        """Every gap that can result with these shims in."""
        return gaps_with(self.seats, self.tied_shims, stacks, thicknesses)

    def keeps(self, gaps: Sequence[Limits]) -> bool:
        return are_kept(self.seats, gaps)

    def allowed(self, shim: TiedShim, stacks: Sequence[Stack], others: Thickness) -> Limits:
        """One shim's thicknesses that keep all its gaps, beside the others. Reversed if none."""
        gaps = self.gaps(stacks, {key: each for key, each in others.items() if key != shim.key})
        seats = (seat_of(shim, self.seats, n) for n in range(len(gaps)))
        each = [seat.thicknesses(gap) for seat, gap in zip(seats, gaps, strict=True) if seat]
        return Limits(max(limits.min for limits in each), min(limits.max for limits in each))

    def _grinding_limits(
        self, shim: TiedShim, stacks: Sequence[Stack], thicknesses: Thickness, count: int
    ) -> Limits:
        """Of `count` shims to grind, each gets that share of its slack, so all hold at once."""
        alone, aimed = self.allowed(shim, stacks, thicknesses), thicknesses[shim.key]
        if count > 1:
            under, over = (aimed.min - alone.min) / count, (alone.max - aimed.max) / count
            alone = Limits(aimed.min - under, aimed.max + over)
        return Grinding.of(shim.row, self.sizes_of(shim)).limits_within(alone)

    def choice(self, stacks: Sequence[Stack]) -> Choice:
        """The answer for this chain's own position. Several shims of its own make one pack."""
        if isinstance(self.rule, Selector):
            stack = stacks[self.number]
            return self.rule.pick(stack.reading, uncertainty=stack.uncertainty)
        return self.own_choice(self.choose(stacks))

    def own_choice(self, selection: Selection) -> Choice:
        """This chain's part of a selection of tied shims."""
        stack, gap = selection.stacks[self.number], selection.gaps[self.number]
        if not selection.fits:
            return Choice(stack.reading, excess=self.seat.excess(gap))
        pack = self.own_pack(selection.packs)
        grind = selection.grind.get(self.own[0].key) if len(self.own) == 1 else None
        group = self.group_of(pack) if pack else None
        return Choice(stack.reading, pack, group, gap, uncertainty=stack.uncertainty, grind=grind)

    def own_pack(self, packs: Mapping[str, Pack]) -> Pack | None:
        """Those of this chain's position as one, with the pieces in the order of its shims."""
        own = [packs[shim.key] for shim in self.own if shim.key in packs]
        if len(own) < 2:
            return own[0] if own else None
        pieces = tuple(piece for pack in own for piece in pack.pieces)
        scaled = [(pack, units.express(ONE, pack.unit, own[0].unit)) for pack in own]
        limits = sum((pack.limits.times(factor) for pack, factor in scaled), Limits(ZERO, ZERO))
        return Pack(pieces, sum((pack.size * factor for pack, factor in scaled), ZERO), limits)

    def group_of(self, pack: Pack) -> int | None:
        """Of one shim's pack. A tied shim's groups are all its packs, from the thinnest."""
        if isinstance(self.rule, Selector):
            return self.rule.group_of(pack)
        return 1 if pack.is_ground else self._groups.get(pack)

    def pick(self, reading: Decimal, *, fitted: Decimal | None = None) -> Choice:
        """From one reading, where that is all that it takes."""
        self.require_reading()
        if len(self.chains) > 1:
            raise Refusal(
                "It shares a shim, so it needs the readings of {chains:quoted and} together.",
                code="needs_tied_readings",
                chains=[each.name for each in self.chains],
                field="reading",
            )
        if isinstance(self.rule, Selector):
            return self.rule.pick(reading, fitted=fitted)
        return self.choice([Stack(self.seat.stack(reading, fitted))])

    def require_reading(self) -> None:
        """Refuses a chain that takes measured links in place of a reading."""
        if links := self.chain.measured_links:
            raise Refusal(
                "{chain:quoted} takes a value for {links:quoted and} in place of a reading.",
                code="needs_measured_links",
                chain=self.chain.name,
                links=[link.name for link in links],
                field="reading",
            )

    @cached_property
    def served(self) -> Limits:
        """The readings of this chain that the sizes were made for."""
        if isinstance(self.rule, Selector):
            return self.rule.served
        reach = {}
        for shim, each in zip(self.tied_shims, self.rule.ranges, strict=True):
            thickest = each[len(each) - 1].limits
            reach[shim.key] = Limits(
                (thickest if each.grinding else each[0].limits).min, thickest.max
            )
        added = self.gaps([Stack(ZERO, ZERO)] * len(self.chains), reach)[self.number]
        return self.seat.sizing_limits + added.times(Decimal(-1))

    def equivalent_readings(self, readings: Floats) -> Floats:
        """The one figure that this chain's sizes go by, from a column of readings for each chain.

        It is the stack with every other shim in at its ideal thickness, which is linear in them.
        """
        if len(self.chains) == 1 or not self.own:
            return np.asarray(readings[:, self.number])
        own = [self.tied_shims.index(shim) for shim in self.own]
        effects = effects_of(self.seats, self.tied_shims)[self.number, own]
        ideal = ideal_thicknesses(self.seats, self.tied_shims, readings)
        return np.asarray(float(self.seat.aim) - ideal[:, own] @ effects)

    @cached_property
    def _groups(self) -> dict[Pack, int]:
        ranges = self.rule.ranges if isinstance(self.rule, TiedSelector) else []
        return {pack: n for each in ranges for n, pack in enumerate(each.packs, start=1)}


def seats_of(chain: Chain) -> tuple[Seat, ...]:
    """Of each of the tied chains, for its gap and its gauge."""
    return tuple(map(Seat.of, chains_with(chain)))


def ideal_thicknesses(seats: Sequence[Seat], shims: Sequence[TiedShim], readings: Floats) -> Floats:
    """Those of least Σ (miss / width)², were any size to be had. A row for each row of readings."""
    widths = np.array([float(seat.sizing_limits.width) for seat in seats])
    misses = (np.array([float(seat.aim) for seat in seats]) - readings) / widths
    return np.asarray(misses @ np.linalg.pinv(effects_of(seats, shims) / widths[:, None]).T)


def _best(
    selector: Selector, stack: Stack, stock: Mapping[str, int] | None
) -> dict[str, Pack] | None:
    if (rule := selector.within(stack.uncertainty)) is None:
        return None
    if stock is None:
        pack = next(rule.ranked(stack.reading), None)
    else:
        pack = first_in_stock(rule, stack.reading, stock)
    return {"": pack} if pack else None


assembly_of = lru_cache(maxsize=512)(Assembly)  # by content, so never out of date
_tied_selector = lru_cache(maxsize=32)(TiedSelector)  # each of the tied chains asks for the same
