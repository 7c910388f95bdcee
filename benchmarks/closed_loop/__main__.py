"""Usage: python -m benchmarks.closed_loop [SHARE], where SHARE of the years makes a quicker run.

A whole run writes docs/closed-loop.svg.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.closed_loop.chart import svg_of
from benchmarks.closed_loop.comparison import Comparison, Figure, compare
from benchmarks.closed_loop.line import PROCESSES
from benchmarks.measure import ROOT, show

# Years to tune on, and to judge on. Where the mean moves, empty bins come in rare bursts.
_YEARS = {"Drifting mean": (50, 200), "Jumps at lot changes": (50, 200)}
_STEADY_YEARS = (10, 40)
_POLICIES = (
    "Shimwright",
    "Paper's shares",
    "Last four weeks",
    "Paper's shares, with pieces",
    "Last four weeks, with pieces",
)


def report(process: str, found: Comparison) -> None:
    entries = (found.product, *found.rivals, *found.stronger_rivals)
    for name, entry in zip(_POLICIES, entries, strict=True):
        show(f"  {name}: stock at 0.5 %", _told(entry.stock, "{:,.0f}"))
        as_tuned = f"{entry.stock_as_tuned:,.0f} at {entry.empty_as_tuned:.2%}"
        show(f"    as tuned, {entry.setting}", as_tuned)
    ratio = found.product.stock.over(*(entry.stock for entry in found.rivals))
    most = 0.5 if process == "Drifting mean" else 1.1
    show("  Against the better rival", _told(ratio), f"at most {most}", met=ratio.value <= most)
    ratio = found.product.stock.over(*(entry.stock for entry in found.stronger_rivals))
    show("  Against the better with pieces", _told(ratio))
    stock, empty, short_weeks = found.promise
    show("  At the default 99 %", f"{stock:,.0f} at {empty:.3%}")
    show("    weeks with an empty bin", _told(short_weeks, "{:.2%}"))


def _told(figure: Figure, form: str = "{:.2f}") -> str:
    return f"{form} ({form} to {form})".format(figure.value, *figure.interval)


def main(share: float) -> None:
    comparisons = {}
    with ProcessPoolExecutor() as pool:
        for process in PROCESSES:
            tuning, judged = (math.ceil(share * n) for n in _YEARS.get(process, _STEADY_YEARS))
            show(f"{process}: tuned on {tuning} years, judged on {judged} others", "")
            comparisons[process] = compare(process, tuning, judged, pool.map)
            report(process, comparisons[process])
    if share >= 1:
        (ROOT / "docs" / "closed-loop.svg").write_text(svg_of(comparisons), encoding="utf-8")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1)
