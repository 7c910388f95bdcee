"""Plans of each kind of assembly, against synthetic units that go through the rule one by one."""

from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom, norm

from compensators.calc import Assembly, size_all
from compensators.calc.entries import Stack, stack_from
from production.calc import (
    Demand,
    OrderDemand,
    ProcessModel,
    Schedule,
    Trial,
    least_stock,
    plan_order,
    service_level,
    simulate_line,
)
from production.calc.demand.coincidence import bunched
from production.calc.encoding import decode_process, encode_process
from production.calc.process.series import Taken, paired
from tests.tables import EXAMPLES, table_of, with_columns
from tests.tied_tables import ONE_IN_TWO, TWO_IN_ONE

BEARINGS, SIDES, SPACER = (
    (EXAMPLES / f"{name}.csv").read_text()
    for name in ("main-bearings", "side-shims", "ground-spacer")
)
# The two shims always add up to the same, so the middle size goes in twice or not at all.
EQUAL_SIDES = SIDES.replace("±0.12", "±0.01").replace("±0.2", "±0.01")
UNDRAWN_SIDES = "".join(line for line in SIDES.splitlines(True) if ",link," not in line)
TAPPETS = """name,role,direction,tolerance,min,max,part,sizes,positions,resolution
Clearance,gap,,,0.15,0.25,,,8,0.001
Tappet,compensator,-,±0.004,,,T,5.08..5.72 by 0.04,,
"""


@cache
def groupings_of(table):
    return size_all(table_of(table).chains)


class Line:
    """Each chain's reading, or each classed link, is normal. Cells of them go through the rule."""

    def __init__(self, table, means, sigmas, step=None):
        self.groupings, self.means, self.sigmas = groupings_of(table), means, np.array(sigmas)
        first = self.groupings[0]
        assembly, self.positions = Assembly(first.chain, first.shims), first.seat.gap.positions
        if step:
            # The cells lie between the rule's turning points, and reach out to 7σ.
            reach = [
                range(round((m - 7 * s) / step), round((m + 7 * s) / step))
                for m, s in zip(means, sigmas, strict=True)
            ]
            self.edges = [np.array([*each, each.stop]) * step for each in reach]
            middles = [[Decimal(f"{(n + 0.5) * step:.6f}") for n in each] for each in reach]
            cells = [list(map(Stack, cell)) for cell in product(*middles)]
        else:
            self.edges = [
                np.array([-np.inf, m - s, m + s, np.inf])
                for m, s in zip(means, sigmas, strict=True)
            ]
            marks = ({"Bore": bore, "Journal": journal} for bore, journal in product("123", "321"))
            cells = [[stack_from(first.chain, each)] for each in marks]
        self.readings = np.array([[float(stack.reading) for stack in cell] for cell in cells])
        self.parts = sorted({shim.number for shim in first.shims})
        self._choose, self._cells = cache(lambda n: assembly.choose(cells[n])), len(cells)

    def shares(self, shift):
        ends = zip(self.edges, self.means + shift * self.sigmas, self.sigmas, strict=True)
        each = [np.diff(norm.cdf(*end)) for end in ends]
        shares = each[0] if len(each) == 1 else np.outer(*each).ravel()
        return shares / shares.sum()

    def measure(self, generator, count, shift):
        return self.readings[generator.choice(self._cells, count, p=self.shares(shift))]

    def level(self, plan, generator, shifts):
        """The share of orders, one for each shift, in which no part runs out."""
        stock, lasted = {part.shim.number: part.quantity for part in plan.parts}, []
        for shift in shifts:
            counts = generator.multinomial(plan.units * self.positions, self.shares(shift))
            used = Counter()
            for cell in np.flatnonzero(counts).tolist():
                selection = self._choose(cell)
                for pack in selection.packs.values() if selection.fits else ():
                    for piece in pack.pieces:
                        used[piece.number] += counts[cell]
            lasted.append(all(count <= stock[part] for part, count in used.items()))
        return np.mean(lasted)


@cache
def line_of(kind):
    return {
        "classes": lambda: Line(BEARINGS, [74.035, 68.991], [0.003, 0.003]),
        "sides": lambda: Line(SIDES, [0.78, 1.95], [0.05, np.hypot(0.04, 0.2 / 3)], 0.005),
        "equal sides": lambda: Line(EQUAL_SIDES, [0.78, 1.95], [0.05, 0.0047], 0.0025),
        "two in one": lambda: Line(TWO_IN_ONE, [3.13], [0.1], 0.0025),
        "one in two": lambda: Line(ONE_IN_TWO, [1.15, 1.1], [0.1 / 3, 0.1 / 3], 0.0025),
    }[kind]()


KINDS = ["classes", "sides", "equal sides", "two in one", "one in two"]


def reaches(level, runs):
    """Less three standard errors."""
    return level - 3 * (level * (1 - level) / runs) ** 0.5


def expected_total(plan):
    return sum(part.expected for part in plan.parts)


@pytest.mark.slow
@pytest.mark.parametrize(("drift", "most"), [(0, 1.45), (0.5, 2.4)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_from_the_drawing_reaches_its_level(kind, drift, most):
    line, generator = line_of(kind), np.random.default_rng(1)
    plan = plan_order(line.groupings, 300, 0.97, drift)
    shifts = generator.normal(0, drift, (1500, len(line.means)))
    assert line.level(plan, generator, shifts) >= reaches(0.97, 1500)
    assert plan.total < most * expected_total(plan)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "most"), [(100, 2.5), (6000, 1.6)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_from_shifted_readings_reaches_its_level(kind, count, most):
    line, generator, levels = line_of(kind), np.random.default_rng(2), []
    for shift in ([0.7, -0.7], [0.7, 0.7], [-1.5, 0], [1.5, 1.5]):
        shift = np.array(shift[: len(line.means)])
        readings = line.measure(generator, count, shift)
        processes = [ProcessModel.of(each, 0, readings) for each in line.groupings]
        plan = plan_order(line.groupings, 300, 0.95, processes=processes)
        assert plan.total < most * expected_total(plan)
        levels.append(line.level(plan, generator, [shift] * 150))
    assert np.mean(levels) >= reaches(0.95, 600)


@pytest.mark.slow
def test_tied_chains_with_no_drawing_are_planned_from_their_readings():
    line, generator, groupings = (
        line_of("sides"),
        np.random.default_rng(3),
        groupings_of(UNDRAWN_SIDES),
    )
    shift = np.array([1, -0.5])
    readings = line.measure(generator, 1000, shift)
    processes = [ProcessModel.of(each, 0, readings) for each in groupings]
    plan = plan_order(groupings, 300, 0.95, processes=processes)
    assert expected_total(plan) == approx(600, rel=0.01)
    assert line.level(plan, generator, [shift] * 400) >= reaches(0.95, 400)
    assert decode_process(encode_process(processes[0])) == processes[0]


@pytest.mark.slow
def test_with_no_drawing_few_readings_make_a_wide_plan_that_reaches_its_level():
    (grouping,), generator = groupings_of(TAPPETS), np.random.default_rng(4)
    edges = 5.2605 + 0.04 * np.arange(18)  # each size is nearest for 0.04 of readings
    edges[[0, -1]] = 5.2335, 5.9665
    pieces = {}
    for count in (5, 20, 300):
        lasted, totals = [], []
        for _ in range(100):
            mean, sigma = generator.uniform(5.5, 5.7), generator.uniform(0.02, 0.07)
            process = ProcessModel.of(grouping, 0, generator.normal(mean, sigma, count).round(3))
            plan = plan_order([grouping], 25, 0.95, processes=[process])
            shares = np.diff(norm.cdf(edges, mean, sigma))
            used = generator.multinomial(200, [*shares, max(0, 1 - shares.sum())], 50)[:, :-1]
            lasted.append((used <= [part.quantity for part in plan.parts]).all(axis=1).mean())
            totals.append(plan.total)
        assert np.mean(lasted) >= 0.93
        pieces[count] = np.mean(totals)
    assert pieces[5] > 1.3 * pieces[20] > 1.6 * pieces[300]
    assert pieces[300] < 2 * 200


@pytest.mark.parametrize("readings", [[], [5.6, 5.61, 5.62, 5.58], [5.6] * 20])
def test_too_few_readings_or_equal_ones_give_no_shares(readings):
    assert ProcessModel.of(groupings_of(TAPPETS)[0], 0, readings).is_unknown


def test_a_slip_among_the_first_readings_does_not_widen_the_plan():
    (grouping,), readings = groupings_of(TAPPETS), [5.6, 5.63, 5.55, 5.58, 5.62, 5.66, 5.59]
    slipped = ProcessModel.of(grouping, 0, [*readings[:3], 56.2, *readings[3:]])
    assert slipped.demand(80).shares == ProcessModel.of(grouping, 0, readings).demand(80).shares


def test_a_stated_mean_gives_way_to_enough_readings():
    (guessed,) = groupings_of(with_columns(TAPPETS, "Clearance", mean="5.4", sigma="0.01"))
    readings = np.random.default_rng(5).normal(5.6, 0.05, 200)
    unguessed = ProcessModel.of(groupings_of(TAPPETS)[0], 0, readings)
    assert ProcessModel.of(guessed, 0, readings) == unguessed
    assert ProcessModel.of(guessed, 0, readings[:3] - 0.2).prior.mean == approx(5.4)


def test_every_shell_of_a_set_counts():
    plan = plan_order(groupings_of(BEARINGS), 100)
    lines = plan.chains[0].lines
    assert sum(line.expected for line in lines) == approx(1400) == expected_total(plan)
    assert lines[0].expected == approx(1400 * norm.cdf(-1) ** 2, rel=0.005)
    assert [line.quantity for line in lines] == [part.quantity for part in plan.parts]


def test_a_part_that_goes_in_pairs_is_stocked_in_pairs():
    demand = Demand(50, ((("A", "A"), 0.3),))
    stock = least_stock([demand], 0.99)
    assert stock.quantities == {"A": 2 * binom.ppf(0.99, 50, 0.3)}
    assert service_level([demand], {"A": 41}) == approx(binom.cdf(20, 50, 0.3))


@pytest.mark.parametrize("drift", [0, 0.5])
def test_twenty_spindles_need_twenty_blanks_with_or_without_a_drawing(drift):
    undrawn = "".join(line for line in SPACER.splitlines(True) if ",link," not in line)
    for table in (SPACER, undrawn.replace("compensator,+,,", "compensator,+,40.1,")):
        plan = plan_order(groupings_of(table), 20, drift=drift)
        assert [(part.shim.size, part.quantity) for part in plan.parts] == [(Decimal("40.1"), 20)]
        assert (plan.service_level, plan.drift_risk) == (approx(1), None)


@pytest.mark.parametrize("coincidence", [0.4, 1.7])
def test_bunching_keeps_the_mean_and_adds_the_covariance(coincidence):
    chances = bunched(Demand(1, ((("A",), 0.2), (("B",), 0.8))), [coincidence, 0]).pieces_of("A")
    counts = np.arange(chances.size)
    assert chances @ counts == approx(0.2)
    assert chances @ (counts - 0.2) ** 2 == approx(0.2 * 0.8 + 0.2 * coincidence)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["classes", "equal sides"])
def test_the_line_simulation_keeps_the_promise_and_stops_no_less_often_than_the_rule(kind):
    line = line_of(kind)
    plan = plan_order(line.groupings, 100, 0.7)
    processes = {str(n): (ProcessModel.of(g), None) for n, g in enumerate(line.groupings)}
    demand = OrderDemand("A", 0, 0, 0.7, dict.fromkeys(processes, 100 * line.positions))
    stock = {part.shim.number: part.quantity for part in plan.parts}
    tally = simulate_line(Schedule([demand], processes, stock), Trial(2000))
    real = line.level(plan, np.random.default_rng(6), np.zeros((2000, 2)))
    assert reaches(0.7, 2000) < 1 - tally.stop_chance.value < real + 0.04
    assert (tally.substituted, tally.no_fit / tally.runs) == (0, approx(0, abs=0.05))


def test_tied_readings_are_paired_by_serial_and_position_or_else_in_order():
    one = [
        Taken(1, 0.1, "a", 1),
        Taken(2, 0.2, "a", 2),
        Taken(3, 0.3, "b", 1),
        Taken(4, 0.4, "", 1),
    ]
    other = [Taken(9, 1.1, "a", 1), Taken(5, 1.2, "a", 2), Taken(6, 1.3, "c", 1)]
    assert paired([one, other]).values.tolist() == [[0.2, 1.2], [0.1, 1.1]]
    assert paired([one, [*other, Taken(0, 1.4, "", 1)]]).values.tolist()[0] == [0.4, 1.4]
