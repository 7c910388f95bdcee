"""Families and their parts."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

from django.db import connection, transaction

from compensators.calc import Shim
from compensators.calc.parts import default_number, distinct_parts
from compensators.models import Family, Part
from shimwright.accounts.models import User
from shimwright.errors import Conflict
from shimwright.events.log import record
from shimwright.letter_case import find_in_any_case
from shimwright.text import quoted

_CATALOGUE_LOCK = 0x5348494D  # any key that no other lock has


def lock_catalogue() -> None:
    """Writers of families and parts take turns, since no index keeps numbers apart by case.

    It comes after the products' locks. Stations never take it, and SQLite has one writer anyway.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CATALOGUE_LOCK])


def lock_parts(parts: Collection[Part]) -> list[Part]:
    """As they are now, in the order in which the ledger locks them."""
    lock_catalogue()
    asked = Part.objects.filter(pk__in=[part.pk for part in parts]).select_related("family")
    locked = list(asked.order_by("pk").select_for_update(of=["self"], no_key=True))
    if len(locked) < len(parts):
        raise Conflict("A part was removed in the meantime, so nothing was saved.")
    return locked


def lock_families(wanted: Iterable[tuple[str, str]]) -> dict[str, Family]:
    """From numbers in any case, each with its unit. They are made if need be."""
    lock_catalogue()
    families = {}
    for number, unit in sorted(set(wanted)):
        family = find_in_any_case(Family.objects.all(), "number", number)
        families[number] = family or Family.objects.create(number=number, unit=unit)
        check_unit(families[number], unit)
    return families


def check_unit(family: Family, unit: str) -> None:
    if family.unit != unit:
        raise Conflict(f"The family {quoted(family.number)} is in {family.unit}, not {unit}.")


def part_for(family: Family, shim: Shim) -> Part:
    """The family's part of this size, made if need be. The family must be locked."""
    number = number_in(family, shim)
    part = (
        family.parts.filter(size=shim.size, withdrawn_at=None).first()
        or find_in_any_case(Part.objects.all(), "number", number)
        or family.parts.create(number=number, **drawing_of(shim))
    )
    check_family(part, family)
    if part.withdrawn_at:
        raise Conflict(
            f"{quoted(part.number)} is withdrawn. Import its replacement under a new number, or "
            "choose another size, and size the groups again."
        )
    distinct_parts([part.shim, replace(shim, number=part.number)])
    return part


def check_family(part: Part, family: Family) -> None:
    if part.family.number != family.number:
        raise Conflict(f"{quoted(part.number)} belongs to the family {quoted(part.family.number)}.")


def has_default_number(shim: Shim) -> bool:
    return shim.number.casefold() == default_number(shim.family, shim.size, shim.unit).casefold()


def number_in(family: Family, shim: Shim) -> str:
    """A number that is made of the family's spells it as the family does."""
    is_default = has_default_number(shim)
    return default_number(family.number, shim.size, shim.unit) if is_default else shim.number


def drawing_of(shim: Shim) -> dict[str, Decimal]:
    return {"size": shim.size, "upper": shim.upper, "lower": shim.lower}


@transaction.atomic
def label_parts(labels: Mapping[Part, Mapping[str, str]], *, by: User | None) -> int:
    """Give parts of one family a `marking`, a `bin` or both. Returns how many that changed."""
    changed: list[Part] = []
    changes = {}
    for part in lock_parts(labels):
        new = {name: text for name, text in labels[part].items() if text != getattr(part, name)}
        for name, text in new.items():
            changes[f"{name} of {part}"] = (getattr(part, name), text)
            setattr(part, name, text)
        if new:
            changed.append(part)
    if changed:
        Part.objects.bulk_update(changed, ["marking", "bin"])
        record("parts.labelled", changed[0].family, by=by, changes=changes)
    return len(changed)


def label_part(part: Part, *, marking: str, bin: str) -> None:
    label_parts({part: {"marking": marking, "bin": bin}}, by=None)
