"""The control chart's alarms, the watch over a million readings, and the line simulation.

Runs on a scratch SQLite database, or on the empty PostgreSQL one in TEST_DATABASE_URL.
Usage: python -m benchmarks.process alarms|readings|line
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import EXAMPLES, show
from benchmarks.planning import build_plant, scratch_database
from chains.calc.distribution import Floats
from chains.table.reading import read_chains
from compensators.calc import Selector, size_groups
from production.calc import OrderDemand
from production.calc.demand.process_model import ProcessModel
from production.calc.process.control import CHARTED, control_chart
from production.calc.simulation.line import Schedule, Trial, simulate_line

READINGS, CHAINS, CHARTS = 1_000_000, 200, 2000


def show_cost(measure: str, work: Callable[[], object], repeats: int = 1) -> None:
    """In processor time, which leaves out whatever a PostgreSQL server does."""
    costs = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        costs.append(time.process_time() - start)
    show(measure, f"{statistics.median(costs):.3g} s")


def alarms() -> None:
    generator = np.random.default_rng(1)
    processes: dict[str, Callable[[int], Floats]] = {
        "normal": generator.standard_normal,
        "normal, read to 0.7σ": lambda count: generator.normal(0, 1.5, count).round(),
        "Rayleigh": lambda count: generator.rayleigh(1, count),
        "Student's t with 6 degrees": lambda count: generator.standard_t(6, count),
    }
    for name, draw in processes.items():
        for baseline in (50, 500):
            charts = (control_chart(draw(baseline + CHARTED), baseline) for _ in range(CHARTS))
            between = CHARTS * CHARTED / sum(len(chart.alarms) for chart in charts)
            show(f"Values to a false alarm: {name}, baseline {baseline}", f"{between:,.0f}")
    for shift, factor in ((0.5, 1), (1, 1), (2, 1), (0, 1.5), (0, 2)):
        runs = generator.standard_normal((CHARTS, 500 + 4 * CHARTED))
        runs[:, 500:] = shift + factor * runs[:, 500:]
        found = [control_chart(run, 500).alarms for run in runs]
        delay = np.median([each[0].first - 499 if each else np.inf for each in found])
        show(f"Values to an alarm: mean moved by {shift}σ, σ times {factor}", f"{delay:.0f}")


def fill_readings() -> None:
    """The first chain of each product. One in ten has moved by a σ."""
    from django.db import connection, transaction
    from django.utils import timezone

    from chains.calc import analyse
    from compensators.in_force import sets_in_production
    from production.assembly.models import Reading, Unit
    from production.orders.models import Order

    generator, now, each = np.random.default_rng(2), timezone.now(), READINGS // CHAINS
    with transaction.atomic(), connection.cursor() as cursor:

        def insert(model: Any, rows: Iterable[tuple[Any, ...]], own: str, **alike: Any) -> None:
            """The ORM would take minutes."""
            for field in model._meta.concrete_fields:
                if field.has_default():
                    alike[field.column] = field.get_db_prep_save(field.get_default(), connection)
            columns = [*own.split(), *alike]
            marks = ", ".join(["%s"] * len(columns))
            sql = f"INSERT INTO {model._meta.db_table} ({', '.join(columns)}) VALUES ({marks})"
            cursor.executemany(sql, [(*row, *alike.values()) for row in rows])

        at = connection.ops.adapt_datetimefield_value(now)
        for number, group_set in enumerate(list(sets_in_production())[::2]):
            version, stack = group_set.chain_version, analyse(group_set.chain_version.drawn)
            revision, units = version.revision, range(number * each, (number + 1) * each)
            order = Order.objects.filter(revision=revision)[0].pk
            own = {"product_id": revision.product_id, "revision_id": revision.pk, "order_id": order}
            serials = ((n, str(n), str(n)) for n in units)
            insert(Unit, serials, "id serial folded_serial", begun_at=at, built_at=at, **own)
            mean = stack.mean + stack.sigma * (not number % 10)
            values = (f"{value:.3f}" for value in generator.normal(mean, stack.sigma, each))
            where = {"chain_id": version.chain_id, "position": 1, "group_set_id": group_set.pk}
            insert(Reading, zip(units, values, strict=True), "unit_id value", at=at, **where)
        cursor.execute("ANALYZE")


def readings() -> None:
    with scratch_database():
        from django.core.files.uploadedfile import SimpleUploadedFile
        from django.test import Client

        from compensators.in_force import sets_in_production
        from production.process.selectors import series_of
        from shimwright.accounts.roles import Role
        from shimwright.accounts.services import add_user, token_of
        from shimwright.core import limits

        build_plant(1)
        fill_readings()
        sets = list(sets_in_production())[::2]
        show_cost(f"Series of {len(sets)} chains", partial(series_of, sets), repeats=3)
        user = add_user(username="engineer", roles=[Role.ENGINEER])
        client = Client(headers={"Host": "localhost", "Authorization": f"Token {token_of(user)}"})
        client.force_login(user)
        chain = sets[0].chain_version.chain_id
        middle = float(series_of(sets[:1])[sets[0]].values.mean())
        values = np.random.default_rng(3).normal(middle, 0.08, limits.MEASUREMENTS)
        table = "serial,value\n" + "".join(f"S{n},{value:.3f}\n" for n, value in enumerate(values))
        body = {"file": SimpleUploadedFile("log.csv", table.encode()), "confirm": True}
        send = partial(client.post, f"/api/v1/chains/{chain}/measurements/", body)
        show_cost(f"Importing {values.size:,} readings", send)
        assert client.get("/api/v1/measurement-imports/").json()["count"] == 1
        pages = [f"/chains/{chain}/watch/", f"/chains/{chain}/measurements/"]
        for address in (*pages, "/api/v1/watch/"):
            show_cost(f"GET {address}, the first time", partial(client.get, address))
            assert client.get(address).status_code == 200
            show_cost(f"GET {address}", partial(client.get, address), repeats=3)


def line() -> None:
    """The gearbox's order of 1,000 units, with the least stock for 99 %."""
    grouping = size_groups(read_chains(EXAMPLES / "gearbox.csv").chains[0])
    stock = {shim.number: n for shim, n in zip(grouping.shims, (86, 478, 479, 86), strict=True)}
    lines = {"gearbox": (ProcessModel.of(grouping), Selector(grouping.seat, grouping.shims))}
    schedule = Schedule([OrderDemand("A", 0, 19, 0.99, {"gearbox": 1000})], lines, stock)
    for trial in (Trial(10_000), Trial(10_000, lot_shift=0.5, lot_size=1000)):
        play = partial(simulate_line, schedule, trial)
        show_cost(f"{trial.runs:,} runs with a shift of {trial.lot_shift}σ", play, repeats=3)
        stops = play().stop_chance
        show("Their chance of a stop", f"{stops.low:.2%} to {stops.high:.2%}")


if __name__ == "__main__":
    # One at a time, since Django can be set up only once.
    {measure.__name__: measure for measure in (alarms, readings, line)}[sys.argv[1]]()
