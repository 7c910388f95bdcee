"""Tunes each policy on some years, and judges it on others."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from benchmarks.closed_loop.balance import balancing_planner
from benchmarks.closed_loop.line import Outcome, Year
from benchmarks.closed_loop.policies import planner, rival
from chains.calc.distribution import Floats
from production.calc import DEFAULT_SERVICE_LEVEL

TARGET = 0.005  # the share of units that may find their bin empty
_FIRST_JUDGED_SEED = 10_000
_RISKS, _BALANCE_RISKS = (0.5, 0.2, 0.08, 0.03), (0.4, 0.12)
_MARGINS = np.geomspace(0.3, 20, 220) - 1
_PIECES = (0, 5, 10, 15, 20, 30, 45, 60, 80, 100, 125, 150, 180, 210, 250)
_RESAMPLES = 2000

Map = Callable[[Callable[[Year], Outcome], Iterable[Year]], Iterable[Outcome]]


@dataclass(frozen=True)
class Figure:
    value: float
    resampled: Floats  # from the same resamples of the years, whatever the policy

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.quantile(self.resampled, [0.025, 0.975])
        return float(low), float(high)

    def over(self, *others: "Figure") -> "Figure":
        """As a share of the least of the others."""
        least = np.min([other.resampled for other in others], axis=0)
        return Figure(self.value / min(other.value for other in others), self.resampled / least)


@dataclass(frozen=True)
class Entry:
    setting: str  # as tuned
    stock_as_tuned: float
    empty_as_tuned: float
    stock: Figure  # at exactly the target, along the policy's own curve


@dataclass(frozen=True)
class Comparison:
    product: Entry
    rivals: tuple[Entry, ...]  # by the paper's shares, and by recent use
    stronger_rivals: tuple[Entry, ...]  # the same, with a fixed number of pieces on top
    promise: tuple[float, float, Figure]  # at the default level: stock, empty, and short weeks


def compare(process: str, tuning_years: int, judged_years: int, each: Map = map) -> Comparison:
    tuning = [Year.of(process, seed) for seed in range(tuning_years)]
    judged, resamples = _judged(process, judged_years)

    def planned(years: Sequence[Year], risks: Sequence[float]) -> Outcome:
        return _stacked(each(partial(planner, risks=risks), years))

    def entry(setting: str, outcome: Outcome, tuned: int) -> Entry:
        empty, stock = outcome.empty.mean(0), outcome.stock.mean(0)
        return Entry(setting, stock[tuned], empty[tuned], _stock_at_target(outcome, resamples))

    def best_rival(by_use: bool, choices: Sequence[int]) -> Entry:
        tried = {pieces: rival(tuning, by_use, _MARGINS, pieces) for pieces in choices}
        pieces = min(tried, key=lambda n: at_target(tried[n].empty.mean(0), tried[n].stock.mean(0)))
        tuned = int(np.argmin(np.abs(tried[pieces].empty.mean(0) - TARGET)))
        setting = f"{100 * _MARGINS[tuned]:+.0f} %" + (f" and {pieces} pieces" if pieces else "")
        return entry(setting, rival(judged, by_use, _MARGINS, pieces), tuned)

    risk = min(0.45, np.exp(at_target(planned(tuning, _RISKS).empty.mean(0), np.log(_RISKS))))
    own = planned(judged, [min(0.5, 1.6 * risk), risk, risk / 1.6, 1 - DEFAULT_SERVICE_LEVEL])
    short = own.short_weeks[:, -1]
    return Comparison(
        entry(f"service level {100 * (1 - risk):.0f} %", own, 1),
        tuple(best_rival(by_use, [0]) for by_use in (False, True)),
        tuple(best_rival(by_use, _PIECES) for by_use in (False, True)),
        (own.stock[:, -1].mean(), own.empty[:, -1].mean(), Figure(short.mean(), resamples @ short)),
    )


def with_balance(process: str, years: int, each: Map = map) -> Figure:
    """The stock at the target, with seven sizes."""
    judged, resamples = _judged(process, years)
    outcome = _stacked(each(partial(balancing_planner, risks=_BALANCE_RISKS), judged))
    return _stock_at_target(outcome, resamples)


def _judged(process: str, count: int) -> tuple[list[Year], Floats]:
    """The years, and their weights in each resample."""
    years = [Year.of(process, _FIRST_JUDGED_SEED + n) for n in range(count)]
    even = np.full(count, 1 / count)
    return years, np.random.default_rng(0).multinomial(count, even, _RESAMPLES) / count


def _stacked(years: Iterable[Outcome]) -> Outcome:
    return Outcome(*map(np.array, zip(*map(astuple, years), strict=True)))


def _stock_at_target(outcome: Outcome, resamples: Floats) -> Figure:
    pairs = zip(resamples @ outcome.empty, resamples @ outcome.stock, strict=True)
    value = at_target(outcome.empty.mean(0), outcome.stock.mean(0))
    return Figure(value, np.array([at_target(*pair) for pair in pairs]))


def at_target(empty: Floats, values: Floats) -> float:
    """The value where the share of empty bins, which falls along the array, meets the target."""
    after = int(np.clip(np.count_nonzero(empty > TARGET), 1, empty.size - 1))
    high, low = np.log(np.maximum(empty[after - 1 : after + 1], 1e-9))
    # A curve that stops short of the target is followed a little way, and no further.
    share = np.clip((high - np.log(TARGET)) / max(high - low, 1e-9), -1, 2)
    return float(values[after - 1] + share * (values[after] - values[after - 1]))
