"""Virtual units of an assembly: their true stacks, what is entered for them, and their shims."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from chains.calc import Chain, Link
from chains.calc.changes import as_read, with_links
from chains.calc.distribution import Floats
from chains.calc.link_distributions import TruncatedNormal
from chains.calc.sampling import LinkSampler
from chains.calc.shared_links import SharedSizes
from compensators.calc.assembly import Assembly
from compensators.calc.entries import gauge_error
from compensators.calc.least_squares import Indices
from compensators.calc.parts import Pack
from compensators.calc.seat import Seat
from compensators.calc.selection import Selector
from compensators.calc.tied_selection import PackRange, TiedSelector
from shimwright.core.sizes import ZERO, exact

_SEED = 20  # fixed, so that the same assembly always gets the same shares
_SCORES_AT_ONCE = 2**22


@dataclass(frozen=True)
class DrawnStacks:
    """Each has a row for a unit and a column for a chain, in that gap's unit."""

    true: Floats
    readings: Floats
    uncertainties: Floats


def is_scatter_known(chain: Chain) -> bool:
    """By the table, or by a measured distribution of the stack."""
    return chain.is_drawn or chain.measured is not None


class StackSampler:
    """Draws the links of some tied chains, each shared one once, and measures them as a line does.

    With measured links, parts that are stamped or not measured at all are taken to be inspected:
    one that lies beyond its limits counts as at them.
    """

    def __init__(self, seats: Sequence[Seat]) -> None:
        self._seats = seats
        self._sizes = SharedSizes([_to_draw(seat.chain) for seat in seats])
        count, tied = len(self._sizes.distributions), self._sizes.tied
        self._correlated = LinkSampler(
            [self._sizes.distributions[n] for n in tied], self._sizes.scores
        )
        self._gauges = [len(seat.chain.measured_links) or 1 for seat in seats]
        self.dimensions = count + sum(self._gauges)

    def from_scores(self, scores: Floats) -> DrawnStacks:
        """From independent normal scores: a row for each dimension, and a column for each unit."""
        sizes, count = self._sizes, len(self._sizes.distributions)
        pairs = zip(sizes.distributions, scores[:count], strict=True)
        deviations = np.array([distribution.from_score(z) for distribution, z in pairs])
        if sizes.tied:
            deviations[sizes.tied] = self._correlated.from_scores(scores[sizes.tied])
        errors = np.split(scores[count:], np.cumsum(self._gauges)[:-1])
        each = [self._measure(n, deviations[own], errors[n]) for n, own in enumerate(sizes.columns)]
        return DrawnStacks(*np.nan_to_num(np.transpose(each, (1, 2, 0)), nan=1e12))

    def evenly(self, units: int) -> DrawnStacks:
        """By scrambled Sobol points, whose shares err far less than random ones. A power of two."""
        from scipy.stats import qmc  # slow to import, and most chains never need it

        points = qmc.Sobol(self.dimensions, seed=_SEED)
        return self._in_blocks(units, lambda count: ndtri(points.random(count).T.clip(1e-12)))

    def at_random(self, generator: Generator, units: int) -> DrawnStacks:
        return self._in_blocks(units, lambda n: generator.standard_normal((self.dimensions, n)))

    def _in_blocks(self, units: int, scores: Callable[[int], Floats]) -> DrawnStacks:
        most = 1 << (_SCORES_AT_ONCE // self.dimensions).bit_length() - 1
        counts = (min(most, units - done) for done in range(0, units, most))
        blocks = [vars(self.from_scores(scores(count))).values() for count in counts]
        return DrawnStacks(*map(np.concatenate, zip(*blocks, strict=True)))

    def _measure(self, number: int, deviations: Floats, errors: Floats) -> list[Floats]:
        seat, closing = self._seats[number], self._sizes.closings[number]
        if not seat.chain.measured_links:
            true, digit = closing(deviations), float(seat.gauge.resolution)
            sensed = true + _error(seat.gauge.error, errors[0])
            shown = np.round(sensed / digit) * digit if digit else sensed
            return [true, shown, np.full(true.size, float(seat.gauge.uncertainty))]
        entered, halves, error = np.empty_like(deviations), np.empty_like(deviations), iter(errors)
        for n, link in enumerate(seat.chain.links):
            if link.classes:
                deviations[n], entered[n], halves[n] = _stamped(link, deviations[n])
            elif link.is_measured:
                bound = gauge_error(seat.chain, link)
                entered[n], halves[n] = deviations[n] + _error(bound, next(error)), float(bound)
            else:
                deviations[n] = deviations[n].clip(float(link.lower), float(link.upper))
                entered[n] = float(link.limits.middle - link.nominal)
                halves[n] = float(link.tolerance) / 2
        slopes = np.abs(np.array(closing.slopes, dtype=np.float64))
        return [closing(deviations), closing(entered), slopes @ halves]


def _to_draw(chain: Chain) -> Chain:
    if chain.measured_links:
        return chain
    if chain.measured and chain.gap:
        stack = Link("Stack", ZERO, unit=chain.unit, measured=chain.measured)  # English
        return with_links(Chain(chain.name, gap=replace(chain.gap, formula="")), [stack])
    return as_read(chain)


def _error(bound: Decimal, scores: Floats) -> Floats:
    most = float(bound)
    return TruncatedNormal(0.0, most / 3, -most, most).from_score(scores) if most else 0 * scores


def _stamped(link: Link, deviations: Floats) -> tuple[Floats, Floats, Floats]:
    """The deviations within their classes, and those classes' middles and half widths."""
    ends = sorted((c.limits.min - link.nominal, c.limits.max - link.nominal) for c in link.classes)
    lows, highs = np.array(ends, dtype=np.float64).T
    nearest = np.searchsorted((highs[:-1] + lows[1:]) / 2, deviations)
    low, high = lows[nearest], highs[nearest]
    return deviations.clip(low, high), (low + high) / 2, (high - low) / 2


def choose_many(assembly: Assembly, stacks: DrawnStacks) -> tuple[list[PackRange], Indices]:
    """What each shim may be, and each unit's index into that, by shim. −1 is no fit."""
    rule = assembly.rule
    if isinstance(rule, Selector) and rule.grinding:
        # For one ground shim, both rules take the size nearest the aim.
        rule = TiedSelector(assembly.seats, assembly.tied_shims, assembly.shims)
    if isinstance(rule, TiedSelector):
        return rule.ranges, rule.choose_many(stacks.readings, stacks.uncertainties)
    rules = list(_by_uncertainty(rule, stacks.uncertainties[:, 0]))
    packs = {band.pack for each, _ in [(rule, None), *rules] for band in each.bands}
    listed = PackRange.listed(rule.seat.compensator, sorted(packs, key=lambda pack: pack.part))
    indices = {pack: n for n, pack in enumerate(listed.packs)}
    chosen = np.full(stacks.readings.shape, -1)
    for each, units in rules:
        chosen[units, 0] = _by_bands(each, stacks.readings[units, 0], indices)
    return [listed], chosen


def _by_uncertainty(selector: Selector, found: Floats) -> Iterator[tuple[Selector, Indices]]:
    values, kinds = np.unique(found.round(10), return_inverse=True)
    for kind, value in enumerate(values.tolist()):
        if rule := selector.within(exact(value)):
            yield rule, np.flatnonzero(kinds == kind)


def _by_bands(selector: Selector, readings: Floats, indices: dict[Pack, int]) -> Indices:
    """Classes put readings on the very edges, so each edge is moved to the side that owns it."""
    bands, slack = selector.bands, 1e-9 * float(selector.seat.sizing_limits.width or 1)
    lows = np.array([float(b.low) + (-slack if b.includes_low else slack) for b in bands])
    highs = np.array([float(b.high) + (slack if b.includes_high else -slack) for b in bands])
    found = np.searchsorted(highs, readings).clip(max=len(bands) - 1)
    packs = np.array([indices[band.pack] for band in bands])
    return np.where((lows[found] <= readings) & (readings <= highs[found]), packs[found], -1)
