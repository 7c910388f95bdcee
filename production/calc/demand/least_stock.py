"""The least stock with which a whole order reaches its service level."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import accumulate, pairwise, starmap

import numpy as np

from chains.calc.distribution import Floats
from production.calc.demand.mixtures import UncertainUsage
from production.calc.demand.scenarios import ScenarioPool, UncertainDemand
from production.calc.demand.substitution import SubstituteUse
from production.calc.demand.use import (
    NUMBERS_AT_ONCE,
    BoundedPool,
    Counts,
    Demand,
    MultinomialPool,
    Pool,
    Shares,
    Usage,
    is_multinomial,
)
from production.calc.progress import Progress, part_of, quiet
from shimwright.core.clusters import linked
from shimwright.core.faults import Refusal

DEFAULT_SERVICE_LEVEL = 0.99
HIGHEST_SERVICE_LEVEL = 0.999999
_SLACK = 1e-12  # rounding in the probabilities must not cost a piece
_SWAPS_TRIED = 8
_PARTS_AT_ONCE = 1200
_MOST_EFFORT, _MOST_IN_ALL = 100_000, 500_000  # for an exact search: of one pool, and of all
_MOST_SWAPS, _MOST_TRIMS = 12, 12  # with drift, where each one gains a piece in thousands

Cluster = list[Demand]


@dataclass(frozen=True)
class Stock:
    """Pieces by part, and the chance that none of them runs out."""

    quantities: Mapping[str, int]
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound
    uses: Mapping[int, SubstituteUse] = field(default_factory=dict)  # by the process's index

    @property
    def total(self) -> int:
        return sum(self.quantities.values())


def check_service_level(level: float) -> float:
    """Refuses what is no chance, or too near to 1."""
    if not 0 < level <= HIGHEST_SERVICE_LEVEL:
        raise Refusal(
            "The service level is a chance above 0 and up to {most}, such as 0.99. "
            "{level:g} is not.",
            code="service_level_out_of_range",
            most=HIGHEST_SERVICE_LEVEL,
            level=level,
            field="service_level",
        )
    return level


def service_level(demands: Iterable[Demand], quantities: Mapping[str, int]) -> float:
    """The chance that no part runs out. A lower bound for packs and for unlike chains pooled."""
    return stock_of(demands, quantities).service_level


def stock_of(demands: Iterable[Demand], quantities: Mapping[str, int]) -> Stock:
    """These quantities, with the service level that they reach."""
    demands, per_set = _in_sets(demands)
    clusters, make_pool = _clusters(demands)
    sets = {part: quantities.get(part, 0) // pieces for part, pieces in per_set.items()}
    return replace(_stock(map(make_pool, clusters), sets), quantities=quantities)


def least_stock(
    demands: Iterable[Demand], level: float = DEFAULT_SERVICE_LEVEL, progress: Progress = quiet
) -> Stock:
    """The fewest pieces with P(no part runs out) ≥ level: marginal analysis, then local search.

    Parts too many to search together are taken in turns. Halving a risk costs pieces in proportion
    to the scatter, so each turn's share of the risk is its share of the scatter.
    """
    check_service_level(level)
    demands, per_set = _in_sets(demands)
    clusters, make_pool = _clusters(demands)
    turns = list(_turns(clusters))
    scatters = [1 + sum(d.scatter for cluster in turn for d in cluster) for turn in turns]
    quantities: dict[str, int] = {}
    reached, is_exact = 1.0, True
    for n, turn in enumerate(turns):
        # What earlier turns have left of the risk is shared too.
        own = min(1.0, level / reached) ** (scatters[n] / sum(scatters[n:]))
        report = part_of(progress, n / len(turns), (n + 1) / len(turns))
        stock = _least(list(map(make_pool, turn)), own, _is_uncertain(demands), report)
        quantities |= {part: sets * per_set[part] for part, sets in stock.quantities.items()}
        reached *= stock.service_level
        is_exact &= stock.is_exact
    return Stock(quantities, reached, is_exact)


def _in_sets(demands: Iterable[Demand]) -> tuple[list[Demand], dict[str, int]]:
    """A part that only goes in twos is counted in pairs. Also gives the pieces in one count."""
    demands, per_set = [each for each in demands if each.shares], dict[str, int]()
    for pack in {pack: None for demand in demands for pack, _ in demand.shares}:
        for part in pack:
            per_set[part] = math.gcd(per_set.get(part, 0), pack.count(part))

    def in_sets(pack: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(p for p, count in Counter(pack).items() for _ in range(count // per_set[p]))

    if max(per_set.values(), default=1) > 1:
        demands = [replace(d, shares=tuple((in_sets(p), s) for p, s in d.shares)) for d in demands]
    return demands, per_set


def _least(pools: list[Pool], level: float, is_uncertain: bool, progress: Progress) -> Stock:
    goal = math.log(level) - _SLACK
    parts, enough = [part for pool in pools for part in pool.parts], []
    for n, pool in enumerate(pools):
        progress(0.2 * n / len(pools))
        enough += pool.enough(1 - (1 - level) / len(parts))
    search = _Search(pools, part_of(progress, 0.2, 1))
    if is_uncertain:
        # Sizes that drift together need far less than each would alone, so come from above.
        held = search.by_strides(np.array(enough), goal)
    else:
        usages = [usage for pool in pools for usage in pool.usages]
        held = search.by_pieces(least_if_independent(usages, max(level, 0.5)), goal)
    return _stock(pools, dict(zip(parts, held.tolist(), strict=True)))


def _is_uncertain(demands: Sequence[Demand]) -> bool:
    return any(isinstance(demand, UncertainDemand) for demand in demands)


def _clusters(demands: Sequence[Demand]) -> tuple[list[Cluster], Callable[[Cluster], Pool]]:
    """The demands that share parts, and what makes a pool of such."""
    is_uncertain = _is_uncertain(demands)
    if not is_uncertain:  # demands with the same shares are one
        fits: Counter[Shares] = Counter()
        for demand in demands:
            fits[demand.shares] += demand.fits
        demands = [Demand(count, shares) for shares, count in fits.items()]
    may_be_exact = _effort(demands) < _MOST_IN_ALL

    def make_pool(cluster: Cluster) -> Pool:
        if not is_multinomial(cluster):
            return BoundedPool(cluster, UncertainUsage if is_uncertain else Usage)
        if is_uncertain:
            return ScenarioPool(UncertainDemand.of(cluster[0]))
        if may_be_exact and _effort(cluster) < _MOST_EFFORT:
            return MultinomialPool(cluster[0])
        return BoundedPool(cluster)

    return linked((demand, demand.parts) for demand in demands), make_pool


def _effort(demands: Iterable[Demand]) -> float:
    """Each step of an exact search transforms every part's likely counts."""
    return sum(len(demand.parts) * math.sqrt(demand.fits) for demand in demands)


def _turns(clusters: Iterable[Cluster]) -> Iterator[list[Cluster]]:
    turn: list[Cluster] = []
    taken = 0.0
    for cluster in clusters:
        parts = len({part for demand in cluster for part in demand.parts})
        size = max(parts / _PARTS_AT_ONCE, sum(d.room for d in cluster) / NUMBERS_AT_ONCE)
        if turn and taken + size > 1:
            yield turn
            turn, taken = [], 0.0
        turn.append(cluster)
        taken += size
    if turn:
        yield turn


def _stock(pools: Iterable[Pool], quantities: Mapping[str, int]) -> Stock:
    level, is_exact = 1.0, True
    for pool in pools:
        level *= pool.reached(np.array([quantities.get(part, 0) for part in pool.parts]))
        is_exact &= pool.is_exact
    return Stock(quantities, level, is_exact)


def least_if_independent(usages: Sequence[Usage], level: float) -> Counts:
    """Marginal analysis: add each piece where it raises Σ log P(the part lasts) most.

    For parts whose use is linked, this is within a few pieces of the least.
    """

    def best_addition(index: int, now: float) -> tuple[float, int, int, float]:
        usage = usages[index]
        best = (math.inf, 0, index, now)
        # Where packs take a part in twos, one more piece is no help, but two are.
        for pieces in range(usage.step, usage.step * usage.largest_draw + 1, usage.step):
            then = math.log1p(-usage.shortage(held[index] + pieces))
            if (now - then) / pieces < best[0]:
                best = ((now - then) / pieces, pieces, index, then)
        return best

    held = [usage.least(level) for usage in usages]
    logs = [math.log1p(-usage.shortage(n)) for usage, n in zip(usages, held, strict=True)]
    total, goal = sum(logs), math.log(level) - _SLACK
    heap = sorted(starmap(best_addition, enumerate(logs)))
    while total < goal and heap[0][0] < 0:
        loss, pieces, index, then = heap[0]
        total -= loss * pieces
        held[index] += pieces
        heapq.heapreplace(heap, best_addition(index, then))
    return np.array(held)


class _Search:
    """Moves pieces by their exact effect. A move changes one pool, so the rest is kept."""

    def __init__(self, pools: list[Pool], progress: Progress) -> None:
        self._pools, self._progress, self._done = pools, progress, 0.0
        self._logs = _LogChances(pools)

    def by_pieces(self, held: Counts, goal: float) -> Counts:
        while self.log_chance(held) < goal:
            held = self.best_step(held, +1)
        self._done = 0.5
        return self.rebalanced(self._trimmed(held, goal, 1))

    def by_strides(self, held: Counts, goal: float) -> Counts:
        halvings = max(0, int(held.max()).bit_length() - 5)
        while self.log_chance(held) < goal:
            held = self.best_step(held, 1 << halvings)
        for n in range(halvings + 1):
            held = self._trimmed(held, goal, 1 << (halvings - n), _MOST_SWAPS)
            self._done = (n + 1) / (halvings + 2)
        # The search goes by a bound, so the exact chance may have a few pieces to spare.
        reached = cache(lambda n, own: self._pools[n].reached(np.array(own)))
        for _ in range(_MOST_TRIMS if all(pool.is_exact for pool in self._pools) else 0):
            if not held.any():
                break
            fewer = self.rebalanced(self.best_step(held, -1), most=1)
            shares = (tuple(fewer[span].tolist()) for span in self._logs.spans)
            if math.prod(starmap(reached, enumerate(shares))) < math.exp(goal):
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
        return float(self._logs.after(held, 0)[self._logs.starts].cumsum()[-1])

    def best_step(self, held: Counts, step: int) -> Counts:
        self._progress(self._done)
        gains = self._gains(held, step)
        if step > 0 and gains.max() <= 0:
            pools = zip(self._pools, self._logs.spans, strict=True)
            gains = np.concatenate([pool.shortages(held[span]) for pool, span in pools])
        return _moved(held, int(np.argmax(gains)), step)

    def rebalanced(self, held: Counts, stride: int = 1, most: float = math.inf) -> Counts:
        """The same total, with pieces moved between parts for as long as that helps."""
        while most > 0:
            most -= 1
            cheapest = np.argsort(-self._gains(held, -stride), kind="stable")[:_SWAPS_TRIED]
            fewer = [_moved(held, i, -stride) for i in cheapest if held[i] >= stride]
            swaps = [self.best_step(each, stride) for each in fewer]
            best = max(swaps, key=self.log_chance, default=held)
            if self.log_chance(best) <= self.log_chance(held) + _SLACK:
                break
            held = best
        return held

    def _gains(self, held: Counts, step: int) -> Floats:
        gains = self._logs.after(held, step) - self._logs.after(held, 0)
        return np.where(held + step < 0, -np.inf, gains)


class _LogChances:
    """By part, the logarithm of its pool's chance. Only the pools that changed are asked again."""

    def __init__(self, pools: Sequence[Pool]) -> None:
        def of_pool(index: int, step: int, held: bytes) -> Floats:
            pool, quantities = pools[index], np.frombuffer(held, np.int64)
            chances = pool.chances_after(quantities, step) if step else [pool.chance(quantities)]
            return np.log(np.maximum(chances, 1e-300))

        sizes = [len(pool.parts) for pool in pools]
        self.spans = list(starmap(slice, pairwise(accumulate(sizes, initial=0))))
        self.starts = np.array([span.start for span in self.spans])
        self._owners = np.repeat(np.arange(len(pools)), sizes)
        self._of_pool = lru_cache(4096)(of_pool)
        self._last: dict[int, tuple[Counts, Floats]] = {}  # by step

    def after(self, held: Counts, step: int) -> Floats:
        """With each part in turn moved by `step`."""
        before, logs = self._last.get(step) or (held + 1, np.empty(held.size))
        for index in set(self._owners[held != before].tolist()):
            span = self.spans[index]
            logs[span] = self._of_pool(index, step, held[span].astype(np.int64).tobytes())
        self._last[step] = held, logs
        return logs.copy()


def _moved(held: Counts, index: int, step: int) -> Counts:
    moved = held.copy()
    moved[index] += step
    return moved
