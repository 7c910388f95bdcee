"""Reading files: at the usual size, at ten and a hundred times it, and past each limit.

Each file is read in a process of its own, so that its peak memory shows. Times are CPU time.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks.measure import ROOT, show
from chains.calc import Refusal
from chains.table.reading import read_chains
from production.formats.reading import read_measurements
from shimwright.sheets.read import ods, xls, xlsx  # noqa: F401 - so that no import is timed

_LINKS = (500, 5_000, 50_000)
_MOST_SECONDS, _MOST_MEGABYTES = 10, 300


def main() -> None:
    from tests.sheets.oversized import OVERSIZED, oversized

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for links in _LINKS:
            for path in _tables(folder, links):
                took, megabytes, refused = _read_apart(path)
                assert not refused, path
                show(f"{links:,} rows as {path.suffix}", f"{took:.2f} s, {megabytes:.0f} MB")
        for case in OVERSIZED:
            (path := folder / "oversized").write_bytes(oversized(case))
            took, megabytes, refused = _read_apart(path)
            met = refused and took < _MOST_SECONDS and megabytes < _MOST_MEGABYTES
            target = f"refused in {_MOST_SECONDS} s and {_MOST_MEGABYTES} MB"
            show(case, f"{took:.2f} s, {megabytes:.0f} MB", target, met=met)


def _tables(folder: Path, links: int) -> Iterator[Path]:
    """Links as CSV, values as .dfq, and what LibreOffice, if installed, saves of the CSV."""
    rows = (
        f"Chain {n // 250},Part {n},{'+-'[n % 2]},{10 + n / 1000:.3f},0.0{n % 9 + 1},-0.02,normal\n"
        for n in range(links)
    )
    table = folder / f"{links}.csv"
    table.write_text("chain,name,direction,nominal,upper,lower,distribution\n" + "".join(rows))
    yield table
    values = (
        f"K0001/1 180.{n % 97:03}\nK0004/1 04.05.2026/{n % 24}:{n % 59}\n" for n in range(links)
    )
    table.with_suffix(".dfq").write_text("K0100 1\nK2002/1 Depth\n" + "".join(values))
    yield table.with_suffix(".dfq")
    office = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    with suppress(FileNotFoundError):
        for extension in ("xlsx", "xls", "ods"):
            command = [*office, "--convert-to", extension, table.name]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            yield table.with_suffix(f".{extension}")


def _read_apart(path: Path) -> tuple[float, float, bool]:
    command = [sys.executable, "-m", "benchmarks.reading", str(path)]
    done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    took, megabytes, refused = json.loads(done.stdout)
    return took, megabytes, refused


def _read(path: Path) -> None:
    read = read_measurements if path.suffix == ".dfq" else read_chains
    before, start, refused = _peak_megabytes(), time.process_time(), False
    try:
        read(path)
    except Refusal:
        refused = True
    print(json.dumps([time.process_time() - start, _peak_megabytes() - before, refused]))


def _peak_megabytes() -> float:
    # Not getrusage, whose peak a child inherits.
    (kilobytes,) = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) / 1024


if __name__ == "__main__":
    _read(Path(sys.argv[1])) if sys.argv[1:] else main()
