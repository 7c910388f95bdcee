import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0005_auditors_and_identities"),
    ]

    operations = [
        migrations.CreateModel(
            name="Recipient",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="recipient",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "chosen",
                    models.JSONField(
                        help_text="Topics. If null, those of the user's roles.", null=True
                    ),
                ),
                (
                    "mailing",
                    models.CharField(
                        choices=[
                            ("at_once", "As they come"),
                            ("daily", "One digest a day"),
                            ("never", "No mail"),
                        ],
                        default="at_once",
                        max_length=10,
                    ),
                ),
                ("read_up_to", models.BigIntegerField(default=0)),
                ("mailed_up_to", models.BigIntegerField(default=0)),
                ("mailed_at", models.DateTimeField(help_text="The last attempt.", null=True)),
                ("mail_error", models.CharField(blank=True, max_length=300)),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("parked", "Units waiting for a shim"),
                            ("held", "Held units"),
                            ("running_out", "Sizes about to run out"),
                            ("late_batch", "Late batches"),
                            ("process_alarm", "Process alarms"),
                            ("failed_job", "Failed jobs and webhooks"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="What it is about, within its topic.", max_length=200
                    ),
                ),
                ("text", models.TextField()),
                ("page", models.CharField(help_text="Where to deal with it.", max_length=200)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("ended_at", models.DateTimeField(db_index=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_at", None)),
                        fields=("topic", "key"),
                        name="told_once",
                    )
                ],
            },
        ),
    ]
