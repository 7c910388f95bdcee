"""Look-ups beside a bare view, and 16 stations at work. It starts PostgreSQL and Redis.

Usage: python -m benchmarks.stations [embedded | postgresql] [FITS_ON_RECORD [SECONDS]]

On PostgreSQL the release works in turns with this source, for SECONDS each.
"""

import http.client
import io
import json
import multiprocessing
import os
import random
import re
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, release_checkout, seconds, show, show_time
from tests.system.services import Postgres, Redis, free_port, wait_for
from tests.system.site import Site

STATIONS = 16
PAUSE = 2.0  # mean seconds between a station's units; a real one takes minutes
ROUNDS, REQUESTS = 15, 200
TURNS = 4

Times = defaultdict[str, list[float]]  # by the kind of request

# Each source fills its own tables. A checkpoint or a vacuum must not fall into one site's turn.
_FILL = """
from config.startup import set_up_django
set_up_django()
from benchmarks.history import connection, fill
fill({})
if connection.vendor == "postgresql":
    connection.cursor().execute("VACUUM").execute("CHECKPOINT")
"""


def embedded(fits: int = 1_000_000, duration: int = 120) -> None:
    with _plant(ROOT, fits) as site:
        _in_django(site, _throughput, "embedded", site.chain, site.token)
        _show_times("embedded", *_in_turns([site], duration))


def postgresql(fits: int = 1_000_000, duration: int = 120) -> None:
    with (
        release_checkout() as source,
        Postgres() as postgres,
        Redis() as first,
        Redis() as second,
        _plant(source, fits, DATABASE_URL=postgres.new_database(), REDIS_URL=first.url) as release,
        _plant(ROOT, fits, DATABASE_URL=postgres.new_database(), REDIS_URL=second.url) as site,
    ):
        _in_django(site, _throughput, "PostgreSQL", site.chain, site.token)
        before, now = _in_turns([release, site], duration)
    _show_times("the release", before)
    _show_times("PostgreSQL", now)
    share = _slowest(now["fit"]) / _slowest(before["fit"])
    measure = "PostgreSQL: fit, 99th percentile, of the release's"
    show(measure, f"{share:.2f}", "0.6", met=share <= 0.6)


@contextmanager
def _plant(source: Path, fits: int, **services: str) -> Iterator[Any]:
    """A site that runs this source, with stock and an open order. `chain` is the gearbox's id."""
    program = (sys.executable, source / "manage.py")
    with tempfile.TemporaryDirectory() as folder:
        site: Any = Site(Path(folder), program, PYTHONPATH=str(source), **services)
        with site:
            site.chain = site.serve().import_product()
            site.kill(site.server)
            filling = site.start("-c", _FILL.format(fits), program=[sys.executable])
            assert filling.wait() == 0, filling.log.read_text()
            if services:
                start_gunicorn(site, source)
                site.worker()
            else:
                site.serve()
            for size in ("1.630", "1.730", "1.830", "1.930"):
                site.api("receipts/", part=f"SH-80-{size}", quantity=10_000, lot="NEW")
            site.finished(site.api("orders/", product="GB-80", units=5000, number="NOW")["job"])
            yield site


def _in_turns(sites: list[Any], duration: int) -> list[Times]:
    times = [Times(list) for _ in sites]
    for turn in range(TURNS):
        for site, own in list(zip(sites, times, strict=True))[:: -1 if turn % 2 else 1]:
            with _simulating(site, seed=turn):
                if turn == 0:
                    _work(site, "warm", 5, Times(list))
                _work(site, f"S{turn}", duration / TURNS, own)
    return times


@contextmanager
def _simulating(site: Any, seed: int) -> Iterator[None]:
    """Only in its site's turn, so that one simulation runs at a time."""
    job = site.api(f"chains/{site.chain}/simulations/", samples=10**11, seed=seed)["job"]
    wait_for(lambda: site.api(f"jobs/{job}/")["state"] == "running")
    yield
    assert site.api(f"jobs/{job}/")["state"] == "running"
    site.post(f"jobs/{job}/cancel/")
    site.finished(job)


def _show_times(mode: str, times: Times) -> None:
    for name, each in times.items():
        show(f"{mode}: {name}, median of {len(each):,}", f"{statistics.median(each) * 1e3:.1f} ms")
        show_time(f"{mode}: {name}, 99th percentile", _slowest(each), 0.1)


def _slowest(times: list[float]) -> float:
    """The 99th percentile."""
    return statistics.quantiles(times, n=100)[98]


def start_gunicorn(site: Any, source: Path = ROOT) -> Any:
    """As the source's docker/compose.yaml starts it."""
    (threads,) = re.findall(r'--threads, "(\d+)"', (source / "docker/compose.yaml").read_text())
    address = f"127.0.0.1:{free_port()}"
    options = ["--bind", address, "--workers", 2, "--threads", threads, "--keep-alive", 120]
    server = site.start("config.wsgi", *options, program=[sys.executable, "-m", "gunicorn"])
    wait_for(lambda: "Listening" in server.log.read_text())
    site.url = f"http://{address}"
    return server


def _work(site: Any, prefix: str, duration: float, times: Times) -> None:
    """With one prefix, every site gets the same units at the same moments."""
    chain, begun = site.chain, time.monotonic()

    def station(number: int) -> None:
        chance, due = random.Random(f"{prefix} {number}"), 0.0
        link = http.client.HTTPConnection(site.url.removeprefix("http://"))

        def ask(name: str, path: str, **body: object) -> Any:
            headers = {"Authorization": f"Token {site.token}", "Content-Type": "application/json"}
            headers["Idempotency-Key"] = f"{prefix} {chance.random()}"
            start, content = time.perf_counter(), json.dumps(body) if body else None
            link.request("POST" if body else "GET", f"/api/v1/{path}", content, headers)
            response = link.getresponse()
            answer = json.loads(response.read())
            times[name].append(time.perf_counter() - start)
            assert response.status < 300, answer
            return answer

        while (due := due + chance.expovariate(1 / PAUSE)) < duration:
            time.sleep(max(0, begun + due - time.monotonic()))
            reading = round(chance.triangular(1.7, 2.06), 3)
            part = ask("look-up", f"chains/{chain}/pick/?reading={reading}")["part"]
            ask("look-up with stock", f"chains/{chain}/offer/?reading={reading}")
            serial = f"{prefix}-{number}-{chance.getrandbits(40)}"
            ask("fit", "fits/", order="NOW", serial=serial, chain=chain, reading=reading, part=part)

    with ThreadPoolExecutor(STATIONS) as pool:
        list(pool.map(station, range(STATIONS)))


def _in_django(site: Any, work: Callable[..., None], *arguments: object) -> None:
    """In a process of its own, since Django takes its database once."""
    child = multiprocessing.Process(target=_set_up, args=[site.environment, work, *arguments])
    child.start()
    child.join()
    assert child.exitcode == 0


def _set_up(environment: dict[str, str], work: Callable[..., None], *arguments: object) -> None:
    os.environ.clear()
    os.environ.update(environment)
    from config.startup import set_up_django

    set_up_django()
    work(*arguments)


def _throughput(mode: str, chain: int, token: str) -> None:
    """Through all the middleware but no socket, whose cost would flatter the look-up."""
    from django.urls import path
    from rest_framework.response import Response

    from chains.models import Chain
    from config import urls
    from config.wsgi import application
    from shimwright.accounts.roles import EVERYONE
    from shimwright.api.views import Route

    class Bare(Route):
        readers = EVERYONE

        def get(self, request: object, pk: int) -> Response:
            return Response({"name": Chain.objects.get(pk=pk).name})

    def expect_ok(status: str, *_: object) -> Any:
        assert status == "200 OK", status

    def run(route: str) -> None:
        for number in range(REQUESTS):
            request = {
                "REQUEST_METHOD": "GET",
                "PATH_INFO": f"/api/v1/chains/{chain}/{route}/",
                "QUERY_STRING": f"reading={1.7 + number / 600:.3f}",
                "HTTP_HOST": "localhost",
                "HTTP_AUTHORIZATION": f"Token {token}",
                "wsgi.input": io.BytesIO(),
                "wsgi.url_scheme": "http",
            }
            response: Any = application(request, expect_ok)
            response.close()

    urls.api.insert(0, path("chains/<int:pk>/bare/", Bare.as_view()))
    routes = ("bare", "pick", "offer")
    rounds = [[seconds(lambda r=r: run(r)) for r in routes] for _ in range(ROUNDS)]  # type: ignore[misc]
    bare = statistics.median(each[0] for each in rounds)
    show(f"{mode}: a bare view with one query", f"{REQUESTS / bare:,.0f} /s")
    for column, name in ((1, "look-up"), (2, "look-up with stock")):
        share = statistics.median(each[0] / each[column] for each in rounds)
        least = 0.7 if (mode, routes[column]) == ("PostgreSQL", "offer") else 0.6
        measure = f"{mode}: {name}, of that throughput"
        show(measure, f"{share:.0%}", f"{least * 100:.0f} %", met=share >= least)


if __name__ == "__main__":
    modes = {"embedded": embedded, "postgresql": postgresql}
    named = [modes[word] for word in sys.argv[1:] if not word.isdigit()]
    for run_mode in named or modes.values():
        run_mode(*(int(word) for word in sys.argv[1:] if word.isdigit()))
