"""Years of synthetic work on the gearbox, written straight into an empty database."""

import datetime as dt
from typing import Any

from django.db import connection, models, transaction
from django.utils import timezone

from compensators.models import GroupSet, Part
from production.assembly.models import Fit, Reading, Unit
from production.orders.models import Order, OrderState
from production.plant.locations import main_line
from production.stock.models import Holding, Lot, Movement, MovementKind

PER_ORDER = 1000  # units; each order used up one lot


@transaction.atomic
def fill(fits: int) -> None:
    """Row n of each table belongs to unit n."""
    groups, line = GroupSet.objects.get(), main_line()
    version, parts = groups.chain_version, list(Part.objects.order_by("pk"))
    count, then = fits // PER_ORDER, timezone.now() - dt.timedelta(days=30)
    terms = {"revision": version.revision, "units": PER_ORDER, "service_level": 0.99, "line": line}
    Order.objects.bulk_create(
        Order(number=f"OLD-{n}", state=OrderState.CLOSED, **terms) for n in range(count)
    )
    lots = Lot.objects.bulk_create(Lot(part=parts[n % 4], number=f"OLD-{n}") for n in range(count))
    holdings = Holding.objects.bulk_create(
        Holding(lot=lot, location=line, is_spent=True) for lot in lots
    )

    order, within = f"(n - 1) / {PER_ORDER}", f"(n - 1) %% {PER_ORDER}"
    place = {"chain": version.chain_id, "position": 1, "at": then}
    own = {"product": version.revision.product_id, "revision": version.revision_id}
    named = {"serial": "'OLD-' || n", "folded_serial": "'old-' || n", "order": f"1 + {order}"}
    _insert(Unit, fits, named, begun_at=then, built_at=then, **own)
    spread = "'1.' || (790 + (n * 37 %% 101) + (n * 61 %% 83))"
    _insert(Reading, fits, {"unit": "n", "value": spread}, group_set=groups.pk, **place)
    _insert(Fit, fits, {"unit": "n", "reading": "n"}, recommended=[], keeps_guarantee=True, **place)
    ledger = {"holding": f"1 + {order}", "part": f"{parts[0].pk} + {order} %% 4"}
    ledger |= {"sequence": f"2 + {within}", "balance": f"{PER_ORDER - 1} - {within}"}
    _insert(Movement, fits, ledger, kind=MovementKind.FIT, quantity=-1, at=then, recorded_at=then)
    _insert(Fit.movements.through, fits, {"fit": "n", "movement": "n"})
    received = {
        "sequence": 1,
        "kind": MovementKind.RECEIPT,
        "quantity": PER_ORDER,
        "balance": PER_ORDER,
    }
    Movement.objects.bulk_create(
        Movement(holding=each, part=each.lot.part, at=then, **received) for each in holdings
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _insert(model: type[models.Model], rows: int, by_row: dict[str, str], **same: Any) -> None:
    fields = [field for field in model._meta.fields if not field.primary_key]
    values = [
        field.get_db_prep_save(same.get(field.name, field.get_default()), connection)
        for field in fields
        if field.name not in by_row
    ]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    with connection.cursor() as cursor:
        cursor.execute(
            "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < %s) "
            f"INSERT INTO {model._meta.db_table} ({columns}) "
            f"SELECT {', '.join(by_row.get(field.name, '%s') for field in fields)} FROM up",
            [rows, *values],
        )
