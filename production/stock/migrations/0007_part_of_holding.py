from django.db import migrations, models

import production.stock.models


class Migration(migrations.Migration):
    dependencies = [("stock", "0006_set_defaults_and_fold_lots")]

    operations = [
        migrations.AddField(
            model_name="holding",
            name="part",
            field=production.stock.models.PartOfLotField(
                db_index=False,
                editable=False,
                null=True,
                on_delete=models.PROTECT,
                related_name="+",
                to="compensators.part",
            ),
        ),
    ]
