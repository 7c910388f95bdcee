"""Adding, changing and removing machines and routings."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from compensators.models import Family, Part
from production.formats.batches import too_many_machines
from production.plant.models import Plant
from production.shop.floor import working_time_of
from production.shop.models import MOST_MINUTES, Machine, Routing
from production.shop.selectors import made_batches
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Conflict, Refusal
from shimwright.events.log import record

TIMES = ("piece_minutes", "setup_minutes", "size_setup_minutes")


def check_machine(machine: Machine) -> None:
    if re.search("[,;]", machine.name):
        raise Refusal(
            "A machine's name cannot hold a comma or a semicolon, which split lists of names.",
            code="separator_in_machine_name",
            field="name",
        )
    if machine.weekdays == "0000000":
        raise Refusal(
            "{machine} would work on no day.", code="no_weekday", machine=machine, field="weekdays"
        )
    working_time_of(machine, Plant.get(), timezone.now())


@transaction.atomic
def set_machine(machine: Machine | None, *, by: User | None = None, **settings: Any) -> Machine:
    """With none, it adds one. What is not named stays."""
    Plant.locked()
    is_new, known = machine is None, Machine.objects.all()
    machine = Machine() if machine is None else known.filter(pk=machine.pk).first()
    if machine is None:
        raise Conflict("That machine has been removed.", code="machine_removed")
    changes = {name: (getattr(machine, name), value) for name, value in settings.items()}
    for name, value in settings.items():
        setattr(machine, name, value)
    check_machine(machine)
    if known.exclude(pk=machine.pk).filter(name__iexact=machine.name).exists():
        raise Conflict(
            "There is a machine {name:quoted} already.",
            code="machine_exists",
            name=machine.name,
            field="name",
        )
    if is_new and known.count() >= limits.MACHINES:
        raise too_many_machines()
    if is_new or any(old != new for old, new in changes.values()):
        machine.save()
        record("machine.added" if is_new else "machine.changed", machine, by=by, changes=changes)
    return machine


@transaction.atomic
def add_time_down(machine: Machine, period: str, *, by: User | None) -> Machine:
    Plant.locked()
    own = Machine.objects.filter(pk=machine.pk).values_list("days_down", flat=True).first() or []
    return set_machine(machine, days_down=sorted({*own, period}), by=by)


@transaction.atomic
def remove_machine(machine: Machine, *, by: User | None) -> None:
    """Its batches leave the schedule."""
    Plant.locked()
    if started := machine.started.filter(batch__in=made_batches()).first():
        raise Conflict(
            "{batch} is on {machine}. Receive it, or take it off the machine.",
            code="machine_in_use",
            batch=started.batch,
            machine=machine,
        )
    record("machine.removed", machine, by=by)
    machine.delete()


def check_minutes(minutes: Decimal, name: str) -> float:
    """Of one of the `TIMES`. A set-up may take none."""
    least = Decimal("0.0001" if name == "piece_minutes" else 0)
    if not least <= minutes <= MOST_MINUTES:
        raise Refusal(
            "{minutes:plain} is not a time from {least} to {most:,} minutes.",
            code="minutes_out_of_range",
            minutes=minutes,
            least=least,
            most=MOST_MINUTES,
        )
    return float(minutes)


def settings_of(routing: Routing | None) -> dict[str, Any]:
    machines = list(routing.machines.all()) if routing else []
    return {"machines": machines, **{name: getattr(routing or Routing(), name) for name in TIMES}}


@transaction.atomic
def set_routing(
    family: Family, part: Part | None = None, *, by: User | None = None, **settings: Any
) -> bool:
    """What is not named stays, and a part starts from its family's. Returns whether it changed."""
    Plant.locked()
    own = family.routings.filter(part=part).first()
    before = settings_of(own or family.routings.filter(part=None).first())
    after = before | settings
    after["machines"] = _still_there(after["machines"])
    if after == before:
        return False
    times = {name: after[name] for name in TIMES}
    routing, _ = Routing.objects.update_or_create(family=family, part=part, defaults=times)
    routing.machines.set(after["machines"])
    changes = {name: (before[name], after[name]) for name in after}
    record("routing.changed", part or family, by=by, changes=changes)
    return True


def _still_there(machines: Sequence[Machine]) -> list[Machine]:
    return list(Machine.objects.filter(pk__in=[machine.pk for machine in machines]))


@transaction.atomic
def remove_routing(routing: Routing, *, by: User | None) -> None:
    """A part then goes by its family's."""
    Plant.locked()
    changes = {name: (value, None) for name, value in settings_of(routing).items()}
    record("routing.removed", routing.part or routing.family, by=by, changes=changes)
    routing.delete()
