"""A million events on record: the feed, a record's history, and a fit with and without webhooks.

On a served site with its worker, first on SQLite and then on PostgreSQL with Redis.
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

from benchmarks.client import Client
from benchmarks.measure import median_seconds, seconds, show, show_time
from tests.receivers import Receiver
from tests.system.services import Postgres, Redis, wait_for
from tests.system.site import Site

EVENTS, PART = 1_000_000, "SH-80-1.830"
_TURNS, _FITS_A_TURN, _BETWEEN_FITS = 6, 50, 0.1
# One in a hundred is the part's, whose history is read. The others are those of units.
_FILL = f"""
from django.db import connection
connection.cursor().execute('''
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {EVENTS})
    INSERT INTO events_event (at, kind, subject_type, subject_id, subject, changes, reason)
    SELECT CURRENT_TIMESTAMP,
        CASE WHEN i % 100 = 0 THEN 'stock.moved'
            WHEN i % 2 = 0 THEN 'unit.fitted' ELSE 'unit.measured' END,
        CASE WHEN i % 100 = 0 THEN 'compensators.part' ELSE 'assembly.unit' END,
        CASE WHEN i % 100 = 0 THEN 1 ELSE 10000 + i / 2 END,
        'S' || i, '{{"state": {{"from": "in progress", "to": "built"}}}}', ''
    FROM n
''')
connection.cursor().execute("ANALYZE events_event")
"""
_PAGES = {
    "The feed": "/api/v1/events/?after=500000",
    "The feed, of two kinds": "/api/v1/events/?after=500000&kind=unit.fitted,stock.moved",
    "The feed, of a rare kind": "/api/v1/events/?kind=order.placed",
    "A history of 10,000 events": "/log/?record=compensators.part.1",
    "The page of that record": "/stock/1/",
    "A unit's history": "/log/?record=assembly.unit.1",
    "The audit log": "/log/",
}


def measure(site: Site, receiver: Receiver, name: str) -> None:
    chain, client = site.import_product(), Client(site.url, site.token)
    client.post("receipts/", part=PART, quantity=10_000, lot="L1")
    placed = client.post("orders/", product="GB-80", units=5_000)
    site.finished(placed["job"], 240)
    site.run("shell", "-c", _FILL)
    serials = count()

    def fits() -> Iterator[float]:
        for _ in range(_FITS_A_TURN):
            body = {"order": placed["id"], "chain": chain, "reading": 1.912, "part": PART}
            yield seconds(partial(client.post, "fits/", serial=f"F{next(serials)}", **body))
            time.sleep(_BETWEEN_FITS)

    without, with_one = [], []
    for _ in range(_TURNS):
        without += list(fits())
        hook = client.post("webhooks/", url=receiver.url)["id"]
        receiver.requests.clear()
        with_one += list(fits())
        wait_for(lambda: len(receiver.requests) >= 2 * _FITS_A_TURN, 120)
        client.post(f"webhooks/{hook}/remove/")
    off, on = statistics.median(without), statistics.median(with_one)
    figure = f"{on * 1000:.1f} ms against {off * 1000:.1f} ms"
    show(f"{name}: a fit with a webhook", figure, "within 10 %", met=on <= 1.1 * off)
    client.log_in(site.password)
    for what, address in _PAGES.items():
        show_time(f"{name}: {what}", median_seconds(partial(client.page, address), 15), most=0.1)


def main() -> None:
    for name in ("SQLite", "PostgreSQL"):
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            receiver = stack.enter_context(Receiver())
            settings = {"SHIMWRIGHT_WEBHOOK_HOSTS": receiver.host}
            if name == "PostgreSQL":
                settings["DATABASE_URL"] = stack.enter_context(Postgres()).new_database()
                settings["REDIS_URL"] = stack.enter_context(Redis()).url
            site = stack.enter_context(Site(folder, **settings)).serve()
            if "REDIS_URL" in settings:
                site.worker()
            measure(site, receiver, name)


if __name__ == "__main__":
    main()
