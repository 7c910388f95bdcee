"""Usage: python -m benchmarks.closed_loop [four | seven] [SHARE]

It plays the gearbox with that many sizes. SHARE of the years makes a quicker run. A whole run with
four sizes writes docs/closed-loop.svg.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.closed_loop.chart import svg_of
from benchmarks.closed_loop.comparison import Comparison, Figure, compare, with_balance
from benchmarks.closed_loop.line import PROCESSES
from benchmarks.measure import ROOT, show

# Years to tune on, and to judge on. Where the mean moves, empty bins come in rare bursts.
_YEARS = {
    "Drifting mean": (25, 80),
    "Jumps at lot changes": (25, 200),
    "The spread doubles": (15, 60),
}
_STEADY_YEARS, _BALANCE_YEARS = (6, 24), 24
_MOST = {"Tool wear": 1.15, "Two fixtures": 1.15, "The spread doubles": 1.25}  # or else 1.05
_MOST_WITH_BALANCE = {"Drifting mean": 350, "Jumps at lot changes": 470}
_POLICIES = (
    "Shimwright",
    "Paper's shares",
    "Last four weeks",
    "Paper's shares, with a reserve",
    "Last four weeks, with a reserve",
)


def report(process: str, found: Comparison) -> None:
    entries = (found.product, *found.rivals, *found.stronger_rivals)
    for name, entry in zip(_POLICIES, entries, strict=True):
        show(f"  {name}: stock at 0.5 %", _told(entry.stock, "{:,.0f}"))
        as_tuned = f"{entry.stock_as_tuned:,.0f} at {entry.empty_as_tuned:.2%}"
        show(f"    as tuned, {entry.setting}", as_tuned)
    ratio = found.product.stock.over(*(entry.stock for entry in found.stronger_rivals))
    most = _MOST.get(process, 1.05)
    show("  Against the better with a reserve", _told(ratio), f"{most}", met=ratio.value <= most)
    ratio = found.product.stock.over(*(entry.stock for entry in found.rivals))
    show("  Against the better with none", _told(ratio))
    stock, empty, short_weeks = found.promise
    show("  At the default 99 %", f"{stock:,.0f} at {empty:.3%}")
    show("    weeks with an empty bin", _told(short_weeks, "{:.2%}"))


def _told(figure: Figure, form: str = "{:.2f}") -> str:
    return f"{form} ({form} to {form})".format(figure.value, *figure.interval)


def four(share: float) -> None:
    comparisons = {}
    with ProcessPoolExecutor() as pool:
        for process in PROCESSES:
            tuning, judged = (math.ceil(share * n) for n in _YEARS.get(process, _STEADY_YEARS))
            show(f"{process}: tuned on {tuning} years, judged on {judged} others", "")
            comparisons[process] = compare(process, tuning, judged, pool.map)
            report(process, comparisons[process])
    if share >= 1:
        (ROOT / "docs" / "closed-loop.svg").write_text(svg_of(comparisons), encoding="utf-8")


def seven(share: float) -> None:
    with ProcessPoolExecutor() as pool:
        for process, most in _MOST_WITH_BALANCE.items():
            stock = with_balance(process, math.ceil(share * _BALANCE_YEARS), pool.map)
            measure = f"{process}, seven sizes with balance: stock at 0.5 %"
            show(measure, _told(stock, "{:,.0f}"), f"{most}", met=stock.value <= most)


if __name__ == "__main__":
    runs = {"four": four, "seven": seven}
    shares = [float(word) for word in sys.argv[1:] if word not in runs]
    for name in [word for word in sys.argv[1:] if word in runs] or runs:
        runs[name](*shares or [1])
