"""Keeps a copy of the stock in a SQLite file, from Shimwright's feed alone.

    SHIMWRIGHT_TOKEN=… python stock_copy.py http://127.0.0.1:8000 copy.sqlite3

It may be stopped at any moment. Each page is saved together with its last id, so no movement is
missed and none counts twice.
"""

import http.client
import json
import os
import sqlite3
import sys
import time
import urllib.request

TABLES = """
    CREATE TABLE IF NOT EXISTS stock (holding INTEGER PRIMARY KEY, part, lot, location, pieces);
    CREATE TABLE IF NOT EXISTS feed AS SELECT 0 AS after;
"""
BOOK = """
    INSERT INTO stock VALUES (:holding, :part, :lot, :location, :quantity)
    ON CONFLICT (holding) DO UPDATE SET pieces = pieces + :quantity, location = :location
"""


def copy_page(site: str, copy: sqlite3.Connection) -> bool:
    """Whether there was anything new."""
    (after,) = copy.execute("SELECT after FROM feed").fetchone()
    request = urllib.request.Request(
        f"{site}/api/v1/events/?kind=stock.booked&after={after}",
        headers={"Authorization": f"Token {os.environ['SHIMWRIGHT_TOKEN']}"},
    )
    with urllib.request.urlopen(request, timeout=30) as answer:
        events = json.load(answer)["results"]
    with copy:
        for event in events:
            copy.executemany(BOOK, event["movements"])
            copy.execute("UPDATE feed SET after = ?", [event["id"]])
    return bool(events)


def follow(site: str, file: str) -> None:
    copy = sqlite3.connect(file)
    copy.executescript(TABLES)
    while True:
        try:
            if copy_page(site, copy):
                continue
        except (OSError, http.client.HTTPException) as error:
            print(f"Will try again: {error}", file=sys.stderr)
        time.sleep(1)


if __name__ == "__main__":
    follow(*sys.argv[1:])
