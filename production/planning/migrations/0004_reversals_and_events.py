from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def find_last_movements(apps: Any, schema_editor: object) -> None:
    movements = apps.get_model("stock", "Movement").objects.order_by("-pk")
    for pick_list in apps.get_model("planning", "PickList").objects.filter(state="open"):
        earlier = movements.filter(recorded_at__lte=pick_list.created_at)
        pick_list.last_movement = earlier.values_list("pk", flat=True).first() or 0
        pick_list.save(update_fields=["last_movement"])


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0001_initial"),
        ("planning", "0003_forecast"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="batch",
            name="has_own_due",
            field=models.BooleanField(default=False, help_text="A planner set its due date."),
        ),
        migrations.AddField(
            model_name="batch",
            name="is_rush",
            field=models.BooleanField(
                default=False, help_text="That date is inside the lead time."
            ),
        ),
        migrations.CreateModel(
            name="ReceiptReversal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(help_text="When it happened.")),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                ("reason", models.CharField(blank=True, max_length=300)),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "receipt",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="planning.batchreceipt",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="UnplannedEvent",
            fields=[
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="events.event",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="orderplan",
            name="page",
            field=models.JSONField(help_text="As the order's page shows them.", null=True),
        ),
        migrations.AddField(
            model_name="plan",
            name="surplus",
            field=models.JSONField(default=list, help_text="The open batches that no order needs."),
        ),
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
