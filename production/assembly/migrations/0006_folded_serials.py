from typing import Any

from django.db import migrations, models

from production.assembly.scans import SERIAL, folded, meanings

_AT_ONCE = 10_000


def fold_serials(apps: Any, schema_editor: Any) -> None:
    """Of stored serials that fold alike, the later ones are found by their exact spelling."""
    units = apps.get_model("assembly", "Unit").objects.order_by("pk")
    update = "UPDATE assembly_unit SET folded_serial = %s WHERE id = %s"
    taken, last = set(), 0
    while rows := list(units.filter(pk__gt=last).values_list("pk", "product", "serial")[:_AT_ONCE]):
        firsts = []
        for pk, product, serial in rows:
            key = folded(meanings(serial, SERIAL)[0])
            if (product, key) not in taken:
                taken.add((product, key))
                firsts.append((key, pk))
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany(update, firsts)
        last = rows[-1][0]


class Migration(migrations.Migration):
    dependencies = [("assembly", "0005_release")]

    operations = [
        migrations.AddField(
            model_name="unit",
            name="folded_serial",
            field=models.TextField(
                help_text="To find it in any case. Empty if an older unit has the same.", null=True
            ),
        ),
        migrations.AddConstraint(
            model_name="unit",
            constraint=models.UniqueConstraint(
                fields=("folded_serial", "product"), name="serial_in_any_case"
            ),
        ),
        migrations.RunPython(fold_serials, migrations.RunPython.noop),
    ]
