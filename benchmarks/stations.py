"""Look-ups beside a bare view, and 16 stations at work. It starts PostgreSQL and Redis.

Usage: python -m benchmarks.stations [FITS_ON_RECORD [SECONDS]]
"""

import http.client
import io
import json
import multiprocessing
import os
import random
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.measure import seconds, show, show_time
from tests.system.services import Postgres, Redis, free_port, wait_for
from tests.system.site import Site

STATIONS = 16
PAUSE = 2.0  # mean seconds between a station's units; a real one takes minutes
ROUNDS, REQUESTS = 15, 200


def main(fits: int = 1_000_000, duration: int = 120) -> None:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        _measure(site, "embedded", fits, duration)
    with Postgres() as postgres, Redis() as broker, tempfile.TemporaryDirectory() as folder:
        services = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": broker.url}
        with Site(Path(folder), **services) as site:
            _measure(site, "PostgreSQL", fits, duration)


def _measure(site: Any, mode: str, fits: int, duration: int) -> None:
    chain = site.serve().import_product()
    site.kill(site.server)
    _in_django(site, _fill, fits)
    if mode == "embedded":
        site.serve()
    else:
        start_gunicorn(site)
        site.worker()
    for size in ("1.630", "1.730", "1.830", "1.930"):
        site.api("receipts/", part=f"SH-80-{size}", quantity=10_000, lot="NEW")
    site.finished(site.api("orders/", product="GB-80", units=5000, number="NOW")["job"])
    _in_django(site, _throughput, mode, chain, site.token)
    job = site.api(f"chains/{chain}/simulations/", samples=10**11, seed=1)["job"]
    wait_for(lambda: site.api(f"jobs/{job}/")["state"] == "running")
    _work(site, chain, "warm", 5)
    for name, times in _work(site, chain, "S", duration).items():
        show(
            f"{mode}: {name}, median of {len(times):,}", f"{statistics.median(times) * 1e3:.1f} ms"
        )
        show_time(f"{mode}: {name}, 99th percentile", statistics.quantiles(times, n=100)[98], 0.1)
    assert site.api(f"jobs/{job}/")["state"] == "running"


def start_gunicorn(site: Any) -> Any:
    """As docker/compose.yaml starts it."""
    address = f"127.0.0.1:{free_port()}"
    options = ["--bind", address, "--workers", 2, "--threads", 8, "--keep-alive", 120]
    server = site.start("config.wsgi", *options, program=[sys.executable, "-m", "gunicorn"])
    wait_for(lambda: "Listening" in server.log.read_text())
    site.url = f"http://{address}"
    return server


def _work(site: Any, chain: int, prefix: str, duration: int) -> dict[str, list[float]]:
    times, end = defaultdict(list), time.monotonic() + duration

    def station(number: int) -> None:
        chance = random.Random(number)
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

        while time.monotonic() + (pause := chance.expovariate(1 / PAUSE)) < end:
            time.sleep(pause)
            reading = round(chance.triangular(1.7, 2.06), 3)
            part = ask("look-up", f"chains/{chain}/pick/?reading={reading}")["part"]
            ask("look-up with stock", f"chains/{chain}/offer/?reading={reading}")
            serial = f"{prefix}-{number}-{chance.getrandbits(40)}"
            ask("fit", "fits/", order="NOW", serial=serial, chain=chain, reading=reading, part=part)

    with ThreadPoolExecutor(STATIONS) as pool:
        list(pool.map(station, range(STATIONS)))
    return times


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


def _fill(fits: int) -> None:
    from benchmarks.history import fill

    fill(fits)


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
        show(f"{mode}: {name}, of that throughput", f"{share:.0%}", "60 %", met=share >= 0.6)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
