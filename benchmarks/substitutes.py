"""Orders whose sizes stand in for each other: the `plan` command, from start to exit."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import EXAMPLES, ROOT, show

_STEPS = {16: "by 0.02", 7: "by 0.05"}
# Sizes, rule, units and drift, with the pieces that a greedy search over plain simulations found.
_ORDERS = (
    (16, "when empty", 100, 0, 138),
    (16, "when empty", 100, 0.5, 214),
    (16, "when empty", 1000, 0.5, 1952),
    (16, "balance", 100, 0.5, 163),
    (16, "balance", 1000, 0.5, 1495),
    (7, "balance", 100, 0, 117),
    (7, "balance", 100, 0.5, 171),
    (7, "balance", 1000, 0.5, 1563),
)


def planned(table: str, *options: object) -> tuple[int, float]:
    """The pieces, and the seconds."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table.csv").write_text(table, encoding="utf-8")
        command = [sys.executable, "manage.py", "plan", str(path), "--json", *map(str, options)]
        start = time.perf_counter()
        done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    took = time.perf_counter() - start
    return sum(part["quantity"] for part in json.loads(done.stdout)["parts"]), took


def gearboxes() -> None:
    table = (EXAMPLES / "gearbox-16-sizes.csv").read_text(encoding="utf-8")
    planned(table, "--units", 1)  # which compiles the loop, if that is still to do
    for sizes, rule, units, drift, found in _ORDERS:
        own = table.replace("balance", rule).replace(_STEPS[16], _STEPS[sizes])
        pieces, took = planned(own, "--units", units, "--drift", drift)
        name, most = f"{units:,} units, drift {drift}, {sizes} sizes, {rule}", int(1.05 * found)
        is_met = pieces <= most and took < 5
        show(name, f"{pieces:,}, {took:.1f} s", f"{most:,} in 5 s", met=is_met)


def tappets() -> None:
    header, *rows = (EXAMPLES / "tappets.csv").read_text(encoding="utf-8").splitlines()
    options: list[object] = ["--units", 2000, "--catalogue", EXAMPLES / "parts/tappets.csv"]
    for chain in ("Intake", "Exhaust"):
        path = EXAMPLES / f"readings/tappet-{chain.lower()}-readings.csv"
        options += ["--readings", f"{chain}={path}"]
    for rule in ("", "when empty", "balance"):
        filled = (f"{row},{rule * (',compensator,' in row)}" for row in rows)
        pieces, took = planned("\n".join([f"{header},substitutes", *filled]), *options)
        each, target = pieces / (2000 * 16), "1.7" * (rule == "balance")
        name = f"2,000 engines, {rule or 'no substitutes'}: tappets a valve"
        show(name, f"{each:.2f}, {took:.1f} s", target, met=each <= 1.7)


if __name__ == "__main__":
    gearboxes()
    tappets()
