"""The example program's copy of the stock, and a webhook, through faults of real processes."""

import contextlib
import http.client
import json
import sqlite3
import sys
import threading
from collections import Counter

import pytest

from tests.receivers import Receiver
from tests.system.services import free_port, wait_for
from tests.tables import ROOT

PART, STATIONS, EACH = "SH-80-1.830", 4, 30


@pytest.fixture(params=["embedded", "plant"])
def unstarted(request, site):
    if request.param == "plant":
        postgres, broker = map(request.getfixturevalue, ("postgres", "broker"))
        database = postgres.new_database(template=request.getfixturevalue("migrated_database"))
        site.environment |= {"DATABASE_URL": database, "REDIS_URL": broker.url}
    return site


def copied(file):
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(file)) as copy:
        return dict(copy.execute("SELECT lot, sum(pieces) FROM stock GROUP BY lot"))


def ledger(site):
    lots, path = Counter(), "movements/"
    while path:
        page = site.api(path)
        for line in page["results"]:
            lots[line["lot"]] += line["quantity"]
        path = page["next"] and page["next"].partition("/api/v1/")[2]
    return dict(lots)


def delivered(receiver):
    events = {head["webhook-id"]: json.loads(body) for _, head, body in list(receiver.requests)}
    lots = Counter()
    for line in (line for event in events.values() for line in event["data"]["movements"]):
        lots[line["lot"]] += line["quantity"]
    return lots


def test_the_copy_equals_the_ledger_after_kills_and_a_restart(unstarted):
    site, port, has_redis = unstarted, free_port(), "REDIS_URL" in unstarted.environment
    file, done = site.folder / "copy.sqlite3", []

    def follow():
        return site.start(site.url, file, program=[sys.executable, ROOT / "examples/stock_copy.py"])

    def station(number):
        for serial in (f"{number}-{n}" for n in range(EACH)):
            fit = {"order": order, "serial": serial, "chain": chain, "reading": 1.912, "part": PART}
            wait_for(lambda fit=fit: is_taken(fit | {"lot": f"L{number}"}), 240)
            done.append(serial)

    def is_taken(fit):
        headers = {"Content-Type": "application/json", "Idempotency-Key": fit["serial"]}
        with contextlib.suppress(OSError, http.client.HTTPException):
            return site.fetch("/api/v1/fits/", json.dumps(fit).encode(), headers)[0] == 201

    with Receiver() as receiver:
        site.environment |= {"SHIMWRIGHT_WEBHOOK_HOSTS": receiver.host, "no_proxy": "127.0.0.1"}
        chain = site.serve("--port", port).import_product()
        site.environment["SHIMWRIGHT_TOKEN"] = site.token
        worker = site.worker() if has_redis else None
        site.api("webhooks/", url=receiver.url, kinds=["stock.booked"])
        receiver.is_awake.clear()
        for number in range(STATIONS):
            site.api("receipts/", part=PART, quantity=100 + number, lot=f"L{number}")
        wait_for(lambda: receiver.requests, 120)
        placed = site.api("orders/", product="GB-80", units=1000)
        order, reader = placed["id"], follow()
        assert site.finished(placed["job"], 240)["state"] == "succeeded"  # though a delivery hangs

        stations = [
            threading.Thread(target=station, args=[n], daemon=True) for n in range(STATIONS)
        ]
        for each in stations:
            each.start()
        wait_for(lambda: len(done) > EACH, 120)
        for process in filter(None, [site.server, worker, reader]):
            site.kill(process)
        receiver.is_awake.set()
        follow()
        site.serve("--port", port)
        if has_redis:
            site.worker()
        for each in stations:
            each.join()

        right = {f"L{number}": 100 + number - EACH for number in range(STATIONS)}
        assert ledger(site) == right
        wait_for(lambda: copied(file) == right, 120)

        wait_for(lambda: delivered(receiver) == right, 240)
