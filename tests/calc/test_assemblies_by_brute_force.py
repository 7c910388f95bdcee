"""Random assemblies, from their table to their shims, against trying every choice in fractions."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, product

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from chains.calc import Refusal
from chains.table.reading import parse_table
from compensators.calc import DEFAULT_COVER, Assembly, Pack
from compensators.calc.look_up import Entries
from compensators.calc.sizing import sizes_for
from compensators.calc.virtual_units import DrawnStacks, choose_many


def thousandths(low, high, step=1):
    return st.integers(low // step, high // step).map(lambda n: Decimal(n * step) / 1000)


RATIOS = st.sampled_from(["-1", "-1", "1", "-0.6", "0.5", "-2"]).map(Decimal)


@dataclass
class ShimDrawn:
    name: str
    sizes: list
    upper: Decimal
    lower: Decimal
    count: int
    mix: int
    tie: str
    ratios: dict  # by chain

    def choices(self):
        for run in combinations_with_replacement(range(len(self.sizes)), self.count):
            if run[-1] - run[0] <= self.mix:
                yield tuple(self.sizes[n] for n in reversed(run))

    def order(self, pieces):
        return sum(pieces) * (-1 if self.tie == "thicker" else 1), pieces[0] - pieces[-1]


@dataclass
class ChainDrawn:
    name: str
    low: Decimal
    high: Decimal
    aim: Decimal
    links: list
    readings: dict
    entries: dict
    stack: tuple  # the least and the most that it can be
    uncertainty: Decimal


@st.composite
def shims(draw, name, chains):
    count, first = draw(st.sampled_from([1, 1, 2, 3])), draw(thousandths(200, 600, 50))
    steps = draw(st.lists(thousandths(20, 80, 20), min_size=1, max_size=5 if count == 1 else 3))
    return ShimDrawn(
        name,
        [first + sum(steps[:n]) for n in range(len(steps) + 1)],
        draw(thousandths(0, 4)),
        -draw(thousandths(0, 4)),
        count,
        draw(st.integers(0, 2)) if count > 1 else 0,
        draw(st.sampled_from(["thinner", "thicker"])),
        {chain: draw(RATIOS) for chain in chains},
    )


@st.composite
def chains(draw, name, effect):
    """Its stack lies near what some choice of the shims, with this `effect`, would suit."""
    low, width = draw(thousandths(-200, 200, 50)), draw(thousandths(40, 200, 20))
    aim = low + width * draw(st.sampled_from([Decimal("0.5"), Decimal("0.25")]))
    stack, gauge = aim - effect + draw(thousandths(-80, 80, 5)), draw(thousandths(0, 3))
    gap = (name, low, low + width, aim)
    if draw(st.booleans()):
        return ChainDrawn(*gap, [], {name: stack}, {}, (stack - gauge, stack + gauge), gauge)
    ratio, value, scatter = (
        draw(RATIOS),
        draw(thousandths(9900, 10100, 10)),
        draw(thousandths(0, 5)),
    )
    edges = [
        Decimal(30) + edge
        for edge in sorted(draw(st.sets(thousandths(0, 30), min_size=3, max_size=4)))
    ]
    marks = dict(zip("ABC", pairwise(edges), strict=False))
    mark = draw(st.sampled_from(sorted(marks)))
    rest = stack - ratio * value + marks[mark][0]
    links = [
        {"name": f"{name} width", "direction": ratio, "min": 9, "max": 11, "measured": "yes"},
        {
            "name": f"{name} bore",
            "direction": "-",
            "classes": "; ".join(f"{each}: {a}..{b}" for each, (a, b) in marks.items()),
        },
        {"name": "Rest", "direction": "+", "nominal": rest, "upper": scatter, "lower": 0},
    ]
    error = abs(ratio) * gauge
    least = ratio * value - error - marks[mark][1] + rest
    most = ratio * value + error - marks[mark][0] + rest + scatter
    entries = {f"{name} width": str(value), f"{name} bore": mark}
    return ChainDrawn(*gap, links, {}, entries, (least, most), gauge)


@st.composite
def assemblies(draw):
    names = ["P", "Q", "R"][: draw(st.integers(1, 3))]
    some = st.lists(st.sampled_from(names), min_size=1, unique=True)
    drawn = [draw(shims("S0", names))]
    drawn += [draw(shims(f"S{n}", draw(some))) for n in range(1, draw(st.integers(1, 3)))]
    near = [sum(draw(st.sampled_from(list(shim.choices())))) for shim in drawn]
    effects = {
        name: sum(shim.ratios.get(name, 0) * size for shim, size in zip(drawn, near, strict=True))
        for name in names
    }
    return [draw(chains(name, effects[name])) for name in names], drawn


def rows_of(chain, drawn):
    gap = {"min": chain.low, "max": chain.high, "aim": chain.aim, "uncertainty": chain.uncertainty}
    rows = [{"name": "Gap", "role": "gap", **gap}, *chain.links]
    for shim in drawn:
        if chain.name in shim.ratios:
            rows.append(
                {
                    "name": shim.name,
                    "role": "compensator",
                    "direction": shim.ratios[chain.name],
                    "upper": shim.upper,
                    "lower": shim.lower,
                    "part": shim.name,
                    "sizes": " ".join(map(str, shim.sizes)),
                    "set": shim.count,
                    "mix": shim.mix,
                    "tie": shim.tie,
                    "shared": "yes",
                }
            )
    return [{column: str(cell) for column, cell in row.items()} for row in rows]


def gaps_of(drawn_chains, drawn, choice):
    for chain in drawn_chains:
        low, high = map(Fraction, chain.stack)
        for shim, pieces in zip(drawn, choice, strict=True):
            for piece in pieces:
                ratio = Fraction(shim.ratios.get(chain.name, 0))
                ends = [
                    ratio * Fraction(piece + deviation) for deviation in (shim.lower, shim.upper)
                ]
                low, high = low + min(ends), high + max(ends)
        yield chain, low, high


def best_by_brute_force(drawn_chains, drawn, is_allowed=lambda choice: True):
    ranked = []
    for choice in filter(is_allowed, product(*(shim.choices() for shim in drawn))):
        gaps = list(gaps_of(drawn_chains, drawn, choice))
        if all(chain.low <= low and high <= chain.high for chain, low, high in gaps):
            misses = (
                ((low + high) / 2 - Fraction(c.aim)) / Fraction(c.high - c.low)
                for c, low, high in gaps
            )
            order = [shim.order(pieces) for shim, pieces in zip(drawn, choice, strict=True)]
            ranked.append((sum(miss**2 for miss in misses), order, [(a, b) for _, a, b in gaps]))
    return min(ranked, default=None)


def loaded(drawn_chains, drawn):
    chain = parse_table({each.name: rows_of(each, drawn) for each in drawn_chains}).chains[0]
    try:
        assembly = Assembly(chain, sizes_for(chain, DEFAULT_COVER, "", []))
    except Refusal:  # its tolerances use up a gap
        assert best_by_brute_force(drawn_chains, drawn) is None
        assume(False)
    readings = {name: value for each in drawn_chains for name, value in each.readings.items()}
    links = {name: value for each in drawn_chains for name, value in each.entries.items()}
    return assembly, Entries(readings, links).stacks(assembly)


def sizes_in(pack):
    return tuple(piece.size for piece in pack.pieces)


def assert_same(assembly, drawn, selection, best):
    assert selection.fits == (best is not None)
    if best:
        packs = {shim.row.name: selection.packs.get(shim.key) for shim in assembly.tied_shims}
        for shim, order in zip(drawn, best[1], strict=True):
            assert packs[shim.name] is None or shim.order(sizes_in(packs[shim.name])) == order
        assert [(gap.min, gap.max) for gap in selection.gaps] == best[2]


def in_table_order(assembly, drawn):
    by_name = {shim.name: shim for shim in drawn}
    return [by_name[shim.row.name] for shim in assembly.tied_shims]


@given(assemblies())
def test_the_choice_is_the_best_that_keeps_every_gap(case):
    assembly, stacks = loaded(*case)
    drawn = in_table_order(assembly, case[1])
    selection = assembly.choose(stacks)
    assert_same(assembly, drawn, selection, best_by_brute_force(case[0], drawn))

    # Simulations choose in floats, and must agree.
    readings = np.array([[float(stack.reading) for stack in stacks]])
    pairs = zip(assembly.seats, stacks, strict=True)
    errors = np.array([[float(seat.within(s.uncertainty).gauge.uncertainty) for seat, s in pairs]])
    ranges, (chosen,) = choose_many(assembly, DrawnStacks(readings, readings, errors))
    simulated = [each[n].limits for each, n in zip(ranges, chosen, strict=True) if n >= 0]
    assert simulated == [pack.limits for pack in selection.packs.values() if selection.fits]


@settings(max_examples=settings().max_examples // 2)
@given(assemblies(), st.randoms(use_true_random=False))
def test_from_stock_it_is_the_best_that_can_be_had(case, random):
    assembly, stacks = loaded(*case)
    drawn = in_table_order(assembly, case[1])
    have = {(shim.name, size): random.randint(0, 3) for shim in drawn for size in shim.sizes}
    stock = {shim.number: have[shim.family, shim.size] for shim in assembly.shims}

    def is_in_stock(choice):
        pairs = zip(drawn, choice, strict=True)
        needed = Counter((shim.name, size) for shim, pieces in pairs for size in pieces)
        return all(have[part] >= count for part, count in needed.items())

    best = best_by_brute_force(case[0], drawn, is_in_stock)
    assert_same(assembly, drawn, assembly.choose(stacks, stock=stock), best)


@settings(max_examples=settings().max_examples // 2)
@given(assemblies(), st.data())
def test_beside_a_shim_that_is_in_the_rest_are_the_best(case, data):
    assembly, stacks = loaded(*case)
    drawn = in_table_order(assembly, case[1])
    pieces, key = data.draw(st.sampled_from(list(drawn[0].choices()))), assembly.tied_shims[0].key
    sizes = {shim.size: shim for shim in assembly.sizes_of(assembly.tied_shims[0])}
    fitted = {key: Pack.of(*(sizes[size] for size in pieces)).limits}
    best = best_by_brute_force(case[0], drawn, lambda choice: choice[0] == pieces)
    assert_same(assembly, drawn, assembly.choose(stacks, fitted=fitted), best)
