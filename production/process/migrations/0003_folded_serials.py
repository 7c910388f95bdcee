import unicodedata
from typing import Any

from django.db import migrations, models


def fold_serials(apps: Any, schema_editor: Any) -> None:
    rows = apps.get_model("process", "Measurement").objects.exclude(serial="")
    folded = [
        (unicodedata.normalize("NFC", serial.casefold()), pk)
        for pk, serial in rows.values_list("pk", "serial")
    ]
    with schema_editor.connection.cursor() as cursor:
        cursor.executemany(
            "UPDATE process_measurement SET folded_serial = %s WHERE id = %s", folded
        )


class Migration(migrations.Migration):
    dependencies = [("process", "0002_subgroups")]

    operations = [
        migrations.AddField(
            model_name="measurement",
            name="folded_serial",
            field=models.TextField(blank=True, default="", help_text="To match it in any case."),
        ),
        migrations.RunPython(fold_serials, migrations.RunPython.noop),
    ]
