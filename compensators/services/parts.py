"""Families and their parts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db import transaction

from compensators.calc import CatalogueTable, Shim
from compensators.calc.parts import default_number, distinct_parts
from compensators.models import Family, Part
from shimwright import limits
from shimwright.errors import Conflict, Faults, Refusal
from shimwright.text import quoted


@dataclass(frozen=True)
class ImportedParts:
    families: list[Family]
    added: int
    updated: int


@transaction.atomic
def import_parts(table: CatalogueTable) -> ImportedParts:
    """A known part may get a new marking or bin, and nothing else. A blank cell changes nothing."""
    families = lock_families((shim.family, shim.unit) for shim in table.shims)
    faults, added, updated = Faults(), 0, 0
    # By id, as the ledger locks them.
    own = Part.objects.filter(family__in=families.values()).order_by("pk")
    known = set(own.select_for_update(no_key=True).values_list("pk", flat=True))
    for shim in table.shims:
        try:
            part = _imported_part(families[shim.family], shim)
        except Refusal as refusal:
            faults.add(table.places[shim.number], refusal.faults[0].message)
            continue
        is_changed = label_part(
            part, marking=shim.marking or part.marking, bin=shim.bin or part.bin
        )
        added += part.pk not in known
        updated += part.pk in known and is_changed
    for family in families.values():
        if family.parts.count() > limits.CATALOGUE_SIZES:
            faults.add(family.number, f"A family holds up to {limits.CATALOGUE_SIZES} sizes.")
    faults.refuse("The table clashes with the parts on record.")
    return ImportedParts(list(families.values()), added, updated)


def label_part(part: Part, *, marking: str, bin: str) -> bool:
    """Whether that changed anything."""
    if (marking, bin) == (part.marking, part.bin):
        return False
    part.marking, part.bin = marking, bin
    part.save(update_fields=["marking", "bin"])
    return True


def lock_families(wanted: Iterable[tuple[str, str]]) -> dict[str, Family]:
    """By number and unit, made if need be. Always in one order, so that writers cannot deadlock."""
    families = {}
    for number, unit in sorted(set(wanted)):
        Family.objects.get_or_create(number=number, defaults={"unit": unit})
        families[number] = family = Family.objects.select_for_update().get(number=number)
        if family.unit != unit:
            raise Conflict(f"The family {quoted(number)} is in {family.unit}, not {unit}.")
    return families


def part_for(family: Family, shim: Shim) -> Part:
    """The family's part of this size, made if need be. The family must be locked."""
    part = family.parts.filter(size=shim.size).first()
    if part is None:
        defaults = {"family": family, **drawing_of(shim)}
        part, _ = Part.objects.get_or_create(number=shim.number, defaults=defaults)
    if part.family != family:
        raise Conflict(f"{quoted(part.number)} belongs to the family {quoted(part.family.number)}.")
    distinct_parts([part.shim, replace(shim, number=part.number)])
    return part


def drawing_of(shim: Shim) -> dict[str, Decimal]:
    return {"size": shim.size, "upper": shim.upper, "lower": shim.lower}


def _imported_part(family: Family, shim: Shim) -> Part:
    part = part_for(family, shim)
    if shim.number not in (part.number, default_number(shim.family, shim.size, shim.unit)):
        raise Conflict(f"This size is on record as {quoted(part.number)}, and keeps that number.")
    return part
