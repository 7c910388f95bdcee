from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0008_scheduled_batches"),
    ]

    operations = [
        migrations.AddField(
            model_name="batch",
            name="erp_number",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=60, verbose_name="ERP number"
            ),
        ),
    ]
