"""The least stock with which a whole order reaches its service level."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from production.calc.demand import Counts, Demand, Floats, Pieces, Pool, pools_of
from production.calc.scenarios import UncertainDemand, uncertain_pools
from shimwright.errors import Refusal

DEFAULT_SERVICE_LEVEL = 0.99
HIGHEST_SERVICE_LEVEL = 0.999999
_SLACK = 1e-12  # rounding in the probabilities must not cost a piece
_SWAPS_TRIED = 8
_MOST_SWAPS, _MOST_TRIMS = 12, 12  # with drift, where each one gains a piece in thousands


@dataclass(frozen=True)
class Stock:
    quantities: Mapping[str, int]
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound

    @property
    def total(self) -> int:
        return sum(self.quantities.values())


def check_service_level(level: float) -> float:
    if not 0 < level <= HIGHEST_SERVICE_LEVEL:
        raise Refusal(
            f"The service level is a chance above 0 and up to {HIGHEST_SERVICE_LEVEL}, such as "
            f"0.99. {level:g} is not.",
            where="service level",
        )
    return level


def service_level(demands: Iterable[Demand], quantities: Mapping[str, int]) -> float:
    """The chance that no part runs out. A lower bound for packs and for unlike chains pooled."""
    return stock_of(demands, quantities).service_level


def stock_of(demands: Iterable[Demand], quantities: Mapping[str, int]) -> Stock:
    return _stock(_pools(list(demands)), quantities)


def least_stock(demands: Iterable[Demand], level: float = DEFAULT_SERVICE_LEVEL) -> Stock:
    goal = math.log(check_service_level(level)) - _SLACK
    pools = _pools(demands := list(demands))
    if not pools:
        return Stock({}, 1.0, is_exact=True)
    search, uses = _Search(pools), [use for pool in pools for use in pool.uses]
    if _is_uncertain(demands):
        # Sizes that drift together need far less than each would alone, so come from above.
        held = np.array([use.least(1 - (1 - level) / len(uses)) for use in uses])
        held = search.by_strides(held, goal)
    else:
        held = search.by_pieces(least_if_independent(uses, max(level, 0.5)), goal)
    parts = [part for pool in pools for part in pool.parts]
    return _stock(pools, dict(zip(parts, held.tolist(), strict=True)))


def _is_uncertain(demands: Sequence[Demand]) -> bool:
    return any(isinstance(demand, UncertainDemand) for demand in demands)


def _pools(demands: Sequence[Demand]) -> list[Pool]:
    return uncertain_pools(demands) if _is_uncertain(demands) else pools_of(demands)


def _stock(pools: Sequence[Pool], quantities: Mapping[str, int]) -> Stock:
    chances = (pool.reached(np.array([quantities.get(p, 0) for p in pool.parts])) for pool in pools)
    return Stock(quantities, math.prod(chances), is_exact=all(pool.is_exact for pool in pools))


def least_if_independent(uses: Sequence[Pieces], level: float) -> Counts:
    """Add each piece where it helps most. For linked parts, this is within a few pieces."""

    def log_chance(use: Pieces, quantity: int) -> float:
        return math.log1p(-use.shortage(quantity))

    def best_addition(index: int) -> tuple[float, int, int]:
        # Where packs take a part in twos, one more piece is no help, but two are.
        use, now = uses[index], log_chance(uses[index], held[index])
        return min(
            ((now - log_chance(use, held[index] + pieces)) / pieces, pieces, index)
            for pieces in range(1, use.largest_draw + 1)
        )

    held = [use.least(level) for use in uses]
    total = sum(map(log_chance, uses, held))
    heap = sorted(map(best_addition, range(len(uses))))
    while total < math.log(level) - _SLACK and heap[0][0] < 0:
        loss, pieces, index = heap[0]
        total -= loss * pieces
        held[index] += pieces
        heapq.heapreplace(heap, best_addition(index))
    return np.array(held)


class _Search:
    """Moves pieces by their exact effect. A move changes one pool, so the rest is kept."""

    def __init__(self, pools: list[Pool]) -> None:
        self._pools = pools
        self._ends = np.cumsum([len(pool.parts) for pool in pools])[:-1]
        self._uses = [use for pool in pools for use in pool.uses]
        self._known: dict[tuple[int, int, bytes], Floats] = {}

    def by_pieces(self, held: Counts, goal: float) -> Counts:
        while self.log_chance(held) < goal:
            held = self.best_step(held, +1)
        return self.rebalanced(self._trimmed(held, goal, 1))

    def by_strides(self, held: Counts, goal: float) -> Counts:
        stride = 1 << max(0, int(held.max()).bit_length() - 5)
        while self.log_chance(held) < goal:
            held = self.best_step(held, stride)
        while stride:
            held, stride = self._trimmed(held, goal, stride, _MOST_SWAPS), stride // 2
        # The search goes by a bound, so the exact chance may have a few pieces to spare.
        for _ in range(_MOST_TRIMS if all(pool.is_exact for pool in self._pools) else 0):
            if not held.any():
                break
            fewer = self.rebalanced(self.best_step(held, -1), most=1)
            pairs = zip(self._pools, np.split(fewer, self._ends), strict=True)
            if math.prod(p.reached(own) for p, own in pairs) < math.exp(goal):
                break
            held = fewer
        return held

    def _trimmed(self, held: Counts, goal: float, stride: int, swaps: float = math.inf) -> Counts:
        while held.max() >= stride:
            fewer = self.best_step(held, -stride)
            if self.log_chance(fewer) < goal:
                fewer = self.rebalanced(fewer, stride, swaps)
            if self.log_chance(fewer) < goal:
                break
            held = fewer
        return held

    def log_chance(self, held: Counts) -> float:
        return float(sum(log[0] for log in self._logs(held, 0)))

    def best_step(self, held: Counts, step: int) -> Counts:
        gains = self._gains(held, step)
        if step > 0 and gains.max() <= 0:
            gains = np.array(
                [u.shortage(q) for u, q in zip(self._uses, held.tolist(), strict=True)]
            )
        return _moved(held, int(np.argmax(gains)), step)

    def rebalanced(self, held: Counts, stride: int = 1, most: float = math.inf) -> Counts:
        """The same total, with pieces moved between parts for as long as that helps."""
        while (most := most - 1) >= 0:
            cheapest = np.argsort(-self._gains(held, -stride), kind="stable")[:_SWAPS_TRIED]
            swaps = [
                self.best_step(_moved(held, i, -stride), stride)
                for i in cheapest
                if held[i] >= stride
            ]
            best = max(swaps, key=self.log_chance, default=held)
            if self.log_chance(best) <= self.log_chance(held) + _SLACK:
                break
            held = best
        return held

    def _gains(self, held: Counts, step: int) -> Floats:
        pairs = zip(self._logs(held, step), self._logs(held, 0), strict=True)
        gains = np.concatenate([after - now for after, now in pairs])
        return np.where(held + step < 0, -np.inf, gains)

    def _logs(self, held: Counts, step: int) -> list[Floats]:
        logs = []
        for index, quantities in enumerate(np.split(held, self._ends)):
            pool, key = self._pools[index], (index, step, quantities.tobytes())
            if key not in self._known:
                chances = (
                    pool.chances_after(quantities, step) if step else [pool.chance(quantities)]
                )
                self._known[key] = np.log(np.maximum(chances, 1e-300))
            logs.append(self._known[key])
        return logs


def _moved(held: Counts, index: int, step: int) -> Counts:
    moved = held.copy()
    moved[index] += step
    return moved
