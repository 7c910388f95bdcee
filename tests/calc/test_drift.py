"""Plans with drift and with readings. The simulations draw readings and count them into bands."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from chains.calc import Refusal
from compensators.calc import size_all
from production.calc import (
    Calendar,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
    Sourcing,
    demand_of,
    plan_order,
    plan_supply,
    service_level,
    shortfalls,
    supply_drift_risk,
)
from production.calc.encoding import decode_process, encode_process
from tests.tables import GEARBOX, second_chain, table_of, with_columns

MEAN, SIGMA, EDGES = 1.88, 0.065744, np.array([1.68, 1.78, 1.88, 1.98, 2.08])
GROUPINGS = size_all(table_of(GEARBOX).chains)
PARTS = [shim.number for shim in GROUPINGS[0].shims]


def process_of(z=(), drift=0.0):
    return ProcessModel.of(GROUPINGS[0], drift, MEAN + SIGMA * np.asarray(z))


def quantities(plan):
    return [part.quantity for part in plan.parts]


def counts_of(z):
    return np.histogram(MEAN + SIGMA * z, EDGES)[0]


def shifted_counts(generator, units, shifts, bands=(EDGES[:-1], EDGES[1:])):
    low, high = (stats.norm.cdf(ends, MEAN + SIGMA * shifts[:, None], SIGMA) for ends in bands)
    shares = high - low
    shares = np.column_stack([shares, np.maximum(0, 1 - shares.sum(1))])
    return generator.multinomial(units, shares)[..., :-1]


def test_half_a_sigma_leaves_the_gearbox_plan_a_fifth_of_a_chance():
    plan = plan_order(GROUPINGS, 1000)
    assert (plan.total, plan.drift_risk.service_level) == (1129, approx(0.207, abs=5e-4))
    covered = plan_order(GROUPINGS, 1000, drift=0.5)
    assert (covered.total, covered.drift_risk) == (1129 + plan.drift_risk.more_pieces, None)
    assert [part.expected for part in covered.parts] == [part.expected for part in plan.parts]


@pytest.mark.parametrize(("units", "drift", "level"), [(1000, 0.5, 0.99), (40, 1.0, 0.8)])
def test_a_level_with_drift_comes_true_and_has_nothing_to_spare(units, drift, level):
    plan, generator = plan_order(GROUPINGS, units, level, drift), np.random.default_rng(1)
    used = shifted_counts(generator, units, generator.normal(0, drift, 200_000))
    lasted = (used <= quantities(plan)).all(axis=1).mean()
    assert plan.service_level == approx(lasted, abs=4 * np.sqrt(level * (1 - level) / 200_000))
    assert plan.service_level >= level
    for less in np.eye(4, dtype=int):
        held = dict(zip(PARTS, (quantities(plan) - less).tolist(), strict=True))
        assert service_level([demand_of(GROUPINGS[0], units, drift)], held) < level


def test_chains_that_share_parts_drift_apart_and_keep_their_level():
    table = GEARBOX + second_chain(GEARBOX, "Shifted").replace(",180,", ",180.1,")
    plan = plan_order(size_all(table_of(table).chains), 300, drift=0.5)
    generator, used = np.random.default_rng(1), np.zeros((100_000, 5))
    for first in (0, 1):
        used[:, first : first + 4] += shifted_counts(
            generator, 300, generator.normal(0, 0.5, 10**5)
        )
    assert plan.service_level >= 0.99
    assert -0.001 < (used <= quantities(plan)).all(axis=1).mean() - plan.service_level < 0.005


@pytest.mark.slow
def test_packs_with_drift_keep_their_level():
    table = with_columns(GEARBOX, "Shim", sizes="0.05 0.1 1.65", pieces=4)
    (grouping,) = size_all(table_of(table.replace("0.01,-0.01", "0.002,-0.002")).chains)
    plan, generator = plan_order([grouping], 300, drift=0.5), np.random.default_rng(1)
    bands = np.array([(g.band.low, g.band.high) for g in grouping.groups], dtype=float).T
    counts = shifted_counts(generator, 300, generator.normal(0, 0.5, 100_000), bands)
    pieces = [[g.pack.pieces.count(p.shim) for p in plan.parts] for g in grouping.groups]
    assert 0.989 < (counts @ pieces <= quantities(plan)).all(axis=1).mean() < 0.996


@settings(max_examples=25)
@given(st.integers(1, 5000), st.floats(0.01, 2), st.integers(0, 3), st.floats(0.5, 0.9999))
def test_a_parts_risk_agrees_with_integrating_the_binomial(units, drift, size, level):
    pieces = ProcessForecast({"s": process_of(drift=drift)}).pieces(PARTS[size], {"s": units})
    quantity, scores = pieces.least(level), np.linspace(-7, 7, 20_001)
    low, high = stats.norm.cdf(EDGES[size : size + 2, None], MEAN + SIGMA * drift * scores, SIGMA)
    risk = np.trapezoid(
        stats.binom.sf(quantity, units, high - low) * stats.norm.pdf(scores), scores
    )
    assert pieces.shortage(quantity) == approx(risk, rel=0.05, abs=1e-8)


def test_drift_moves_a_stack_of_any_shape():
    table = "name,role,nominal,upper,lower,distribution\nGap,gap,0,0.16,0.04,\n"
    table += "Housing,link,1.88,0.2,-0.2,uniform\nShim,compensator,,0.01,-0.01,\n"
    demand = demand_of(size_all(table_of(table).chains)[0], 1, drift=0.5)
    distribution, sigma = stats.uniform(1.68, 0.4), 0.4 / 12**0.5
    first = quad(
        lambda s: (
            (distribution.cdf(1.78 - s) - distribution.cdf(1.68 - s))
            * stats.norm.pdf(s, 0, sigma / 2)
        ),
        -0.4,
        0.4,
        points=[0, 0.1],
    )
    held = dict.fromkeys(demand.parts[1:], 1)
    assert service_level([demand], held) == approx(1 - first[0], abs=0.003)


@pytest.mark.parametrize("drift", [-0.1, 50, float("nan")])
def test_drift_is_in_sigma(drift):
    with pytest.raises(Refusal, match="Drift is in σ"):
        plan_order(GROUPINGS, 10, drift=drift)


def test_few_readings_give_a_cautious_plan_and_many_steady_ones_nearly_the_drawings():
    z = np.random.default_rng(1).standard_normal(6000)
    totals = [
        plan_order(GROUPINGS, 1000, processes=[process_of(z[:n])]).total for n in (5, 300, 6000)
    ]
    assert totals[0] > totals[1] > totals[2] > 1129
    assert totals[2] < 1.1 * 1129
    assert plan_order(GROUPINGS, 1000, processes=[process_of()]).total == 1129


@pytest.mark.parametrize("reading", [19.12, MEAN + 5 * SIGMA], ids=["slip", "bad part"])
def test_a_lone_reading_far_out_is_not_believed(reading):
    process = ProcessModel.of(GROUPINGS[0], readings=[reading])
    assert plan_order(GROUPINGS, 1000, processes=[process]).total == 1129


def test_an_orders_own_drift_holds_however_steady_the_readings():
    steady = process_of(np.random.default_rng(1).standard_normal(6000), drift=0.5)
    told = plan_order(GROUPINGS, 1000, processes=[replace(steady, least_drift=0.5)])
    assert told.total == approx(plan_order(GROUPINGS, 1000, drift=0.5).total, rel=0.03)
    assert plan_order(GROUPINGS, 1000, processes=[steady]).total < 0.7 * told.total


def drifting(generator, count):
    means = [generator.normal(0, 0.5)]
    while len(means) < count / 50:
        means.append(0.98 * means[-1] + generator.normal(0, 0.5 * (1 - 0.98**2) ** 0.5))
    return generator.normal(np.repeat(means, 50))


PROCESSES = {
    "centred": lambda g, n: g.standard_normal(n),
    "off centre and narrow": lambda g, n: g.normal(g.normal(0, 0.7), 0.6, n),
    "drifting": drifting,
    "lots": lambda g, n: g.normal(np.repeat(g.normal(0, 0.5, 99), g.integers(200, 1200, 99))[:n]),
    "skewed": lambda g, n: (g.gamma(4, size=n) - 4) / 2,
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seen"), [*((name, 3000) for name in PROCESSES), ("drifting", 50)]
)
def test_a_level_from_readings_comes_true(kind, seen):
    generator, runs, failed = np.random.default_rng(1), 150, 0
    for _ in range(runs):
        z = PROCESSES[kind](generator, seen + 500)
        plan = plan_order(GROUPINGS, 500, 0.9, processes=[process_of(z[:seen])])
        failed += (counts_of(z[seen:]) > quantities(plan)).any()
    # Neither a broken promise, nor one that is kept by hoarding.
    assert 1 <= failed <= stats.binom.ppf(0.99, runs, 0.1)


@pytest.mark.slow
def test_a_level_comes_true_for_an_order_ten_times_as_long_as_the_history():
    generator, runs, failed = np.random.default_rng(1), 100, 0
    for _ in range(runs):
        z = drifting(generator, 3300)
        plan = plan_order(GROUPINGS, 3000, 0.9, processes=[process_of(z[:300])])
        failed += (counts_of(z[300:]) > quantities(plan)).any()
    assert 1 <= failed <= stats.binom.ppf(0.99, runs, 0.1)


def test_a_pause_forgets_the_present_shift():
    z = drifting(np.random.default_rng(3), 6000)
    now = process_of(z)
    before, after = (
        plan_order(GROUPINGS, 200, processes=[s]) for s in (now, replace(now, idle=10**4))
    )
    assert after.total > 1.2 * before.total


def test_a_process_model_is_the_same_after_a_trip_through_json():
    process = process_of(PROCESSES["skewed"](np.random.default_rng(1), 500), drift=0.3)
    stored = json.loads(json.dumps(encode_process(process)))
    assert {"beliefs", "strays"} <= stored["estimate"].keys()
    assert decode_process(stored) == process
    assert ProcessModel.restored(json.loads(json.dumps(asdict(process)))) == process


ORDER = [OrderDemand("A", 0, 19, 0.95, {"s": 1000})]
AT_ONCE = dict.fromkeys(PARTS, InventoryPosition(sourcing=Sourcing(lead_days=0)))


@pytest.mark.parametrize("per_review", [False, True])
@pytest.mark.parametrize("drift", [0, 0.5])
def test_the_supply_plans_level_comes_true(drift, per_review):
    forecast, generator = ProcessForecast({"s": process_of(drift=drift)}), np.random.default_rng(1)
    plan = plan_supply(ORDER, AT_ONCE, forecast, per_review=per_review)
    shifts = generator.normal(0, drift, 20_000)
    used = np.cumsum([shifted_counts(generator, 50, shifts) for _ in range(20)], axis=0)
    supply = [
        [sum(p.good for p in plan.parts[part].proposals if p.arrival_day <= day) for part in PARTS]
        for day in range(20)
    ]
    lasted = (used <= np.array(supply)[:, None]).all(axis=2)
    share = lasted.mean(axis=1).min() if per_review else lasted.all(axis=0).mean()
    assert 0.95 <= plan.levels["A"] <= share + 0.005
    assert share < 0.97


def test_batches_start_only_on_release_days_and_last_until_the_next():
    forecast = ProcessForecast({"s": replace(process_of(), shares=((("x",), 1.0),))})
    position = {"x": InventoryPosition(370, sourcing=Sourcing(lead_days=3))}
    plan = plan_supply(ORDER, position, forecast, 2, release_days=[2, 7, 11, 16, 21])
    assert [(p.release_day, p.quantity) for p in plan.parts["x"].proposals] == [
        (2, 130),
        (7, 200),
        (11, 250),
        (16, 50),
    ]
    assert plan.levels["A"] == approx(1)


def test_a_release_day_that_is_a_holiday_moves_to_the_next_working_day():
    tuesday = np.datetime64("2026-12-29").item()
    calendar = Calendar(holidays=(tuesday.replace(day=28), tuesday.replace(2027, 1, 1)))
    assert calendar.weekly(tuesday, 0, until=5) == [0, 3, 8]


def test_a_centred_supply_plan_is_tried_against_drift():
    processes, generator = {"s": process_of()}, np.random.default_rng(1)
    plan = plan_supply(ORDER, AT_ONCE, ProcessForecast(processes))
    drift_risk = supply_drift_risk(ORDER, processes, plan)
    used = shifted_counts(generator, 1000, generator.normal(0, 0.5, 50_000))
    risks = (used > [plan.parts[part].need for part in PARTS]).mean(axis=0)
    assert drift_risk.risk == approx(risks.max(), abs=0.01)
    assert supply_drift_risk(ORDER, {"s": process_of(drift=0.1)}, plan) is None


def test_a_shift_names_the_size_that_runs_out_and_when():
    stock = {p: InventoryPosition(n) for p, n in zip(PARTS, (86, 478, 600, 86), strict=True)}
    noise = np.random.default_rng(1).standard_normal(3000)
    assert shortfalls(ORDER, stock, ProcessForecast({"s": process_of(noise)}), 5) == []
    (found,) = shortfalls(ORDER, stock, ProcessForecast({"s": process_of(noise + 1)}), 5)
    daily = 50 * np.diff(stats.norm.cdf(EDGES[3:], MEAN + SIGMA, SIGMA))[0]
    assert (found.part, found.day) == (PARTS[3], 86 // daily)


@pytest.mark.slow
@settings(max_examples=20)
@given(
    units=st.sampled_from([1, 7, 300, 20_000]),
    level=st.sampled_from([0.5, 0.99, 0.999999]),
    seen=st.sampled_from([1, 12, 400]),
    shift=st.floats(-7, 7),
    spread=st.sampled_from([0, 0.05, 1, 4]),
    per_review=st.booleans(),
)
def test_any_readings_give_plans_that_reach_their_level(
    units, level, seen, shift, spread, per_review
):
    process = process_of(np.random.default_rng(1).normal(shift, spread, seen))
    gross = plan_order(GROUPINGS, units, level, processes=[process])
    assert gross.service_level >= level - 1e-9
    assert max(quantities(gross)) <= units
    demands, forecast = (
        [OrderDemand("A", 2, 13, level, {"s": units})],
        ProcessForecast({"s": process}),
    )
    supply = plan_supply(demands, AT_ONCE, forecast, per_review=per_review)
    assert supply.levels["A"] >= level - 1e-9
    assert max(len(part.proposals) for part in supply.parts.values()) <= 3
