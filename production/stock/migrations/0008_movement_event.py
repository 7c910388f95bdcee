import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0002_kinds_in_order"),
        ("stock", "0007_stock_by_part"),
    ]

    operations = [
        migrations.AddField(
            model_name="movement",
            name="event",
            field=models.ForeignKey(
                help_text="That brings it to the feed.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="events.event",
            ),
        ),
    ]
