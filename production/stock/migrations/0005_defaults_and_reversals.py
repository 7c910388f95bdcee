import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import production.stock.models


class Migration(migrations.Migration):
    dependencies = [
        ("compensators", "0001_initial"),
        ("stock", "0004_empty_in_store"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Reversal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="movement",
            name="movement_has_its_sign",
        ),
        migrations.AddField(
            model_name="location",
            name="is_default",
            field=models.BooleanField(
                default=False,
                help_text="The store, or the line, that is meant where none is named.",
            ),
        ),
        migrations.AddField(
            model_name="lot",
            name="folded_number",
            field=production.stock.models.FoldedNumberField(default="", editable=False),
        ),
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
        migrations.AlterField(
            model_name="movement",
            name="kind",
            field=models.CharField(
                choices=[
                    ("opening", "Opening stock"),
                    ("receipt", "Receipt"),
                    ("issue", "Issue to the line"),
                    ("return", "Return"),
                    ("fit", "Fit"),
                    ("scrap", "Scrap"),
                    ("count", "Count"),
                    ("reversal", "Reversal"),
                ],
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="lot",
            index=models.Index(fields=["folded_number", "part"], name="lot_in_any_case"),
        ),
        migrations.AddConstraint(
            model_name="location",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_default", True)),
                fields=("is_line",),
                name="one_default_of_a_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind__in", ["opening", "receipt"]), ("quantity__gt", 0)),
                    models.Q(("kind__in", ["fit", "scrap"]), ("quantity__lt", 0)),
                    ("kind__in", ["issue", "return", "count", "reversal"]),
                    _connector="OR",
                ),
                name="movement_has_its_sign",
            ),
        ),
        migrations.AddField(
            model_name="reversal",
            name="movement",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reversal",
                to="stock.movement",
            ),
        ),
        migrations.AddField(
            model_name="reversal",
            name="undone_by",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="stock.movement"
            ),
        ),
    ]
