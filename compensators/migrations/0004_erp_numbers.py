from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compensators", "0003_tied_shims"),
    ]

    operations = [
        migrations.AddField(
            model_name="part",
            name="erp_number",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=60, verbose_name="ERP number"
            ),
        ),
        migrations.AddConstraint(
            model_name="part",
            constraint=models.UniqueConstraint(
                condition=models.Q(("erp_number", ""), _negated=True),
                fields=("erp_number",),
                name="erp_number_of_one_part",
            ),
        ),
    ]
