"""The demo's drifting product: synthetic readings of a mean that wanders, and lately jumped."""

import datetime as dt
from decimal import Decimal

import numpy as np
from django.utils import timezone

from chains.calc import analyse
from chains.models import ChainVersion
from production.formats.model import Characteristic, MeasuredValue
from production.process.preview import Options, preview_import
from production.process.services import save_import
from shimwright.core.sizes import exact, round_to

_READINGS, _SINCE_THE_JUMP = 600, 60
_WANDER, _JUMP = 0.25, 1.4  # in σ
_APART = dt.timedelta(hours=2)


def import_drifting_readings(version: ChainVersion) -> None:
    distribution = analyse(version.drawn).distribution
    ages = np.arange(_READINGS, 0, -1)
    means = np.where(ages > _SINCE_THE_JUMP, _WANDER * np.sin(ages / 70), _JUMP)
    sizes = distribution.mean + distribution.sigma * np.random.default_rng(2).normal(means)
    now = timezone.now()
    values = [
        MeasuredValue(round_to(exact(size), Decimal("0.002")), place="", at=now - age * _APART)
        for size, age in zip(sizes.tolist(), ages.tolist(), strict=True)
    ]
    measured = Characteristic(1, version.name, values, unit=version.drawn.unit)
    preview = preview_import(version, measured, "synthetic demo readings", Options())
    save_import(preview, confirmed=True, by=None)
