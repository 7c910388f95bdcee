"""Changing the plant's settings and calendar."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from django.db import transaction

from production.plant.models import Holiday, Plant
from shimwright.accounts.models import User
from shimwright.events.log import record


@transaction.atomic
def set_plant(
    *, holidays: Sequence[dt.date] | None = None, by: User | None = None, **settings: Any
) -> None:
    """What is not named stays."""
    plant = Plant.locked()
    changes = {name: (getattr(plant, name), value) for name, value in settings.items()}
    Plant.objects.update(**settings, has_chosen_drift=plant.has_chosen_drift or "drift" in settings)
    if holidays is not None:
        days = sorted(set(holidays))
        changes["holidays"] = (list(plant.calendar().holidays), days)
        Holiday.objects.all().delete()
        Holiday.objects.bulk_create(Holiday(day=day) for day in days)
    record("plant.changed", plant, by=by, changes=changes)
