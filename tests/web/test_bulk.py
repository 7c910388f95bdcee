"""Many rows in a few statements."""

from production.plant.models import Location
from shimwright.db import bulk


def test_rows_are_written_in_slices_and_read_back_in_order(db, monkeypatch):
    monkeypatch.setattr(bulk, "_VALUES_AT_ONCE", 7)
    names = [f"“{n}” Склад %s {{}} \\ ?" for n in range(9)]
    bulk.Insert(Location, ["is_line", "name", "is_default"]).run([(True, n, False) for n in names])
    ids = list(Location.objects.order_by("pk").values_list("pk", flat=True))
    bulk.Update(Location, ["is_line", "name"]).run([(False, str(pk), pk) for pk in ids[:5]])
    bulk.delete(Location, ids[:1])
    rows = bulk.read(Location.objects.filter(pk__in=bulk.among(ids)), "pk", "name", "is_line")
    assert [tuple(row) for row in rows] == [
        *((pk, str(pk), False) for pk in ids[1:5]),
        *((pk, name, True) for pk, name in zip(ids[5:], names[5:], strict=True)),
    ]
    assert bulk.read(Location.objects.filter(pk__in=bulk.among([])), "pk") == []
