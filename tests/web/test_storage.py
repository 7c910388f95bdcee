"""A database that cannot be written. tests/system has one whose files cannot grow."""

import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest
from django.db import OperationalError, connection, transaction
from django.test import Client

from shimwright.accounts.models import FailedLogin, StationToken
from shimwright.db import write_lock
from tests.system.services import wait_for
from tests.web.clients import Api, browser_of
from tests.web.forms import Form
from tests.web.station import Station

pytestmark = pytest.mark.django_db(transaction=True)
sqlite_only = pytest.mark.skipif(connection.vendor != "sqlite", reason="it is SQLite's lock")


@contextmanager
def read_only():
    sqlite = connection.vendor == "sqlite"
    setting = "PRAGMA query_only" if sqlite else "SET default_transaction_read_only"
    with connection.cursor() as cursor:
        cursor.execute(f"{setting} = true")
        try:
            yield
        finally:
            cursor.execute(f"{setting} = false")


@contextmanager
def another_writer():
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.fixture
def look_ups():
    """By a station's token, its tablet and a person's session. Each gives its status."""
    chain, station, person = Api().chain_id(), Station(), browser_of("engineer")
    StationToken.objects.update(used_at=None)
    token, query = {"Authorization": f"Token {station.token}"}, {"chain": chain, "reading": "1.912"}

    def answers():
        asked = [
            Client().get(f"/api/v1/chains/{chain}/pick/", query, headers=token),
            Client().get(f"/api/v1/chains/{chain}/offer/", query, headers=token),
            station.browser.get("/look-up/", query),
            person.get("/look-up/", query),
        ]
        assert station.browser.get("/station/").status_code == 200
        return {(answer.status_code, "1.830" in answer.text) for answer in asked}

    return answers


def test_look_ups_need_no_write(look_ups):
    with read_only():
        assert look_ups() == {(200, True)}
    assert StationToken.objects.get().used_at is None
    look_ups()
    assert StationToken.objects.get().used_at is not None


@sqlite_only
def test_look_ups_do_not_wait_for_the_write_lock(look_ups):
    def patience():
        return connection.connection.execute("PRAGMA busy_timeout").fetchone()[0]

    def note_patience(execute, sql, *arguments):
        if not sql.startswith(("SELECT", "WITH")):
            waits.append(patience())
        return execute(sql, *arguments)

    waits = []
    with another_writer(), connection.execute_wrapper(note_patience):
        assert look_ups() == {(200, True)}
    assert (set(waits), patience()) == ({0}, 20_000)


def test_every_kind_of_write_says_why_it_was_not_saved():
    api, admin = Api(), browser_of("admin")
    api.chain_id()
    api.create("orders/", product="GB-80", units=5, number="A-1")
    station = Station(order="A-1").send("S-0001")
    form = Form.at(admin, "/station-tokens/", button="Add a station")
    entry = {"state": station.page.xpath("string(//*[@name='state']/@value)"), "key": "first"}
    with read_only():
        route = api.upload(code="OTHER")
        answers = [
            route,
            form.send(name="Bench 2"),
            Client().post("/login/", {"username": "admin", "password": "any"}),
            Client().post("/login/station/", {"token": station.token}),
            station.browser.post("/station/turn/", entry | {"entry": "1.912"}),
        ]
        assert Client().get("/readyz").status_code == 503
        assert "Look-ups work, but nothing is saved" in admin.get("/system/").text
    assert route.json()["code"] == "read_only"
    for answer in answers:
        assert (answer.status_code, "read-only, so this was not saved" in answer.text) == (
            503,
            True,
        )
    assert Client().get("/readyz").status_code == 200
    assert form.send(name="Bench 2").status_code == 200


@sqlite_only
def test_a_busy_database_is_still_ready():
    with another_writer():
        assert Client().get("/readyz").status_code == 200


@sqlite_only
def test_a_writer_waits_behind_the_one_that_came_first():
    def write():
        with transaction.atomic():
            FailedLogin.objects.create(digest="first")
        connection.close()

    def note_turn(execute, sql, *arguments):
        asked.append(sql)
        return execute(sql, *arguments)

    first, asked = threading.Thread(target=write), []
    with another_writer():
        first.start()
        wait_for(write_lock._NEXT_IN_LINE.locked)
        with (
            connection.execute_wrapper(note_turn),
            pytest.raises(OperationalError, match="locked"),
            write_lock.transaction_within(seconds=0.01),
        ):
            pass
    first.join()
    assert (asked, FailedLogin.objects.get().digest) == ([], "first")


def test_the_metrics_tell_of_a_database_that_is_away():
    def away(*_):
        raise OperationalError("connection refused")

    api = Api()
    with connection.execute_wrapper(away):
        answer = api.get("metrics/")
    assert (answer.status_code, 'up{service="database"} 0' in answer.text) == (200, True)
    assert "jobs" not in answer.text
