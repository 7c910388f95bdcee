"""Jobs as real processes: start, cancel, overhead and scaling. It starts PostgreSQL and Redis.

Times of jobs are taken from their own records, so polling does not blur them.
"""

import datetime as dt
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from signal import SIGCONT, SIGSTOP
from typing import Any

from benchmarks.measure import EXAMPLES, seconds, show, show_gain, show_time
from chains import calc
from tests.system.services import Postgres, Redis, wait_for
from tests.system.site import Site
from tests.tables import chain_of

TABLE = (EXAMPLES / "gearbox.csv").read_text()
SAMPLES = 10**9
ROUNDS = 3  # the best counts, since whatever else runs can only add time


def main() -> None:
    with _site() as site:
        _responses(site, "embedded")
        _overhead(site, "embedded")
    with Postgres() as postgres, Redis() as broker:
        _plant(postgres.new_database(), broker)


def _plant(database: str, broker: Any) -> None:
    with _site(DATABASE_URL=database, REDIS_URL=broker.url) as site:
        site.worker()
        _responses(site, "Redis")
        _overhead(site, "Redis")
        _scaling(site)
        broker.process.send_signal(SIGSTOP)
        slowest = max(seconds(lambda: _simulate(site, 1000)) for _ in range(10))
        show_time("Redis frozen: a request that starts a job, slowest of 10", slowest, most=3)
        broker.process.send_signal(SIGCONT)


@contextmanager
def _site(**environment: str) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), **environment) as site:
        site.chain = site.serve().import_product(TABLE)
        yield site


def _responses(site: Any, mode: str) -> None:
    site.finished(_simulate(site, 1000))  # to warm up
    starts = [_idle_start(site) for _ in range(10)]
    show(f"{mode}: an idle system starts a job, median of 10", f"{statistics.median(starts):.3f} s")
    show_time(f"{mode}: the same, slowest", max(starts), most=0.5)
    show_time(
        f"{mode}: cancel to a free slot, slowest of 5", max(_cancel(site) for _ in range(5)), most=2
    )


def _idle_start(site: Any) -> float:
    time.sleep(1.13)  # out of step with every poll
    return _between(site.finished(_simulate(site, 1000)), "created_at", "started_at")


def _cancel(site: Any) -> float:
    """Until the only slot starts the next job."""
    job = _simulate(site, SAMPLES)
    wait_for(lambda: site.api(f"jobs/{job}/")["state"] == "running")
    site.post(f"jobs/{job}/cancel/")
    cancelled, following = site.api(f"jobs/{job}/"), site.finished(_simulate(site, 1000))
    return _between(following | {"cancelled": cancelled["finished_at"]}, "cancelled", "started_at")


def _overhead(site: Any, mode: str) -> None:
    engine = partial(calc.simulate, chain_of(TABLE), SAMPLES, seed=1)
    rounds = [(seconds(engine), _large_job(site)) for _ in range(ROUNDS)]
    bare, took = map(min, zip(*rounds, strict=True))
    show(f"{mode}: 10⁹ samples of the gearbox, bare engine", f"{bare:.1f} s")
    figure = f"{took:.1f} s, {took / bare - 1:+.0%}"
    show(f"{mode}: 10⁹ samples on one worker", figure, "at most +15%", met=took <= 1.15 * bare)


def _scaling(site: Any) -> None:
    """In turns, so that a machine whose speed wanders favours neither."""
    ones, twos = [], []
    for _ in range(ROUNDS + 1):
        ones.append(_large_job(site))
        second = site.worker()
        site.finished(_simulate(site, SAMPLES // 10))  # to warm the new one up
        twos.append(_large_job(site))
        second.terminate()
        second.wait()
    show_gain("Redis: two workers against one", min(ones) / min(twos), least=1.7)
    show(
        "Redis: the same, round by round",
        " ".join(f"{a / b:.2f}" for a, b in zip(ones, twos, strict=True)),
    )


def _large_job(site: Any) -> float:
    return time_taken(site, _simulate(site, SAMPLES))


def time_taken(site: Any, job: int) -> float:
    """Waits for it, and asks too seldom to slow it down."""
    while (answer := site.api(f"jobs/{job}/"))["state"] in ("queued", "running"):
        time.sleep(1)
    assert answer["state"] == "succeeded", answer["error"]
    return _between(answer, "created_at", "finished_at")


def _simulate(site: Any, samples: int) -> int:
    return int(site.api(f"chains/{site.chain}/simulations/", samples=samples, seed=1)["job"])


def _between(job: dict[str, Any], start: str, end: str) -> float:
    first, last = (dt.datetime.fromisoformat(job[moment]) for moment in (start, end))
    return (last - first).total_seconds()


if __name__ == "__main__":
    main()
