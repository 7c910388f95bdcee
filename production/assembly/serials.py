"""From a serial, however it was scanned or typed, to its units."""

from django.db.models import Q, QuerySet

from production.assembly.models import Unit
from production.assembly.scans import SERIAL, bare, folded, gs1_value, meanings
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr


def serial_in(scan: str) -> str:
    """What a new unit is called."""
    return meanings(scan, SERIAL)[0]


def serial_fields(scan: str) -> dict[str, str]:
    """Those of a unit that gets this serial."""
    serial = serial_in(scan)
    if not serial.isprintable():
        raise Refusal(
            "It has a tab, a line break or the like in it.", code="unprintable", field="serial"
        )
    return {"serial": serial, "folded_serial": folded(serial)}


def named(scan: str, product: int | None = None) -> Q:
    """Each half has the product, or SQLite would read all its units by that column's index."""
    serials, own = meanings(scan, SERIAL), Q(product=product) if product else Q()
    exact, in_any_case = {scan, *serials}, {folded(serial) for serial in serials}
    return Q(own, serial__in=exact) | Q(own, folded_serial__in=in_any_case)


def units_named(scan: str, units: QuerySet[Unit], product: int | None = None) -> list[Unit]:
    """One for each product: the one spelt exactly so, if stored serials differ only in case."""
    spellings = [scan, *meanings(scan, SERIAL)]

    def distance(unit: Unit) -> int:
        return spellings.index(unit.serial) if unit.serial in spellings else len(spellings)

    nearest: dict[int, Unit] = {}
    for unit in sorted(units.filter(named(scan, product)), key=distance):
        nearest.setdefault(unit.product_id, unit)
    return list(nearest.values())


def without_unmarked_prefix(scan: str) -> str:
    """21S1 may be GS1's way to write S1, or a serial of its own. Nothing in it says which."""
    return gs1_value(bare(scan), SERIAL) if serial_in(scan) == bare(scan) else ""


def doubts_of_serial(scan: str, product: int) -> list[str]:
    other = without_unmarked_prefix(scan)
    if other and Unit.objects.filter(named(other, product)).exists():
        return [
            tr(
                "{scan} may be unit {other} with a scanner's prefix. It is kept as another unit.",
                scan=scan,
                other=other,
            )
        ]
    return []
