"""Families and their parts."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from django.db import connection, transaction

from compensators.calc import Shim
from compensators.calc.parts import Spellings, default_number, distinct_parts
from compensators.models import Family, Part
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.events.log import record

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
        raise Conflict(
            "A part was removed in the meantime, so nothing was saved.", code="part_removed"
        )
    return locked


class KnownParts:
    """The parts on record that bear on some shims, in a few queries. Numbers count in any case.

    New families and parts are kept here unsaved, so that later shims find them.
    """

    def __init__(self, shims: Sequence[Shim]) -> None:
        self.families = _families_of(shims)
        self.added: list[Part] = []
        self._numbers = Spellings(Part.objects.values_list("number", flat=True))
        stored = {family.pk for family in self.families.values() if family.pk}
        parts = Part.objects.select_related("family")
        own = {part.number: part for part in parts.filter(family__in=stored)}
        elsewhere = set(map(self._number_of, shims)) - own.keys()
        self._parts = own | parts.in_bulk(elsewhere, field_name="number")
        self.sizes: defaultdict[str, dict[Decimal, Part]] = defaultdict(dict)  # by family
        for part in own.values():
            if not part.is_withdrawn:
                self.sizes[part.family.number][part.size] = part

    def by_size(self, shim: Shim) -> Part | None:
        return self.sizes[self.families[shim.family].number].get(shim.size)

    def by_number(self, shim: Shim) -> Part | None:
        return self._parts.get(self._number_of(shim))

    def add(self, shim: Shim) -> Part:
        family = self.families[shim.family]
        part = Part(family=family, number=self._number_of(shim), **drawing_of(shim))
        self._parts[part.number] = self.sizes[family.number][part.size] = part
        self.added.append(part)
        return part

    def save_families(self) -> None:
        new = {family.number: family for family in self.families.values() if not family.pk}
        Family.objects.bulk_create(new.values())

    def _number_of(self, shim: Shim) -> str:
        """A number that is made of the family's spells it as the family does."""
        if not has_default_number(shim):
            return self._numbers.of(shim.number)
        family = self.families[shim.family]
        return self._numbers.of(default_number(family.number, shim.size, shim.unit))


def _families_of(shims: Sequence[Shim]) -> dict[str, Family]:
    """By the number as the shims spell it."""
    known = {family.number: family for family in Family.objects.all()}
    spellings, families = Spellings(known), {}
    for typed, unit in dict.fromkeys((shim.family, shim.unit) for shim in shims):
        number = spellings.of(typed)
        family = known.setdefault(number, Family(number=number, unit=unit))
        families[typed] = family
        if family.unit != unit:
            raise Conflict(
                "The family {number:quoted} is in {unit}, not {given}.",
                code="family_in_other_unit",
                number=number,
                unit=family.unit,
                given=unit,
            )
    return families


def parts_for(shims: Sequence[Shim]) -> list[Part]:
    """Each shim's part of its size, made if need be. Call it inside a transaction."""
    lock_catalogue()
    known, parts = KnownParts(shims), []
    for shim in shims:
        part = known.by_size(shim) or known.by_number(shim) or known.add(shim)
        check_family(part, known.families[shim.family])
        if part.is_withdrawn:
            raise Conflict(
                "{part:quoted} is withdrawn. Import its replacement under a new number, or choose "
                "another size, and size the groups again.",
                code="part_withdrawn",
                part=part,
            )
        distinct_parts([part.shim, replace(shim, number=part.number)])
        parts.append(part)
    known.save_families()
    Part.objects.bulk_create(known.added)
    return parts


def check_family(part: Part, family: Family) -> None:
    if part.family.number != family.number:
        raise Conflict(
            "{part:quoted} belongs to the family {family:quoted}.",
            code="part_of_other_family",
            part=part,
            family=part.family,
        )


def has_default_number(shim: Shim) -> bool:
    return shim.number.casefold() == default_number(shim.family, shim.size, shim.unit).casefold()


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
            changes[f"{name} of {part}"] = (getattr(part, name), text)  # English
            setattr(part, name, text)
        if new:
            changed.append(part)
    if changed:
        Part.objects.bulk_update(changed, ["marking", "bin"])
        record("parts.labelled", changed[0].family, by=by, changes=changes)
    return len(changed)
