from typing import Any

from django.db import migrations, models


def find_last_movements(apps: Any, schema_editor: object) -> None:
    movements = apps.get_model("stock", "Movement").objects.order_by("-pk")
    for pick_list in apps.get_model("planning", "PickList").objects.filter(state="open"):
        earlier = movements.filter(recorded_at__lte=pick_list.created_at)
        pick_list.last_movement = earlier.values_list("pk", flat=True).first() or 0
        pick_list.save(update_fields=["last_movement"])


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0005_following_events"),
    ]

    operations = [
        migrations.AddField(
            model_name="picklist",
            name="last_movement",
            field=models.PositiveBigIntegerField(default=0, help_text="When it was made."),
        ),
        migrations.AddField(
            model_name="picklist",
            name="needs",
            field=models.JSONField(
                default=dict,
                help_text="By the part's id: what the line lacked, and the most to bring.",
            ),
        ),
        migrations.AddField(
            model_name="picklist",
            name="reason",
            field=models.CharField(
                blank=True, help_text="Why it was ended or last corrected.", max_length=300
            ),
        ),
        migrations.AlterField(
            model_name="picklist",
            name="state",
            field=models.CharField(
                choices=[
                    ("open", "Open"),
                    ("confirmed", "Confirmed"),
                    ("superseded", "Superseded"),
                    ("void", "Void"),
                ],
                db_index=True,
                default="open",
                max_length=12,
            ),
        ),
        migrations.RunPython(find_last_movements, migrations.RunPython.noop),
    ]
