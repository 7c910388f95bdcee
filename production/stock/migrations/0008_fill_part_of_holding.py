from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("stock", "0007_part_of_holding")]

    operations = [
        migrations.RunSQL(
            "UPDATE stock_holding SET part_id = "
            "(SELECT part_id FROM stock_lot WHERE stock_lot.id = stock_holding.lot_id)",
            migrations.RunSQL.noop,
        ),
    ]
