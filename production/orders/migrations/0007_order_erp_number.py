from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("orders", "0006_days_ahead"),
    ]

    operations = [
        migrations.AddField(
            model_name="order",
            name="erp_number",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=60, verbose_name="ERP number"
            ),
        ),
    ]
