"""Sizing, look-ups and least stock."""

from dataclasses import replace
from decimal import Decimal
from functools import partial

import numpy as np

from benchmarks.measure import EXAMPLES, median_seconds, seconds, show, show_time
from chains.calc import Chain, Shape
from chains.calc.analysis import unworded_analysis
from chains.table.reading import parse_table, read_chains
from compensators.calc import (
    DEFAULT_COVER,
    Assembly,
    Selector,
    Stack,
    prove,
    size_groups,
    textbook_shares,
)
from compensators.calc.sizing import sizes_for
from production.calc import Demand, least_stock


def size_afresh(chain: Chain) -> None:
    unworded_analysis.cache_clear()
    size_groups(chain)


def with_catalogue(chain: Chain, first: str, pieces: int, *, fewest: bool = False) -> Chain:
    """42 uneven sizes, in thousandths, so that few packs have the same thickness."""
    assert chain.compensator is not None
    steps = np.random.default_rng(1).integers(11, 40, 42).cumsum().tolist()
    sizes = tuple(Decimal(first) + Decimal(step) / 1000 for step in steps)
    return replace(
        chain, compensator=replace(chain.compensator, sizes=sizes, pieces=pieces, fewest=fewest)
    )


def tied(title: str, ratios: list[list[str]]) -> None:
    """Three shims of 40 sizes, with these ratios in each chain. Some readings have no fit."""
    shim = {"role": "shim", "tolerance": "±0.004", "sizes": "0.50..1.28 by 0.02", "shared": "yes"}
    table = {
        f"Chain {n}": [
            {"name": "Gap", "role": "gap", "min": "0.1", "max": "0.2"},
            *({"name": f"Shim {k}", "direction": r, **shim} for k, r in enumerate(row) if r != "0"),
        ]
        for n, row in enumerate(ratios)
    }
    chain = parse_table(table).chains[0]
    assembly = Assembly(chain, sizes_for(chain, DEFAULT_COVER, "", []))
    sizes = np.random.default_rng(1).uniform(0.45, 1.33, (300, 3))
    readings = 0.15 - sizes @ np.array(ratios, dtype=np.float64).T
    stacks = [[Stack(Decimal(f"{each:.3f}")) for each in row] for row in readings]
    times = [median_seconds(partial(assembly.choose, each), repeats=3) for each in stacks]
    show_time(f"Three tied shims, {title}: median", float(np.median(times)), most=0.01)
    show_time(f"Three tied shims, {title}: slowest", max(times), most=0.01)


def look_ups(chain: Chain) -> None:
    grouping = size_groups(chain)
    selector = Selector(grouping.seat, grouping.shims)
    show("Loading 42 sizes in packs of three", f"{seconds(lambda: selector.numbers):.2f} s")
    readings = [Decimal(n) / 1000 for n in range(100, 3600, 7)]
    times = [median_seconds(partial(selector.pick, reading), repeats=3) for reading in readings]
    show_time("A look-up in them, median over readings", float(np.median(times)), most=0.001)
    show_time("A look-up in them, slowest reading", max(times), most=0.001)


def main() -> None:
    (gearbox,) = read_chains(EXAMPLES / "gearbox.csv").chains
    uniform = replace(
        gearbox, links=tuple(replace(k, distribution=Shape.UNIFORM) for k in gearbox.links)
    )
    for name, chain in {
        "Sizing the gearbox": gearbox,
        "Sizing it with uniform links": uniform,
        "Choosing the fewest of 42 sizes": with_catalogue(gearbox, "1.3", 1, fewest=True),
    }.items():
        show_time(name, median_seconds(partial(size_afresh, chain), repeats=11), most=0.1)
    look_ups(with_catalogue(gearbox, "0.1", 3))
    tied("each in three chains", [["-1", "0.6", "0.3"], ["0.4", "-1", "-1"], ["-1", "-1", "0.5"]])
    tied("in a row of chains", [["-0.6", "0", "0"], ["-1", "-1", "0"], ["0", "-1", "-1"]])
    tied("in two chains", [["-0.6", "0", "1"], ["-1", "-1", "-1"]])
    tied("in one chain", [["-1", "-1", "-1"]])
    for units, groups, most in ((10_000, 12, 1), (100_000, 40, 10)):
        shares = tuple(((str(n),), share) for n, share in enumerate(textbook_shares(groups)))
        took = median_seconds(partial(least_stock, [Demand(units, shares)]), repeats=3)
        show_time(f"Least stock for {units:,} units in {groups} groups", took, most)
    took = seconds(lambda: prove(size_groups(gearbox), 10**7))
    show("Proof by simulation", f"{10 / took:.1f} M units/s")


if __name__ == "__main__":
    main()
