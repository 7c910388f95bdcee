from django.db import migrations, models

import production.stock.models


class Migration(migrations.Migration):
    dependencies = [("stock", "0006_fill_new_columns")]

    operations = [
        migrations.RemoveIndex(model_name="holding", name="not_spent"),
        migrations.AlterField(
            model_name="holding",
            name="part",
            field=production.stock.models.PartOfLotField(
                db_index=False,
                editable=False,
                on_delete=models.PROTECT,
                related_name="+",
                to="compensators.part",
            ),
        ),
        migrations.AlterField(
            model_name="holding",
            name="lot",
            field=models.ForeignKey(
                db_index=False, on_delete=models.PROTECT, related_name="holdings", to="stock.lot"
            ),
        ),
        migrations.AlterField(
            model_name="holding",
            name="location",
            field=models.ForeignKey(
                db_index=False,
                on_delete=models.PROTECT,
                related_name="holdings",
                to="stock.location",
            ),
        ),
        migrations.AddIndex(
            model_name="holding",
            index=models.Index(
                condition=models.Q(("is_spent", False)),
                fields=["part", "lot", "location"],
                name="in_stock",
            ),
        ),
    ]
