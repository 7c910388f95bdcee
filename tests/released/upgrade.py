"""Run in a process of its own: loads one released format, migrates it, and reads it all back."""

import json
import os
import sys
from pathlib import Path

import django
import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import setup_test_environment

from tests.released.formats import load, opened, tables_of


def assert_holds(now, then, where):
    """A later release may add keys, and change none."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}: {key} is gone"
            assert_holds(now[key], value, f"{where} {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where} {index}")
    else:
        same = pytest.approx(then, rel=1e-6, abs=1e-9) if isinstance(then, float) else then
        assert now == same, f"{where}: {now!r} was {then!r}"


def read_back(dump):
    from tests.released.reading import admin

    with opened(dump) as released:
        load(released)
        call_command("migrate", verbosity=0)
        for table in tables_of(released):
            with connection.cursor() as cursor:
                cursor.execute(count := f"SELECT count(*) FROM {table}")
                assert cursor.fetchone() >= released.execute(count).fetchone(), table
    client = admin()
    for address, answer in json.loads(dump.with_suffix(".json").read_text())["answers"].items():
        response = client.get(address)
        assert response.status_code == 200, address
        if answer is not None:
            assert_holds(response.json(), answer, address)


def go_on_working():
    from chains.models import Simulation
    from shimwright.jobs.models import Job
    from tests.web.clients import run_jobs
    from tests.web.plant import THICK, Plant
    from tests.web.station import Station
    from tests.web.test_feed import copy_of, follow

    plant, station = Plant(), Station("Bench 2", order="O-1")
    before = plant.stock(THICK)["on_hand"]
    assert station.send("waiting", THICK, "", "0.07").text("outcome").startswith("Built")
    assert plant.stock(THICK)["on_hand"] == before - 1
    in_the_feed = copy_of(follow(plant))
    assert sum(pieces for (part, _), pieces in in_the_feed.items() if part == THICK) == before - 1
    assert station.send("ground").answer[:2] == ["Special", "2.050"]
    run_jobs()
    assert set(Job.objects.values_list("state", flat=True)) == {"succeeded", "cancelled"}
    assert plant.plan()["parts"]

    half_done = Job.objects.get(arguments__samples=3 * 10**7)
    chain = Simulation.objects.get(job=half_done).version.chain_id
    afresh = plant.create(f"chains/{chain}/simulations/", samples=3 * 10**7, seed=1)["job"]
    run_jobs()
    assert half_done.result == Job.objects.get(pk=afresh).result


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    setup_test_environment()
    read_back(Path(sys.argv[1]))
    go_on_working()
