"""The demo's synthetic readings: those that the line takes, and those that were imported."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from django.utils import timezone
from numpy.random import Generator

from chains.calc import Chain, Distribution, analyse
from chains.calc.distribution import Floats
from chains.calc.link_distributions import Normal
from chains.models import ChainVersion
from production.formats.model import Characteristic, MeasuredValue
from production.process.preview import Options, preview_import
from production.process.services import save_import
from shimwright.core.sizes import exact, round_to

_READINGS, _SINCE_THE_JUMP, _TAPPETS = 600, 60, 400
_WANDER, _JUMP = 0.25, 1.4  # in σ
_APART = dt.timedelta(hours=2)
_UNDRAWN = {"Intake valve": Normal(3.47, 0.045), "Exhaust valve": Normal(3.58, 0.05)}


def import_drifting_readings(version: ChainVersion) -> None:
    """Their mean wanders, and has lately jumped."""
    stack, ages = _stack_of(version.drawn), np.arange(_READINGS, 0, -1)
    means = np.where(ages > _SINCE_THE_JUMP, _WANDER * np.sin(ages / 70), _JUMP)
    _import(version, stack.mean + stack.sigma * np.random.default_rng(2).normal(means))


def import_steady_readings(version: ChainVersion) -> None:
    stack = _stack_of(version.drawn)
    _import(
        version, np.random.default_rng(version.position).normal(stack.mean, stack.sigma, _TAPPETS)
    )


def readings_for(chain: Chain, generator: Generator) -> Iterator[Decimal]:
    stack = _stack_of(chain)
    while True:
        yield _shown(stack.quantile(generator.uniform(0.01, 0.99)))


def marks_for(chain: Chain, generator: Generator) -> dict[str, str]:
    """Each link has three classes, and is normal over them."""
    return {
        link.name: link.classes[generator.choice(3, p=[0.16, 0.68, 0.16])].mark
        for link in chain.measured_links
    }


def _stack_of(chain: Chain) -> Distribution:
    return analyse(chain).distribution if chain.links else _UNDRAWN[chain.name]


def _shown(size: float) -> Decimal:
    return round_to(exact(size), Decimal("0.002"))


def _import(version: ChainVersion, sizes: Floats) -> None:
    now = timezone.now()
    values = [
        MeasuredValue(_shown(size), place="", at=now - (sizes.size - n) * _APART)
        for n, size in enumerate(sizes.tolist())
    ]
    measured = Characteristic(1, version.name, values, unit=version.drawn.unit)
    preview = preview_import(version, measured, "synthetic demo readings", Options())
    save_import(preview, confirmed=True, by=None)
