"""The line simulation, against closed forms and a slow line that builds one unit at a time."""

import json
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from chains.calc import Refusal
from compensators.calc import first_in_stock, size_groups
from compensators.calc.selection import Selector
from production.calc import OrderDemand
from production.calc.demand.process_model import ProcessModel
from production.calc.simulation.bins import (
    NO_FIT,
    SUBSTITUTED,
    WAITED,
    LineState,
    Ranking,
    Rankings,
    build,
)
from production.calc.simulation.line import (
    Delivery,
    LineSimulation,
    LineTally,
    Schedule,
    Trial,
    simulate_line,
)
from production.calc.simulation.readings import ReadingSampler
from production.calc.simulation.selection import ArraySelector
from tests.tables import GEARBOX, chain_of, with_columns
from tests.web.plant import LARGE, PARTS, SMALL, THICK, THIN

SHARES = [0.062948, 0.435878, 0.435878, 0.062948]
PLENTY = dict.fromkeys(PARTS, 10_000)
OVERLAPPING = with_columns(GEARBOX, "Shim", sizes="1.63..1.93 by 0.06")
PACKS = with_columns(GEARBOX.replace("0.01,-0.01", "0,0"), "Shim", sizes="0.1 0.2 1.65", pieces=4)
ROUNDED = with_columns(OVERLAPPING, "End play", resolution="0.02")


def line_of(table=GEARBOX, **options):
    grouping = size_groups(chain_of(table))
    return ProcessModel.of(grouping, **options), Selector(grouping.seat, grouping.shims)


def one_order(units, on_hand, deliveries=(), days=1, line=None):
    demand = OrderDemand("A", 0, days - 1, 0.99, {"gearbox": units})
    return Schedule([demand], {"gearbox": line or line_of()}, on_hand, deliveries)


def agrees(tally, chance):
    """Within four standard errors."""
    return tally.stop_chance.value == approx(
        chance, abs=4 * (chance * (1 - chance) / tally.runs) ** 0.5
    )


@pytest.mark.parametrize(("drift", "level"), [(0, 0.99049), (0.5, 0.207)])
def test_the_gearbox_plan_reaches_its_exact_service_level(drift, level):
    stock = dict(zip(PARTS, (86, 478, 479, 86), strict=True))
    tally = simulate_line(one_order(1000, stock, days=4, line=line_of(drift=drift)), Trial(3000))
    assert agrees(tally, 1 - level)


def test_one_lot_for_the_whole_order_is_a_drift_and_a_lot_for_each_unit_a_wider_scatter():
    stock = dict(zip(PARTS, (86, 478, 479, 86), strict=True))
    whole = simulate_line(one_order(1000, stock), Trial(1500, lot_shift=0.5, lot_size=1000))
    assert agrees(whole, 1 - 0.207)
    each = simulate_line(one_order(200, PLENTY), Trial(1000, lot_shift=1, lot_size=1))
    assert each.no_fit / 200_000 == approx(2 * stats.norm.sf(0.2 / 0.065744 / 2**0.5), rel=0.05)


def test_the_day_of_the_first_stop_and_the_leftovers_are_binomial():
    tally = simulate_line(one_order(100, PLENTY | {THIN: 5}, days=5), Trial(4000))
    by_day = np.cumsum([tally.first_stops[day, THIN] for day in range(5)]) / 4000
    assert by_day == approx(stats.binom.sf(5, np.arange(20, 101, 20), SHARES[0]), abs=0.025)
    assert tally.stopped_parts == {THIN: tally.first_stops.total()}
    used = stats.binom(100, SHARES[0])
    assert tally.leftover(THIN)[0] == approx(used.expect(lambda n: np.maximum(5 - n, 0)), abs=0.06)
    assert tally.waited / 4000 == approx(used.expect(lambda n: np.maximum(n - 5, 0)), abs=0.12)
    assert tally.leftover(THICK) == approx((10_000 - used.mean(), used.std()), abs=0.15)


def test_scrap_is_binomial():
    schedule = one_order(100, PLENTY | {LARGE: 0}, [Delivery(LARGE, 0, 60, scrap_rate=0.2)])
    chance = stats.binom(60, 0.8).expect(lambda good: stats.binom.sf(good, 100, SHARES[2]))
    assert agrees(simulate_line(schedule, Trial(3000)), chance)


def test_a_batch_counts_from_its_day_and_may_be_late():
    demand = OrderDemand("A", 3, 3, 0.99, {"gearbox": 60})
    schedule = Schedule(
        [demand], {"gearbox": line_of()}, PLENTY | {SMALL: 0}, [Delivery(SMALL, 2, 60)]
    )
    assert simulate_line(schedule, Trial(200)).stop_chance.value == 0
    late = simulate_line(schedule, Trial(3000, late_days=1.5))
    assert agrees(late, stats.poisson.sf(1, 1.5))
    assert late.leftover(SMALL)[0] == approx(60 * (1 - SHARES[1]), abs=0.3)


def test_chains_that_share_parts_draw_on_one_bin_and_others_are_independent():
    other = line_of(GEARBOX.replace("SH-80", "SH-90"))
    stock = PLENTY | {THIN: 8} | {part.replace("80", "90"): 10_000 for part in PARTS}
    demands = [
        OrderDemand("A", 0, 0, 0.99, {"a": 40, "c": 50}),
        OrderDemand("B", 1, 1, 0.99, {"b": 60}),
    ]
    processes = {"a": line_of(), "b": line_of(), "c": other}
    tally = simulate_line(Schedule(demands, processes, stock | {"SH-90-1.930": 5}), Trial(4000))
    assert agrees(tally, 1 - stats.binom.cdf(8, 100, SHARES[0]) * stats.binom.cdf(5, 50, SHARES[0]))
    first_order = 1 - stats.binom.cdf(8, 40, SHARES[0]) * stats.binom.cdf(5, 50, SHARES[0])
    assert tally.stopped_orders["A"] / 4000 == approx(first_order, abs=0.02)


def slow_line(selector, stock, units, delivery, generator):
    """Two days, with the station's own look-up for each unit. The stops, and what is left."""
    stock, stops = Counter(stock), 0
    for number, stack in enumerate(generator.normal(1.88, 0.065744, units)):
        if number == units // 2:
            stock[delivery.part] += generator.binomial(delivery.started, 1 - delivery.scrap_rate)
        reading = selector.seat.gauge.displayed(Decimal(stack))
        pack = first_in_stock(selector, reading, stock)
        if best := selector.pick(reading).pack:
            stops += pack is None
            stock.subtract(piece.number for piece in (pack or best).pieces)
    return stops, *(max(stock[shim.number], 0) for shim in selector.shims)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "counts"),
    [(OVERLAPPING, (1, 1, 9, 9, 3, 1)), (ROUNDED, (2, 1, 9, 9, 3, 2)), (PACKS, (22, 2, 25))],
    ids=["neighbours", "rounded", "packs"],
)
def test_it_agrees_with_a_slow_line(table, counts):
    process, selector = line_of(table)
    stock = {shim.number: count for shim, count in zip(selector.shims, counts, strict=True)}
    delivery, generator = Delivery(selector.shims[1].number, 1, 4, 0.25), np.random.default_rng(5)
    slow = np.array([slow_line(selector, stock, 24, delivery, generator) for _ in range(700)])
    fast = simulate_line(one_order(24, stock, [delivery], 2, (process, selector)), Trial(5000))
    slow = np.column_stack([slow[:, 0] > 0, slow])
    found = [fast.stop_chance.value, fast.waited / 5000, *(fast.leftover(p)[0] for p in stock)]
    assert np.all(np.abs(found - slow.mean(axis=0)) <= 4 * slow.std(axis=0) / 700**0.5 + 0.003)
    assert fast.substituted > 1000
    assert 0.05 < fast.stop_chance.value < 0.95


_SELECTORS = [
    line_of(table)[1]
    for table in (
        ROUNDED,
        PACKS,
        with_columns(GEARBOX, "Shim", sizes="1.70..1.90 by 0.02", rule="next thicker"),
        with_columns(GEARBOX.replace("0,0.16,0.04", ",,"), "End play", min="0.04", aim="0.1"),
    )
]


@settings(max_examples=30)
@given(st.sampled_from(_SELECTORS), st.integers(0, 2**32))
def test_the_picker_gives_the_stations_answer(selector, seed):
    generator, parts = np.random.default_rng(seed), [shim.number for shim in selector.shims]
    sensed, stock = generator.uniform(1.6, 2.2, 40), generator.integers(-1, 3, (40, len(parts)))
    picker = ArraySelector(selector)
    for size, own, cell in zip(sensed, stock.tolist(), picker.cells(sensed), strict=True):
        at_hand = dict(zip(parts, own, strict=True))
        pack = first_in_stock(selector, selector.seat.gauge.displayed(Decimal(size)), at_hand)
        pieces = pack and tuple(piece.number for piece in pack.pieces)
        assert picker.in_stock(cell, at_hand) == pieces
        listed, is_whole, _ = picker.rankings[cell]
        first = next((p for p in listed if not Counter(p) - +Counter(at_hand)), None)
        assert first == pieces or not (first or is_whole)


def test_the_mean_drifts_as_the_forecast_says():
    generator = np.random.default_rng(6)
    lots = np.repeat(generator.normal(0.3, 0.5, 12), 150)
    process, _ = line_of(readings=1.88 + 0.065744 * (lots + generator.normal(size=lots.size)))
    process = replace(process, idle=40)
    means = ReadingSampler(process, 600, 4000, generator, 0, 1).next(600).mean(axis=0)
    forecast, _ = process.forecasts(600)
    assert (means.mean() - 1.88) / 0.065744 == approx(forecast.mean, abs=0.025)
    assert means.var() / 0.065744**2 == approx(forecast.variance + 1 / 600, rel=0.1)


def test_a_stack_with_no_scatter_on_an_edge_goes_to_the_thinner_size():
    exact = (
        "name,role,nominal,upper,lower,sizes,part\nGap,gap,0,0.16,0.04,,\nDepth,link,1.88,0,0,,\n"
    )
    line = line_of(exact + "Shim,compensator,,0.01,-0.01,1.73 1.83,SH-80\n")
    tally = simulate_line(one_order(10, {SMALL: 10, LARGE: 10}, line=line), Trial(2))
    assert (tally.leftover(SMALL), tally.leftover(LARGE)) == ((0, 0), (10, 0))


def test_chunks_give_the_same_figures_in_any_order_and_through_json():
    schedule, trial = one_order(50, PLENTY | {THIN: 3}), Trial(1100, seed=9)
    stored = [json.dumps(LineSimulation(schedule, trial).tally(n).to_json()) for n in (2, 0, 1)]
    merged = sum((LineTally.from_json(json.loads(each)) for each in stored), LineTally())
    assert (
        merged == simulate_line(schedule, trial) != simulate_line(schedule, replace(trial, seed=1))
    )
    assert merged.runs == 1100


def test_only_so_many_days_are_played():
    schedule = one_order(100, PLENTY, [Delivery(THIN, 3, 500)], days=10)
    tally = simulate_line(schedule, Trial(500, days=2))
    assert tally.leftover(THIN)[0] == approx(10_000 - 20 * SHARES[0], abs=0.3)


@pytest.mark.parametrize("asked", [{"runs": 1}, {"lot_shift": float("nan")}, {"days": 0}])
def test_a_trial_out_of_bounds_is_refused(asked):
    with pytest.raises(Refusal, match="It must be from"):
        Trial(**asked)


_PACKS = st.lists(st.sampled_from("abc"), max_size=3).map(tuple)
_RANKINGS = st.lists(st.lists(_PACKS, max_size=3).map(tuple).map(Ranking), min_size=1, max_size=4)


@given(_RANKINGS, st.lists(st.integers(-1, 6), min_size=3, max_size=3), st.integers(0, 99))
def test_the_compiled_loop_books_what_a_plain_one_does(rankings, on_hand, seed):
    cells = np.random.default_rng(seed).integers(len(rankings), size=(12, 1), dtype=np.int32)
    stock, outcomes, stops = Counter(dict(zip("abc", on_hand, strict=True))), [0, 0, 0], []
    for unit, (cell,) in enumerate(cells):
        packs = rankings[cell].packs
        at_hand = [pack for pack in packs if not Counter(pack) - +stock]
        if not packs:
            outcomes[NO_FIT] += 1
        elif not at_hand:
            outcomes[WAITED] += 1
            stops.append((unit, "abc".index(min(Counter(packs[0]) - +stock))))
        elif at_hand[0] != packs[0]:
            outcomes[SUBSTITUTED] += 1
        stock.subtract([*at_hand, *packs, ()][0])
    bins, table = LineState.holding(on_hand, 1, 1), Rankings.of(rankings, {"a": 0, "b": 1, "c": 2})
    assert build(bins, table, cells, np.arange(12.0), np.zeros(12, dtype=np.int64)) == 12
    assert (bins.stock.tolist(), bins.units.tolist()) == ([list(stock.values())], outcomes)
    assert (bins.first_stop[0], bins.first_part[0]) == min(stops, default=(np.inf, 0))
    assert set(np.flatnonzero(bins.stopped_parts[0])) == {part for _, part in stops}


@given(st.permutations("abc"), st.lists(st.integers(-1, 4), min_size=3, max_size=3))
def test_under_balance_the_loop_takes_from_the_fullest_bin(ranked, on_hand):
    stock = dict(zip("abc", on_hand, strict=True))
    for _ in range(8):
        stock[max(ranked, key=lambda part: max(stock[part], 0))] -= 1
    ranking = Ranking(tuple((part,) for part in ranked), balances=True)
    bins, table = LineState.holding(on_hand, 1, 1), Rankings.of([ranking], {"a": 0, "b": 1, "c": 2})
    build(bins, table, np.zeros((8, 1), np.int32), np.arange(8.0), np.zeros(8, dtype=np.int64))
    assert bins.stock.tolist() == [list(stock.values())]
