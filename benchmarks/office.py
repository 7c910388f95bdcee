"""16 stations fit while the office does its heaviest work. It starts PostgreSQL and Redis.

Usage: python -m benchmarks.office [embedded|PostgreSQL [CHAINS [ROWS]]]
"""

import contextlib
import itertools
import random
import re
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.client import Client, Failed
from benchmarks.measure import seconds, show, show_time
from benchmarks.stations import PAUSE, STATIONS, start_gunicorn
from shimwright.core import limits
from tests.system.services import Postgres, Redis, wait_for
from tests.system.site import Site

ROWS = 20_000
LONGEST_WAIT, MOST_MEGABYTES = 2.0, 1000
FITTED = [f"SH-80-{size}" for size in ("1.630", "1.730", "1.830", "1.930")]
HEADINGS = "chain,name,role,direction,nominal,upper,lower,part,positions,shared\n"
SHIMMED = """\
C{n},Gap,gap,,0,0.16,0.04,,{positions},
C{n},Housing,link,+,60,0.1,-0.1,,,yes
C{n},Shaft {n},link,-,{shaft:.3f},{scatter:.4f},-{scatter:.4f},,,
C{n},Shim,compensator,-,,0.01,-0.01,F{n},,
"""
UNSHIMMED = """\
C{n},Gap,gap,,{gap:.3f},0.15,-0.15,,,
C{n},Housing,link,+,60,0.1,-0.1,,,yes
C{n},Shaft {n},link,-,{shaft:.3f},{scatter:.4f},-{scatter:.4f},,,
"""


@dataclass(frozen=True)
class Request:
    """One of a station's."""

    name: str
    start: float
    took: float
    failure: str


def main(mode: str = "", chains: int = limits.CHAINS, rows: int = ROWS) -> None:
    if mode in ("", "embedded"):
        with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
            _measure(site.serve(), "embedded", {"server": site.server}, chains, rows)
    if mode in ("", "PostgreSQL"):
        with Postgres() as postgres, Redis() as broker, tempfile.TemporaryDirectory() as folder:
            services = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": broker.url}
            with Site(Path(folder), **services) as site:
                site.kill(site.serve().server)
                processes = {"gunicorn": start_gunicorn(site), "worker": site.start("worker")}
                _measure(site, "PostgreSQL", processes, chains, rows)


def _measure(site: Any, mode: str, processes: Mapping[str, Any], chains: int, rows: int) -> None:
    with _peaks_of(processes) as peaks:
        office = Client(site.url, site.token)
        chain = _open_the_line(site, office)
        large = office.upload(
            "products/import/", _product(SHIMMED, chains), code="L", release="true"
        )
        parts = [*FITTED, *_parts_of(office, large)]
        tasks: dict[str, Callable[[], object]] = {
            f"import {rows:,} rows": lambda: _import_stock(office, parts, rows),
            f"preview {chains} chains": lambda: _preview(site, chains),
            "the largest pick list": lambda: _pick(site),
        }
        with _stations_at_work(site, chain) as requests, ThreadPoolExecutor() as pool:
            start = time.monotonic()
            for name, took in zip(tasks, pool.map(seconds, tasks.values()), strict=True):
                show(f"{mode}: {name}", f"{took:.0f} s")
        fits = [each for each in requests if each.name == "fit"]
        assert office.get("orders/?number=NOW")["results"][-1]["built"] >= sum(
            not f.failure for f in fits
        )
    failures = [each.failure for each in requests if each.failure]
    show(f"{mode}: failed, of {len(fits):,} fits", str(len(failures)), "0", met=not failures)
    for failure in sorted(set(failures))[:5]:
        print(f"    {failure}")
    for name in ("look-up", "fit"):
        own = [each for each in requests if each.name == name]
        median, worst = statistics.median(e.took for e in own), max(own, key=lambda e: e.took)
        show(f"{mode}: {name}, median", f"{median * 1e3:.0f} ms")
        title = f"{mode}: {name}, longest wait (after {worst.start - start:.0f} s)"
        show_time(title, worst.took, LONGEST_WAIT)
    for name, megabytes in peaks.items():
        target, met = f"under {MOST_MEGABYTES} MB", megabytes < MOST_MEGABYTES
        show(f"{mode}: peak memory, {name}", f"{megabytes:,.0f} MB", target, met=met)


def _open_the_line(site: Any, office: Client) -> int:
    wait_for(lambda: office.get("system/")["workers"])
    chain: int = site.import_product()
    for part in FITTED:
        office.post("receipts/", part=part, quantity=10_000, lot="NEW")
    office.post("locations/", name="Line 2", is_line=True)
    site.finished(office.post("orders/", product="GB-80", units=20_000, number="NOW")["job"])
    return chain


def _product(chain: str, chains: int) -> str:
    """No two chains are alike, and all share one link."""
    return HEADINGS + "".join(
        chain.format(
            n=n,
            positions=limits.POSITIONS,
            shaft=58 - n / 100,
            gap=2 + n / 100,
            scatter=0.15 + n / 5000,
        )
        for n in range(chains)
    )


def _parts_of(office: Client, product: Any) -> list[str]:
    groups = (office.get(f"chains/{chain['id']}/groups/")["groups"] for chain in product["chains"])
    return [group["part"] for own in groups for group in own]


def _import_stock(office: Client, parts: list[str], rows: int) -> None:
    """Every tenth row is of a part that the stations are fitting."""
    fitted, others = itertools.cycle(FITTED), itertools.cycle(parts)
    lines = (f"{next(others if n % 10 else fitted)},{10**7},OLD-{n}\n" for n in range(rows))
    answer = office.upload("stock/import/", "part,quantity,lot\n" + "".join(lines))
    assert answer["added"] == rows, answer


def _preview(site: Any, chains: int) -> None:
    engineer = Client(site.url, site.token)
    draft = engineer.upload("products/import/", _product(UNSHIMMED, chains), code="D")
    chain = draft["chains"][0]["id"]
    engineer.log_in(site.password)
    engineer.page(f"/products/{draft['id']}/")
    engineer.page(f"/chains/{chain}/")
    engineer.get(f"chains/{chain}/analysis/")
    assert engineer.page(f"/api/v1/chains/{chain}/analysis.xlsx").startswith(b"PK")


def _pick(site: Any) -> None:
    """The most units, of the most chains, with the most positions. It is printed and confirmed."""
    planner = Client(site.url, site.token)
    order = planner.post("orders/", product="L", units=limits.ORDER_UNITS, line="Line 2")
    listed = planner.post("pick-lists/", order=order["id"])
    planner.log_in(site.password)
    planner.page(f"/pick-lists/{listed['id']}/")
    assert planner.page(f"/api/v1/pick-lists/{listed['id']}.xlsx").startswith(b"PK")
    planner.post(f"pick-lists/{listed['id']}/confirm/")
    show(
        f"    its lines, {sum(bool(k['lot']) for k in listed['lines']):,} with a lot",
        f"{len(listed['lines']):,}",
    )
    assert site.finished(order["job"], 1800)["state"] == "succeeded"


@contextlib.contextmanager
def _stations_at_work(site: Any, chain: int) -> Iterator[list[Request]]:
    requests, is_over = list[Request](), threading.Event()

    def timed(name: str, send: Callable[..., Any], path: str, **body: object) -> Any:
        start, answer, failure = time.monotonic(), None, ""
        try:
            answer = send(path, **body)
        except (Failed, OSError) as error:
            failure = f"{name}: {error}"[:200]
        requests.append(Request(name, start, time.monotonic() - start, failure))
        return answer

    def station(number: int) -> None:
        chance, client = random.Random(number), Client(site.url, site.token)
        while not is_over.wait(chance.expovariate(1 / PAUSE)):
            reading = round(chance.triangular(1.7, 2.06), 3)
            if offer := timed("look-up", client.get, f"chains/{chain}/offer/?reading={reading}"):
                serial = f"S-{number}-{chance.getrandbits(40)}"
                unit = {"order": "NOW", "serial": serial, "chain": chain, "reading": reading}
                timed("fit", client.post, "fits/", part=offer["part"], **unit)

    with ThreadPoolExecutor(STATIONS) as pool:
        stations = [pool.submit(station, number) for number in range(STATIONS)]
        try:
            yield requests
        finally:
            is_over.set()
    for each in stations:
        each.result()


@contextlib.contextmanager
def _peaks_of(processes: Mapping[str, Any]) -> Iterator[dict[str, float]]:
    """Of each process and of its largest child, by Linux's high-water mark."""
    peaks, is_over = dict[str, float](), threading.Event()

    def look() -> None:
        for name, process in processes.items():
            for member in [process, *psutil.Process(process.pid).children(recursive=True)]:
                with contextlib.suppress(OSError):
                    status = Path(f"/proc/{member.pid}/status").read_text()
                    if mark := re.search(r"VmHWM:\s*(\d+) kB", status):
                        own = name if member is process else f"{name}'s largest child"
                        peaks[own] = max(peaks.get(own, 0), int(mark[1]) / 1024)

    def watch() -> None:
        while not is_over.wait(0.5):
            look()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        is_over.set()
        watcher.join()
    look()


if __name__ == "__main__":
    main(*sys.argv[1:2], *map(int, sys.argv[2:]))  # type: ignore[arg-type]
