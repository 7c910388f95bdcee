"""The heavy work beside the release's, in turns. The plant's part starts PostgreSQL and Redis.

Usage: python -m benchmarks.engine [sampling | plant]
"""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.jobs import time_taken
from benchmarks.measure import EXAMPLES, ROOT, release_checkout, show, show_gain
from tests.system.services import Postgres, Redis
from tests.system.site import Site

SAMPLES = 2**23
ROUNDS, PLANT_ROUNDS = 5, 2

_CORRELATED = """\
name,direction,nominal,tolerance,distribution,correlation
Housing,+,120,±0.1,uniform,
Front bearing,-,18,±0.06,normal,Rear bearing: 0.8
Rear bearing,-,18,±0.06,normal,Cover: -0.3
Cover,-,4,±0.05,triangular,
Shaft,-,79,±0.08,normal,
"""
# Both sources run these, so they use the names that the release offered.
_TIME = """
import sys, timeit
from chains.calc import read_chains, simulate
from compensators.calc import prove, size_groups
chain, samples = read_chains(sys.argv[1]).chains[0], int(sys.argv[2])
work, subject = (prove, size_groups(chain)) if sys.argv[3] == "prove" else (simulate, chain)
print(min(timeit.repeat(lambda: work(subject, samples), number=1, repeat=3)))
"""
_FILL = """
from config.startup import set_up_django
set_up_django()
from benchmarks import planning
planning.MOVEMENTS = 100_000
planning.build_plant(1), planning.fill_ledger(), planning.fill_readings()
from django.db import connection
from shimwright.jobs.models import Job
Job.objects.update(state="cancelled")  # each order's own need is not what is measured
connection.cursor().execute("VACUUM ANALYZE").execute("CHECKPOINT")
"""


def sampling(release: Path) -> None:
    def seconds_in(source: Path, table: Path, work: str) -> float:
        command = [sys.executable, "-c", _TIME, str(table), str(SAMPLES), work]
        return float(subprocess.run(command, cwd=source, check=True, capture_output=True).stdout)

    (correlated := release / "correlated.csv").write_text(_CORRELATED, encoding="utf-8")
    for name, (table, work) in {
        "A formula chain, the clutch": (EXAMPLES / "clutch.csv", "simulate"),
        "Five links, three of them correlated": (correlated, "simulate"),
        "The gearbox's proof": (EXAMPLES / "gearbox.csv", "prove"),
    }.items():
        rounds = [[seconds_in(s, table, work) for s in (release, ROOT)] for _ in range(ROUNDS)]
        before, now = map(statistics.median, zip(*rounds, strict=True))
        show(
            f"{name}: release, now", f"{SAMPLES / before / 1e6:.0f}, {SAMPLES / now / 1e6:.0f} M/s"
        )
        show_gain("  against the release", before / now, least=3)


def plant(release: Path) -> None:
    with Postgres() as postgres, _site(release, postgres) as old, _site(ROOT, postgres) as new:
        for site in (old, new):
            assert site.filling.wait() == 0, site.filling.log.read_text()
            site.worker()
        _plan(new)  # which loads the compiled loops
        rounds = [(_plan(old), _plan(new), _plan_on_two(new)) for _ in range(PLANT_ROUNDS)]
        for each in rounds:
            show("A round: release, one worker, two", "{:.1f}, {:.1f}, {:.1f} s".format(*each))
        before, one, two = map(min, zip(*rounds, strict=True))
        show("The plan: release, one worker, two", f"{before:.1f}, {one:.1f}, {two:.1f} s")
        show_gain("  one worker against the release", before / one, least=3)
        show_gain("  two workers against one", one / two, least=1.6)
        before, now = _line(old), min(_line(new) for _ in range(PLANT_ROUNDS))
        show("Its line simulation, 500 runs: release, now", f"{before:.1f}, {now:.1f} s")
        show_gain("  against the release", before / now, least=5)


@contextmanager
def _site(source: Path, postgres: Any) -> Iterator[Any]:
    """It is `filling` with the plant of `benchmarks.planning`, and its readings."""
    with tempfile.TemporaryDirectory() as folder, Redis() as broker:
        services = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": broker.url}
        program = (sys.executable, source / "manage.py")
        site: Any = Site(Path(folder), program, PYTHONPATH=str(source), **services)
        with site:
            site.filling = site.serve().start("-c", _FILL, program=[sys.executable])
            yield site


def _plan(site: Any) -> float:
    return time_taken(site, site.post("plans/")["job"])


def _plan_on_two(site: Any) -> float:
    second = site.worker()
    took = [_plan(site), _plan(site)]  # the first warms the new worker up
    second.terminate()
    second.wait()
    return took[-1]


def _line(site: Any) -> float:
    plan = site.api("plans/live/")["id"]
    return time_taken(site, site.api(f"plans/{plan}/simulations/", runs=500)["job"])


if __name__ == "__main__":
    measures = {"sampling": sampling, "plant": plant}
    with release_checkout() as checkout:
        for measure in sys.argv[1:] or measures:
            measures[measure](checkout)
