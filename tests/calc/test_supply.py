import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binom

from production.calc import (
    Arrival,
    Calendar,
    DrawingForecast,
    InventoryPosition,
    OrderDemand,
    Sourcing,
    plan_supply,
    shop_load,
)

SHARES = (0.062948, 0.435878, 0.435878, 0.062948)
FORECAST = DrawingForecast(
    {
        "gearbox": tuple(((part,), share) for part, share in zip("abcd", SHARES, strict=True)),
        "certain": ((("x",), 1.0),),
    }
)
AT_ONCE = dict.fromkeys("abcdx", InventoryPosition(sourcing=Sourcing(lead_days=0)))


def gearboxes(name, units, first=0, last=0, level=0.99):
    return OrderDemand(name, first, last, level, {"gearbox": units})


def steady(position, first=0, last=19):
    """200 units that each take one piece of x."""
    plan = plan_supply(
        [OrderDemand("A", first, last, 0.99, {"certain": 200})], {"x": position}, FORECAST
    )
    return plan.parts["x"], plan.levels["A"]


def test_one_order_needs_its_gross_need():
    plan = plan_supply([gearboxes("A", 1000)], AT_ONCE, FORECAST)
    assert sum(part.to_make for part in plan.parts.values()) == 1129
    assert plan.levels["A"] == approx(0.99049, abs=5e-5)


def test_two_orders_pool_their_demand_and_stock_counts_once():
    positions = AT_ONCE | {"a": InventoryPosition(30, (Arrival("1", 0, 20),), Sourcing(0))}
    plan = plan_supply([gearboxes("A", 400), gearboxes("B", 600)], positions, FORECAST)
    assert sum(part.need for part in plan.parts.values()) == 1129
    assert (plan.parts["a"].expected, plan.parts["a"].to_make) == (approx(62.948), 86 - 50)


def test_batches_come_a_lead_time_before_they_are_needed():
    part, level = steady(InventoryPosition(70, sourcing=Sourcing(lead_days=3)))
    assert [(p.quantity, p.release_day, p.need_day) for p in part.proposals] == [
        (50, 4, 7),
        (50, 9, 12),
        (30, 14, 17),
    ]
    assert (part.runs_out, level) == (None, approx(1))


def test_what_cannot_be_on_time_says_so():
    part, level = steady(InventoryPosition(25, sourcing=Sourcing(lead_days=6)))
    first = part.proposals[0]
    assert (first.need_day, first.release_day, first.arrival_day, part.runs_out, level) == (
        2,
        0,
        6,
        2,
        approx(0),
    )


def test_a_late_batch_is_hurried_and_not_doubled():
    part, _ = steady(InventoryPosition(50, (Arrival("7", 9, 150),)))
    assert (part.to_make, part.wanted_sooner, part.runs_out) == (0, {"7": 5}, 5)


def test_minimum_batch_and_multiple():
    part, _ = steady(InventoryPosition(70, sourcing=Sourcing(0, minimum=100, multiple=40)))
    assert [proposal.quantity for proposal in part.proposals] == [120, 120]


@given(st.integers(1, 3000), st.sampled_from([0.01, 0.1, 0.5]))
def test_a_batch_is_the_least_that_is_sure_of_its_good_pieces(good, scrap):
    started = Sourcing(scrap_rate=scrap).batch_for(good)
    assert (
        binom.sf(good - 1, started, 1 - scrap)
        >= 0.99 - 1e-9
        > binom.sf(good - 1, started - 1, 1 - scrap) - 2e-9
    )


@pytest.mark.slow
def test_the_service_level_comes_true_day_by_day():
    demands = [gearboxes("A", 300, 0, 14), gearboxes("B", 200, 10, 29, 0.95)]
    plan, generator = plan_supply(demands, AT_ONCE, FORECAST), np.random.default_rng(1)
    units = np.array([20] * 10 + [30] * 5 + [10] * 15)
    used = generator.multinomial(units, [*SHARES, 1 - sum(SHARES)], (40_000, 30)).cumsum(axis=1)
    supply = np.array(
        [
            [
                sum(p.good for p in plan.parts[part].proposals if p.arrival_day <= day)
                for part in "abcd"
            ]
            for day in range(30)
        ]
    )
    lasted = (used[..., :4] <= supply).all(axis=2)
    for demand in demands:
        share = lasted[:, demand.first_day : demand.last_day + 1].all(axis=1).mean()
        assert demand.level <= plan.levels[demand.order] <= share + 0.0015
    assert share < 0.994


def test_the_forecast_is_whatever_is_passed_in():
    class Doubled(DrawingForecast):
        def pieces(self, part, fits):
            return super().pieces(part, {process: 2 * count for process, count in fits.items()})

    plan = plan_supply([gearboxes("A", 500)], AT_ONCE, Doubled(FORECAST.shares))
    assert sum(part.to_make for part in plan.parts.values()) == 1129


def test_the_shops_load_is_spread_over_each_lead_time():
    assert shop_load([(0, 2, 100), (1, 3, 40), (-5, -2, 7), (4, 4, 9)]) == {
        0: 57,
        1: 70,
        2: 20,
        4: 9,
    }


@pytest.mark.parametrize(
    ("day", "index", "last"),
    [(24, 0, 0), (25, 1, 0), (27, 1, 0), (28, 1, 1), (23, -1, -1), (20, -3, -4)],
)
def test_working_days(day, index, last):
    thursday, calendar = dt.date(2026, 12, 24), Calendar(holidays=(dt.date(2026, 12, 25),))
    other = thursday.replace(day=day)
    assert (calendar.index(thursday, other), calendar.last_index(thursday, other)) == (index, last)
    assert calendar.date(thursday, 1) == thursday.replace(day=28)
