"""The supply plan, and list pages over a million movements.

Runs on a scratch SQLite database, or on the empty PostgreSQL one in TEST_DATABASE_URL.
Usage: python -m benchmarks.planning [SCALE], where 1 is 200 products, 500 orders and 2,000 parts.
"""

import datetime as dt
import os
import random
import resource
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from itertools import accumulate

from benchmarks.measure import median_seconds, seconds, show, show_time

MOVEMENTS = 1_000_000
READINGS = 1000  # of each chain
CHAIN = """\
{name},Gap,gap,,0,0.16,0.04,,
{name},Housing,link,+,{housing:.2f},0.1,-0.1,uniform,
{name},Shaft,link,-,58,0.17,-0.17,normal,
{name},Shim,compensator,-,,0.01,-0.01,,{family}
"""


def build_plant(scale: int) -> None:
    """Each product has two chains of five sizes. Each order takes 2 to 8 of the next 16 weeks."""
    from django.db import transaction
    from django.utils import timezone

    from chains.table.reading import parse_chains
    from compensators.services.imports import import_product, prepare_import
    from production.orders.services import Terms, create_order
    from shimwright.sheets.read.reader import read_sheets

    chance, revisions = random.Random(1), []
    with transaction.atomic():
        for number in range(200 * scale):
            table = "chain,name,role,direction,nominal,upper,lower,distribution,part\n" + "".join(
                CHAIN.format(name=name, housing=chance.uniform(60, 62), family=f"F{number}{name}")
                for name in "AB"
            )
            chains = parse_chains(read_sheets(table.encode(), "table.csv")).chains
            prepared = prepare_import(code=f"P{number}", chains=chains, release=True)
            revisions.append(import_product(prepared, by=None))
        for number in range(500 * scale):
            start = timezone.localdate() + dt.timedelta(days=chance.randint(0, 56))
            due = start + dt.timedelta(days=chance.randint(14, 56))
            terms = Terms(chance.randint(50, 2000), start=start, due=due)
            create_order(revision=revisions[number % len(revisions)], terms=terms, by=None)


def fill_ledger() -> None:
    """Five lots of each part, each received and then used piece by piece."""
    from django.db import connection, transaction
    from django.utils import timezone

    from compensators.models import Part
    from production.plant.locations import main_store
    from production.stock.models import Holding, Lot, Movement, MovementKind

    store, now = main_store(), timezone.now()
    with transaction.atomic():
        lots = Lot.objects.bulk_create(
            Lot(part=p, number=f"L{n}") for p in Part.objects.all() for n in range(5)
        )
        holdings = Holding.objects.bulk_create(Holding(lot=lot, location=store) for lot in lots)
        lines = MOVEMENTS // len(holdings)
        for sequence in range(1, lines + 1):
            kind, quantity = (
                (MovementKind.RECEIPT, lines + 9) if sequence == 1 else (MovementKind.FIT, -1)
            )
            line = {
                "sequence": sequence,
                "kind": kind,
                "quantity": quantity,
                "balance": lines + 10 - sequence,
            }
            Movement.objects.bulk_create(
                Movement(holding=h, part_id=h.lot.part_id, at=now, **line) for h in holdings
            )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def fill_readings() -> None:
    """Each chain's mean takes a random walk."""
    from django.db import transaction
    from django.utils import timezone

    from chains.calc import analyse
    from chains.models import ChainVersion
    from chains.table.hashes import stack_basis
    from production.process.models import Import, Measurement

    chance, now = random.Random(2), timezone.now()
    with transaction.atomic():
        for version in ChainVersion.objects.prefetch_related("links"):
            distribution, basis = analyse(version.drawn).distribution, stack_basis(version.drawn)
            source = Import.objects.create(
                chain_id=version.chain_id, basis=basis, at=now, count=READINGS
            )
            means = accumulate(chance.gauss(0, 0.015) for _ in range(READINGS))
            Measurement.objects.bulk_create(
                Measurement(
                    source=source,
                    key=f"{source.pk} {n}",
                    value=Decimal(
                        f"{distribution.mean + distribution.sigma * chance.gauss(mean):.3f}"
                    ),
                    at=now - dt.timedelta(hours=READINGS - n),
                )
                for n, mean in enumerate(means)
            )


def plan(scale: int, title: str = "Plan of") -> None:
    from compensators.models import Part
    from production.planning.models import Batch
    from production.planning.selectors import live_plan
    from production.planning.services.plans import request_plan
    from shimwright.jobs.models import Job
    from shimwright.jobs.runner import attempt

    job, took = request_plan(by=None).job_id or 0, 0.0
    while Job.objects.ready().filter(pk=job).exists():
        took += seconds(partial(attempt, job, worker="benchmark"))
    assert live_plan() is not None
    size = f"{200 * scale:,} products, {500 * scale:,} orders, {Part.objects.count():,} parts"
    show_time(f"{title} {size}", took, most=30 * scale)
    show("Batches proposed", f"{Batch.objects.count():,}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    show(
        "Peak memory of the process", f"{peak:.0f} MB", f"under {scale} GB", met=peak < 1024 * scale
    )


def pages() -> None:
    from django.test import Client

    from production.planning.selectors import live_plan
    from shimwright.accounts.roles import Role
    from shimwright.accounts.services import add_user, token_of

    planner, live = add_user(username="planner", roles=[Role.PLANNER]), live_plan()
    client = Client(headers={"Host": "localhost", "Authorization": f"Token {token_of(planner)}"})
    client.force_login(planner)
    addresses = [
        "/plan/",
        f"/plans/{live.pk if live else 0}/",
        "/orders/",
        "/batches/",
        "/stock/",
        "/stock/1/",
    ]
    for address in [*addresses, "/products/", "/api/v1/stock/", "/api/v1/movements/"]:
        assert client.get(address).status_code == 200
        show_time(
            f"GET {address}", median_seconds(partial(client.get, address), repeats=5), most=0.3
        )


@contextmanager
def scratch_database() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            SHIMWRIGHT_HOME=home, DATABASE_URL=os.environ.get("TEST_DATABASE_URL", ""), REDIS_URL=""
        )
        from django.core.management import call_command

        from config.startup import set_up_django

        set_up_django()
        call_command("migrate", verbosity=0)
        yield


def main(scale: int) -> None:
    with scratch_database():
        build_plant(scale)
        fill_ledger()
        plan(scale)
        fill_readings()
        plan(scale, "With readings:")
        pages()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
