from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("planning", "0006_order_plan_unplanned")]

    operations = [
        migrations.AddField(
            "planline",
            "safety_by_cause",
            models.JSONField(
                help_text="Pieces for counting, drift, spread and the estimate.", null=True
            ),
        ),
    ]
