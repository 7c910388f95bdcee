"""Orders of millions of positions, and products of many chains."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from compensators.calc import size_all
from production.calc import (
    Demand,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
    least_stock,
    plan_order,
    plan_supply,
    service_level,
)
from production.calc.demand import least_stock as stock
from production.calc.demand.mixtures import UncertainUsage
from production.calc.demand.process_model import shares_of
from production.calc.demand.use import Usage
from tests.tables import GEARBOX, table_of

MEAN, SIGMA, EDGES = 1.88, 0.065744, np.array([1.68, 1.78, 1.88, 1.98, 2.08])
(GROUPING,) = size_all(table_of(GEARBOX).chains)
PARTS = [shim.number for shim in GROUPING.shims]
SHIFTS = np.linspace(-3, 3, 60_001)
WEIGHTS = stats.norm.pdf(SHIFTS, scale=0.5) / stats.norm.pdf(SHIFTS, scale=0.5).sum()
SHARES = np.diff(stats.norm.cdf(EDGES[:, None], MEAN + SIGMA * SHIFTS, SIGMA), axis=0)


def shortages(fits, share, quantity):
    """For each shift of a drift of 0.5 σ."""
    return stats.norm.sf(quantity + 0.5, fits * share, np.sqrt(fits * share * (1 - share)))


def megabytes_of(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("fits", [10**6, 10**8, 3 * 10**9])
@pytest.mark.parametrize("size", [0, 3])
def test_counts_in_classes_keep_their_quantiles(fits, size):
    use = UncertainUsage(PARTS[size], [ProcessModel.of(GROUPING, 0.5).demand(fits)])
    assert use.step > 1
    for risk in (0.1, 0.01, 1e-4):
        reached = WEIGHTS @ shortages(fits, SHARES[size], use.least(1 - risk))
        assert reached == approx(risk, rel=0.02)


def test_steady_chains_beside_a_drifting_one_add_their_use_without_rounding():
    drifting = ProcessModel.of(GROUPING, 0.5).demand(10**8)
    steady = [Demand(10, (((PARTS[0],), 1.0),))] * 100
    alone, together = (UncertainUsage(PARTS[0], [drifting, *more]) for more in ([], steady))
    assert together.least(0.99) - alone.least(0.99) == approx(1000, abs=1)


def test_a_thinned_distribution_never_understates_a_shortage():
    use = Usage("A", [Demand(10**6, ((("A",), 0.3),))], kept=512)
    quantities = np.arange(300_400, 302_000, 7)
    ratios = [use.shortage(q) for q in quantities] / stats.binom.sf(quantities, 10**6, 0.3)
    assert use.step > 1
    assert ratios.min() > 1 - 1e-4
    assert ratios.max() < 1.02
    assert use.least(0.99) == approx(stats.binom.ppf(0.99, 10**6, 0.3), abs=1)


def test_the_largest_order_with_drift_keeps_its_level_in_little_memory():
    demand = ProcessModel.of(GROUPING, 0.5).demand(10**8)
    held, megabytes = megabytes_of(lambda: least_stock([demand], 0.99))
    each = [shortages(10**8, s, held.quantities[p]) for p, s in zip(PARTS, SHARES, strict=True)]
    assert WEIGHTS @ np.prod(1 - np.array(each), axis=0) == approx(0.99, abs=3e-4)
    assert megabytes < 100


def test_the_supply_of_the_largest_order_is_planned_in_little_memory():
    forecast = ProcessForecast({"s": ProcessModel.of(GROUPING, 0.5)})
    demands, positions = (
        [OrderDemand("A", 6, 15, 0.99, {"s": 10**8})],
        dict.fromkeys(PARTS, InventoryPosition()),
    )
    plan, megabytes = megabytes_of(lambda: plan_supply(demands, positions, forecast))
    needs = zip(SHARES, (plan.parts[part].need for part in PARTS), strict=True)
    risk = sum(WEIGHTS @ shortages(10**8, share, need) for share, need in needs)
    assert 0.005 < risk < 0.01
    assert megabytes < 100


def test_many_sizes_over_many_fits_are_held_to_a_bound():
    shares = tuple(((f"S{n}",), 0.05) for n in range(20))
    held = least_stock([Demand(10**8, shares)], 0.99)
    risk = stats.binom.sf(list(held.quantities.values()), 10**8, 0.05).sum()
    assert (held.is_exact, risk) == (False, approx(0.01, rel=1e-3))


def test_a_search_in_turns_is_nearly_as_good_as_one_search(monkeypatch):
    demands = [
        Demand(fits, (((f"{fits}a",), 0.3), ((f"{fits}b",), 0.7)))
        for fits in (50, 400, 3000, 200, 20_000, 1000)
    ]
    together = least_stock(demands, 0.99)
    monkeypatch.setattr(stock, "_PARTS_AT_ONCE", 2)
    in_turns = least_stock(demands, 0.99)
    assert in_turns.service_level == approx(service_level(demands, in_turns.quantities))
    assert in_turns.service_level >= 0.99
    assert together.total <= in_turns.total <= together.total + len(demands)


def test_progress_only_rises():
    told = []
    plan_order([GROUPING], 1000, progress=told.append)
    assert told == sorted(told)
    assert 0 <= told[0] < 0.1
    assert 0.8 < told[-1] <= 1


@pytest.mark.slow
def test_two_hundred_chains_are_planned_in_little_memory_and_show_progress():
    demands = [
        Demand(1000, tuple(((f"{n} {part}",), share) for (part,), share in shares_of(GROUPING)))
        for n in range(200)
    ]
    told = []
    held, megabytes = megabytes_of(lambda: least_stock(demands, 0.99, told.append))
    risks = [stats.binom.sf(held.quantities[part], 1000, p) for (part,), p in demands[0].shares]
    assert held.service_level == approx(0.99, abs=1e-4)
    assert 200 * sum(risks) == approx(0.01, rel=0.15)
    assert (megabytes < 100, len(set(told)) > 100) == (True, True)
