"""On its own, since PostgreSQL alters no table whose rows have changed in that transaction."""

from typing import Any

from django.db import migrations


def set_defaults(apps: Any, schema_editor: Any) -> None:
    """The oldest store and the oldest line, which routes and stations went by."""
    locations = apps.get_model("stock", "Location").objects.order_by("pk")
    for is_line in (False, True):
        if oldest := locations.filter(is_line=is_line).first():
            locations.filter(pk=oldest.pk).update(is_default=True)


def fold_lots(apps: Any, schema_editor: Any) -> None:
    lots = apps.get_model("stock", "Lot").objects.values_list("pk", "number")
    with schema_editor.connection.cursor() as cursor:
        cursor.executemany(
            "UPDATE stock_lot SET folded_number = %s WHERE id = %s",
            [(number.casefold(), pk) for pk, number in lots],
        )


class Migration(migrations.Migration):
    dependencies = [("stock", "0005_defaults_and_reversals")]

    operations = [
        migrations.RunPython(set_defaults, migrations.RunPython.noop),
        migrations.RunPython(fold_lots, migrations.RunPython.noop),
        migrations.RunSQL(
            "UPDATE stock_holding SET part_id = "
            "(SELECT part_id FROM stock_lot WHERE stock_lot.id = stock_holding.lot_id)",
            migrations.RunSQL.noop,
        ),
    ]
