"""Choosing from a catalogue: the fewest of its sizes that cover the stack."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement, islice

import numpy as np

from chains.calc.distribution import Distribution, Floats
from chains.calc.link_distributions import Uniform
from compensators.calc.cover import DEFAULT_COVER, Cover, CoverTarget
from compensators.calc.parts import Pack, Shim, packs_of
from compensators.calc.seat import Seat
from shimwright.core import limits
from shimwright.core.faults import Refusal

_EPSILON = 1e-9


def fewest_sizes(seat: Seat, shims: Sequence[Shim], cover: Cover) -> list[Shim]:
    """The fewest shims that reach the cover: a maximum coverage problem on intervals.

    If even all of them fall short, the fewest within a tenth of the allowed no-fit share of that.
    """
    chooser = _Chooser(seat, shims, CoverTarget.of(seat, cover))
    goal, most = chooser.goal, chooser.coverage_of_all()
    if most < goal:
        goal = most - (1 - goal) / 10
    enough = (chosen for chosen, coverage in chooser.best() if coverage >= goal - _EPSILON)
    return next(enough, list(shims))


def best_sizes(seat: Seat, shims: Sequence[Shim], count: int) -> list[Shim]:
    """The `count` sizes that leave the fewest units without a fit."""
    best = _Chooser(seat, shims, CoverTarget.of(seat, DEFAULT_COVER)).best()
    return next((chosen for chosen, _ in islice(best, count - 1, None)), list(shims))


class _Chooser:
    """Searches in floats. The groups are then made, and checked, in decimals."""

    def __init__(self, seat: Seat, shims: Sequence[Shim], target: CoverTarget) -> None:
        self.seat = seat.as_one_piece
        self.shims = sorted(shims, key=lambda shim: shim.size)
        self.pieces = [seat.allowed_for(shim) for shim in self.shims]
        self.distribution: Distribution = target.distribution
        self.goal = 1 - target.allowed_no_fit
        if target.readings:
            # Every possible reading counts alike, and none may be left out.
            low, high = seat.gauge.sensed(target.readings)
            self.distribution = Uniform((low + high) / 2, max((high - low) / 2, _EPSILON))
            self.goal = 1.0

    def coverage_of_all(self) -> float:
        widest = abs(self.seat.thickness_for(self.seat.sizing_limits.width))
        packs = packs_of(self.pieces, self.seat.compensator.pieces, widest)
        return float(_union(*self._shares(packs))) if packs else 0.0

    def best(self) -> Iterator[tuple[list[Shim], float]]:
        """The best one size, the best two, and so on, each with the share that it covers."""
        return self._singles() if self.seat.compensator.pieces == 1 else self._in_packs()

    def _shares(self, packs: Sequence[Pack]) -> tuple[Floats, Floats]:
        """The share of readings below each pack's window, and up to its end."""
        windows = [self.seat.window(pack.limits, self.seat.sizing_limits) for pack in packs]
        sensed = np.array([self.seat.gauge.sensed(window) for window in windows])
        lows, highs = self.distribution.cdf(sensed.T)
        return lows, np.maximum(lows, highs)

    def _singles(self) -> Iterator[tuple[list[Shim], float]]:
        """Dynamic programming over the windows in order: each adds what lies beyond the last."""
        lows, highs = self._shares([Pack.of(piece) for piece in self.pieces])
        order = np.lexsort((highs, lows))
        lows, highs = lows[order], highs[order]
        follows = np.triu(highs[:, None] <= highs, k=1)
        adds = np.where(follows, highs - np.maximum(lows, highs[:, None]), -np.inf)
        coverage, paths = highs - lows, [[n] for n in range(order.size)]
        while np.isfinite(coverage).any():
            yield (
                [self.shims[order[n]] for n in paths[int(coverage.argmax())]],
                float(coverage.max()),
            )
            totals = coverage[:, None] + adds
            coverage = totals.max(axis=0)
            paths = [[*paths[before], n] for n, before in enumerate(totals.argmax(axis=0))]

    def _in_packs(self) -> Iterator[tuple[list[Shim], float]]:
        """Packs make each size's worth depend on the others, so try every choice."""
        seat, pieces = self.seat, self.seat.compensator.pieces
        ends = [(piece.limits.min, piece.limits.max) for piece in self.pieces]
        effects = np.sort([[float(seat.effect(end)) for end in pair] for pair in ends])
        room = seat.sizing_limits.widened(-seat.gauge.uncertainty)
        for count in range(1, len(self.shims) + 1):
            packs = math.comb(count + pieces, pieces) - 1
            if math.comb(len(self.shims), count) * packs > limits.PACK_TRIALS:
                raise Refusal(
                    "{tried} of the {sizes} sizes do not cover the stack, and the choices "
                    "of {count} are too many to search. Use all sizes, or list fewer.",
                    code="catalogue_search_too_large",
                    tried=count - 1,
                    sizes=len(self.shims),
                    count=count,
                    where=seat.place,
                )
            makeup = _makeup(count, pieces)
            choices = combinations(range(len(self.shims)), count)
            best = (-1.0, [0])
            while batch := list(islice(choices, 500_000 // packs + 1)):
                lows = float(room.min) - effects[batch, 0] @ makeup
                highs = float(room.max) - effects[batch, 1] @ makeup
                lows, highs = self.distribution.cdf(np.array(self._as_sensed(lows, highs)))
                coverage = _union(lows, np.maximum(lows, highs)).round(12)
                best = max(best, (float(coverage.max()), list(batch[int(coverage.argmax())])))
            yield [self.shims[n] for n in best[1]], best[0]

    def _as_sensed(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        """`Gauge.sensed`, for arrays."""
        if digit := float(self.seat.gauge.resolution):
            lows = (np.ceil(lows / digit - 1e-6) - 0.5) * digit
            highs = (np.floor(highs / digit + 1e-6) + 0.5) * digit
        return lows, highs


def _makeup(sizes: int, pieces: int) -> Floats:
    """A column for each pack, with its count of each size."""
    packs = (
        p for n in range(1, pieces + 1) for p in combinations_with_replacement(range(sizes), n)
    )
    return np.array([np.bincount(pack, minlength=sizes) for pack in packs], dtype=np.float64).T


def _union(lows: Floats, highs: Floats) -> Floats:
    """The total length of intervals that may overlap, along the last axis."""
    lows, highs = np.sort(lows), np.sort(highs)
    lows[..., 1:] = np.maximum(lows[..., 1:], highs[..., :-1])
    return np.asarray((highs - lows).sum(axis=-1))
