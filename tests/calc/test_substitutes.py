"""Plans that count on substitutes, against synthetic units that go through the station's rule."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from compensators.calc import Selector, first_in_stock, size_groups
from production.calc import (
    Arrival,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
    Schedule,
    Sourcing,
    Trial,
    levels_with,
    plan_order,
    plan_supply,
    simulate_line,
)
from production.calc.demand.runs import Runs, SharedBins
from production.calc.encoding import decode_process, encode_process
from production.report.size_sets import SizeSets
from tests.tables import FINE_GEARBOX, GEARBOX, VALVE, chain_of, faults_of, with_columns

MEAN, SIGMA = 1.88, 0.065744  # of the gearbox's readings
SIXTEEN, SEVEN = "1.63..1.93 by 0.02", "1.63..1.93 by 0.05"
RULES = ("when empty", "balance")


def table(rule="balance", sizes=SIXTEEN):
    return FINE_GEARBOX.replace("balance", rule).replace(SIXTEEN, sizes)


@cache
def grouping(rule="balance", sizes=SIXTEEN):
    return size_groups(chain_of(table(rule, sizes)))


def quantities(plan):
    return {part.shim.number: part.quantity for part in plan.parts}


def schedule_of(plan, drift, last_day=0):
    groups = plan.chains[0].grouping
    line = {"a": (ProcessModel.of(groups, drift), Selector(groups.seat, groups.shims))}
    demand = OrderDemand("A", 0, last_day, plan.target, {"a": plan.units})
    return Schedule([demand], line, quantities(plan))


class Station:
    def __init__(self, groups, stock):
        self.selector, self.stock = Selector(groups.seat, groups.shims), Counter(stock)
        self.gaps = []

    def serves(self, readings):
        """Whether no unit waited. One that does is owed its own size."""
        waits = 0
        for reading in (Decimal(f"{each:.5f}") for each in readings):
            pack = first_in_stock(self.selector, reading, self.stock)
            if pack is None and (pack := next(self.selector.ranked(reading), None)):
                waits += 1
            if pack:
                self.stock.subtract(piece.number for piece in pack.pieces)
                self.gaps.append(float(reading - pack.size))
        return not waits


def orders(count, units, drift, seed=3):
    generator = np.random.default_rng(seed)
    return MEAN + SIGMA * generator.normal(
        generator.normal(0, drift, (count, 1)), 1, (count, units)
    )


def assert_level(served, promised, asked):
    """No lower than promised, within three standard errors, and not wastefully higher."""
    error = 3 * (asked * (1 - asked) / len(served)) ** 0.5
    assert promised >= asked - 1e-9
    assert promised - error < np.mean(served) < asked + 0.035 + error


def test_a_word_that_is_no_rule_is_refused():
    assert "when empty" in str(faults_of(table("yes")))


@given(st.integers(16_000, 21_500), st.lists(st.integers(-1, 4), min_size=16, max_size=16))
def test_balance_takes_the_fullest_bin_that_keeps_the_gap(reading, levels):
    groups, reading = grouping(), Decimal(reading) / 10_000
    stock = {shim.number: level for shim, level in zip(groups.shims, levels, strict=True)}
    # The gap is 0.04 to 0.16, and a shim may be 0.01 off its size.
    safe = [s for s in groups.shims if abs(reading - s.size - Decimal("0.1")) <= Decimal("0.05")]
    safe.sort(key=lambda s: (-stock[s.number], abs(reading - s.size - Decimal("0.1")), s.size))
    pack = first_in_stock(Selector(groups.seat, groups.shims), reading, stock)
    assert (pack and pack.part) == next((s.number for s in safe if stock[s.number] > 0), None)


def test_blank_and_sizes_that_do_not_overlap_plan_as_ever():
    assert plan_order([grouping("")], 100).total == 229
    plan = plan_order(
        [size_groups(chain_of(with_columns(GEARBOX, "Shim", substitutes="balance")))], 1000
    )
    assert (plan.total, plan.is_exact) == (1129, True)


def test_packs_say_that_the_column_has_no_effect():
    packs = size_groups(chain_of(with_columns(GEARBOX, "Shim", substitutes="balance", pieces=2)))
    assert packs.chain.substitutes is None
    assert any("has no effect" in note for note in packs.notes)
    assert not any("has no effect" in note for note in size_groups(chain_of(VALVE)).notes)


@settings(max_examples=25)
@given(st.sampled_from(RULES), st.lists(st.integers(0, 6), min_size=7, max_size=7))
def test_a_spare_piece_helps_just_where_playing_with_it_would(rule, levels):
    bins = SharedBins({"a": ProcessModel.of(grouping(rule, SEVEN))})
    runs, stock = Runs(bins, [{"a": 20}], count=30, most_lots=20), np.array(levels)
    options = [[n for n in row if n < 7] for row in bins.options.columns.tolist()]

    def waits(needs, held):
        held, count = list(held), 0
        for sizes in filter(None, map(options.__getitem__, needs)):
            at_hand = [n for n in sizes if held[n] > 0]
            count += not at_hand
            if rule == "balance":
                at_hand.sort(key=lambda n: -held[n])
            held[[*at_hand, *sizes][0]] -= 1
        return count

    played, each = runs.trial(0, stock), runs._steps.needs.tolist()
    assert played.waits.tolist() == [waits(needs, stock) > 0 for needs in each]
    saved = [
        [waits(needs, stock + one) < waits(needs, stock) for needs in each] for one in np.eye(7)
    ]
    assert played.helps == approx(np.mean(saved, axis=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "sizes", "units", "drift", "reachable"),
    [
        ("when empty", SIXTEEN, 100, 0, 138),
        ("when empty", SIXTEEN, 100, 0.5, 214),
        ("when empty", SIXTEEN, 1000, 0.5, 1952),
        ("balance", SIXTEEN, 100, 0.5, 163),
        ("balance", SIXTEEN, 1000, 0.5, 1495),
        ("balance", SEVEN, 100, 0, 117),
        ("balance", SEVEN, 100, 0.5, 171),
        ("balance", SEVEN, 1000, 0.5, 1563),
    ],
)
def test_the_stock_is_near_what_a_greedy_search_finds(rule, sizes, units, drift, reachable):
    assert plan_order([grouping(rule, sizes)], units, drift=drift).total == approx(
        reachable, rel=0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["", *RULES])
@pytest.mark.parametrize(
    ("units", "drift", "count"), [(40, 0, 2000), (40, 0.5, 2000), (600, 0.5, 300)]
)
def test_a_gross_need_keeps_its_promise(rule, units, drift, count):
    plan = plan_order([grouping(rule)], units, 0.9, drift)
    stock = quantities(plan)
    if not rule:  # the station substitutes all the same, so it does better than promised
        served = [Station(grouping(rule), stock).serves(each) for each in orders(200, units, drift)]
        assert np.mean(served) > plan.service_level
        return
    stations = [Station(grouping(rule), stock) for _ in range(count)]
    served = list(map(Station.serves, stations, orders(count, units, drift)))
    assert_level(served, plan.service_level, 0.9)
    use = plan.chains[0].substitutes
    gaps = np.concatenate([station.gaps for station in stations])
    # A shim's thickness is normal, cut at ±3σ = ±0.01.
    assert use.gap_sigma * SIGMA == approx(np.hypot(gaps.std(), 0.0033), rel=0.04)
    assert use.gap_sigma_without * SIGMA < 0.009
    left = [np.mean([station.stock[part] for station in stations]) for part in stock]
    expected = [part.quantity - part.expected for part in plan.parts]
    assert left == approx(expected, abs=0.4 + units / 100)


@pytest.mark.slow
def test_a_plan_from_readings_keeps_its_promise():
    generator, groups, served = np.random.default_rng(4), grouping("balance", SEVEN), []
    for offset in generator.normal(0, 0.5, 40):
        seen, *later = MEAN + SIGMA * generator.normal(offset, 1, (26, 80))
        plan = plan_order([groups], 80, 0.9, processes=[ProcessModel.of(groups, readings=seen)])
        served += [Station(groups, quantities(plan)).serves(each) for each in later]
    assert np.mean(served) > 0.88


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_a_level_beyond_the_runs_is_kept_on_the_line(rule):
    groups = grouping(rule, SEVEN)
    plan = plan_order([groups], 60, 0.9998, 0.5)
    schedule = schedule_of(plan, 0.5)
    assert simulate_line(schedule, Trial(100_000)).stop_chance.low < 0.0002
    assert plan.total < plan_order([grouping("", SEVEN)], 60, 0.9998, 0.5).total


@pytest.mark.parametrize("rule", RULES)
def test_the_line_simulation_finds_the_level_of_the_plan(rule):
    groups = grouping(rule, SEVEN)
    plan = plan_order([groups], 50, 0.8, 0.5)
    schedule = schedule_of(plan, 0.5, last_day=4)
    assert 1 - simulate_line(schedule, Trial(4000)).stop_chance.value == approx(
        plan.service_level, abs=0.04
    )


@pytest.mark.slow
def test_sets_and_a_chain_without_substitutes_share_the_bins():
    pairs = with_columns(table("balance", "0.815..0.965 by 0.025"), "Shim", set=2)
    pairs = size_groups(chain_of(pairs.replace("0.01,-0.01", "0.005,-0.005")))
    plain = replace(
        pairs.chain, name="Other", compensator=replace(pairs.chain.compensator, substitutes=None)
    )
    plain = size_groups(plain)
    plan = plan_order([pairs, plain], 30, 0.9, 0.5)
    assert not any(pieces % 2 for pieces in quantities(plan).values())
    served = []
    for own, other in zip(orders(1000, 30, 0.5), orders(1000, 30, 0.5, seed=8), strict=True):
        first, second = Station(pairs, quantities(plan)), Station(plain, {})
        second.stock = first.stock
        served.append(
            all(first.serves([a]) and second.serves([b]) for a, b in zip(own, other, strict=True))
        )
    assert np.mean(served) > 0.88


def supply_of(rule, level=0.9, stock=None, **options):
    forecast = ProcessForecast({"a": ProcessModel.of(grouping(rule, SEVEN), 0.5)})
    sourcing = Sourcing(lead_days=5)
    positions = {
        part: (stock or {}).get(part, InventoryPosition(sourcing=sourcing))
        for part in forecast.parts_of("a")
    }
    demands = [OrderDemand("A", 5, 19, level, {"a": 90})]
    return demands, positions, forecast, plan_supply(demands, positions, forecast, **options)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("per_review", [True, False])
def test_a_supply_plan_keeps_its_promise(rule, per_review):
    *_, plan = supply_of(rule, per_review=per_review)
    weeks = []
    for readings in orders(1200, 90, 0.5):
        station, served = Station(grouping(rule, SEVEN), {}), []
        for day, of_the_week in zip((5, 10, 15), readings.reshape(3, 30), strict=True):
            for part, line in plan.parts.items():
                station.stock[part] += sum(p.good for p in line.proposals if p.arrival_day == day)
            served.append(station.serves(of_the_week))
        weeks.append(served)
    weeks = np.array(weeks)
    if per_review:
        assert_level(weeks[:, weeks.mean(axis=0).argmin()], plan.levels["A"], 0.9)
    else:
        assert 0.9 <= plan.levels["A"] < weeks.all(axis=1).mean() + 0.02
    assert sum(line.expected for line in plan.parts.values()) == approx(90, rel=0.01)


def test_once_its_batches_are_released_a_plan_asks_for_no_more():
    demands, positions, forecast, plan = supply_of("balance", per_review=True)
    for part, line in plan.parts.items():
        arrivals = tuple(Arrival("", p.arrival_day, p.good) for p in line.proposals)
        positions[part] = replace(positions[part], arrivals=arrivals)
    again = plan_supply(demands, positions, forecast, per_review=True)
    assert not any(line.proposals or line.wanted_sooner for line in again.parts.values())
    assert (
        again.levels
        == plan.levels
        == levels_with(demands, positions, forecast, part, per_review=True)
    )


def test_stock_of_the_neighbours_spares_a_size():
    stock = {
        f"SH-80-{size}": InventoryPosition(500) for size in ("1.630", "1.730", "1.830", "1.930")
    }
    *_, plan = supply_of("when empty", stock=stock)
    assert (sum(line.to_make for line in plan.parts.values()), plan.levels) == (0, {"A": 1.0})
    assert sum(line.need for line in plan.parts.values()) < 200
    assert sum(line.to_make for line in supply_of("", stock=stock)[-1].parts.values()) > 50


def test_a_late_batch_is_hurried_and_not_made_again():
    late = InventoryPosition(0, (Arrival("late", 12, 100),))
    *_, plan = supply_of(
        "balance", stock=dict.fromkeys(quantities(plan_order([grouping("", SEVEN)], 1)), late)
    )
    assert not any(line.proposals for line in plan.parts.values())
    assert any(line.wanted_sooner == {"late": 5} for line in plan.parts.values())
    assert plan.levels["A"] < 0.01


def test_a_process_keeps_its_substitutes_when_stored():
    process = ProcessModel.of(grouping(), readings=orders(1, 400, 0.5)[0])
    assert decode_process(encode_process(process)) == process


@pytest.mark.slow
def test_overlapping_sizes_need_less_stock_and_widen_the_gap():
    found = SizeSets.of(size_groups(chain_of(GEARBOX)), [], 1000, 0.99, 0.5)
    by_choice = {(len(each.sizes), each.substitutes): each for each in found.sets}
    four, seven, sixteen = by_choice[4, None], by_choice[7, "balance"], by_choice[16, None]
    assert (four.pieces, sixteen.pieces, seven.as_in_a_table) == (1932, 2323, SEVEN)
    assert seven.pieces == approx(0.8 * four.pieces, rel=0.05)
    assert found.sets[0].pieces <= seven.pieces
    assert four.gap_sigma == approx(np.hypot(0.1 / 12**0.5, 0.0033), rel=0.02)
    assert by_choice[16, "balance"].gap_sigma > 3 * sixteen.gap_sigma


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "drift"), list(product(RULES, (0, 0.3))))
def test_an_order_that_is_played_in_large_lots_keeps_its_promise_unit_by_unit(rule, drift):
    groups = grouping(rule)
    plan = plan_order([groups], 16_000, 0.9, drift)
    schedule = schedule_of(plan, drift)
    assert simulate_line(schedule, Trial(1500)).stop_chance.low < 0.1
    assert plan.total <= plan_order([grouping("")], 16_000, 0.9, drift).total
