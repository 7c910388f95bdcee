from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0004_versions_and_inputs"),
    ]

    operations = [
        migrations.AlterField(
            model_name="job",
            name="queue",
            field=models.CharField(
                choices=[
                    ("plans", "Plans"),
                    ("simulations", "Simulations"),
                    ("messages", "Messages"),
                ],
                max_length=20,
            ),
        ),
    ]
