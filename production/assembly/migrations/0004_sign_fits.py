from django.apps.registry import Apps
from django.db import migrations
from django.db.models import OuterRef, Subquery


def sign_as_their_readings(apps: Apps, _: object) -> None:
    reading = apps.get_model("assembly", "Reading").objects.filter(pk=OuterRef("reading"))
    signature = {name: Subquery(reading.values(name)) for name in ("at", "by")}
    apps.get_model("assembly", "Fit").objects.update(**signature)


class Migration(migrations.Migration):
    dependencies = [("assembly", "0003_station")]
    operations = [migrations.RunPython(sign_as_their_readings, migrations.RunPython.noop)]
