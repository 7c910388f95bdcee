"""What the benchmarks share."""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
RELEASE = "97e16a2"


@contextmanager
def release_checkout() -> Iterator[Path]:
    """The release's source, to measure beside this one. Run it with `PYTHONPATH` set to that."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """After one run to warm up."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def show(measure: str, figure: str, target: str = "", *, met: bool = True) -> None:
    verdict = f"target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{measure:<62}{figure:>14}   {verdict}".rstrip(), flush=True)


def show_time(measure: str, took: float, most: float) -> None:
    show(measure, _time(took), f"under {_time(most)}", met=took < most)


def show_gain(measure: str, times: float, least: float) -> None:
    show(measure, f"{times:.2f} ×", f"{least:g} ×", met=times >= least)


def _time(took: float) -> str:
    return f"{took:.3g} s" if took >= 1 else f"{took * 1000:.3g} ms"


def run_command(*arguments: str) -> tuple[str, float]:
    """What `shimwright` prints, and its peak memory in megabytes."""
    script = (
        "import sys; from config.cli import main; main(sys.argv[1:]); "
        # Not `ru_maxrss`, which a child inherits.
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    text, _, peak = done.stdout.rstrip().rpartition("\n")
    return text, int(peak) / 1024
