import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("events", "0002_kinds_in_order"),
    ]

    operations = [
        migrations.CreateModel(
            name="Webhook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("url", models.CharField(max_length=500)),
                ("kinds", models.JSONField(default=list, help_text="If none, all.")),
                (
                    "secret",
                    models.CharField(help_text="Kept as it is, to sign with.", max_length=100),
                ),
                ("is_active", models.BooleanField(default=True)),
                (
                    "after",
                    models.BigIntegerField(help_text="Events up to this id have their deliveries."),
                ),
                (
                    "paused_until",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="After no answer."
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="WebhookDelivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("delivered", "Delivered"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                (
                    "due_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        help_text="Of its next, or last, attempt.",
                    ),
                ),
                (
                    "failures",
                    models.PositiveSmallIntegerField(
                        default=0, help_text="Since it was last queued."
                    ),
                ),
                (
                    "attempts",
                    models.JSONField(
                        default=list, help_text="The last ones, each `at` and `answer`."
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="events.event",
                    ),
                ),
                (
                    "webhook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="erp.webhook",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "ordering": ["-id"],
                "indexes": [
                    models.Index(
                        fields=["webhook", "state", "due_at"], name="erp_webhook_webhook_12bc61_idx"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("webhook", "event"), name="delivered_once")
                ],
            },
        ),
    ]
