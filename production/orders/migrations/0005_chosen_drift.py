from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("orders", "0004_built_elsewhere")]

    operations = [
        # A plant that is in use keeps its drift. Only a new one is asked.
        migrations.AddField("plant", "has_chosen_drift", models.BooleanField(default=True)),
        migrations.AlterField(
            "plant",
            "has_chosen_drift",
            models.BooleanField(
                default=False, help_text="Until then, the pages propose the usual one."
            ),
        ),
    ]
