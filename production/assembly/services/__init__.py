"""What stations and engineers do to a unit. Each step is one transaction: lock, check, record."""

from production.assembly.services.checks import record_check
from production.assembly.services.corrections import correct_unit, restore_unit
from production.assembly.services.fits import Fitting, correct_fit, record_fit, remove_fit
from production.assembly.services.holds import Ruling, decide, hold_unit
from production.assembly.services.readings import (
    Measurement,
    bin_is_empty,
    record_reading,
    wait_for_stock,
)

__all__ = [
    "Fitting",
    "Measurement",
    "Ruling",
    "bin_is_empty",
    "correct_fit",
    "correct_unit",
    "decide",
    "hold_unit",
    "record_check",
    "record_fit",
    "record_reading",
    "remove_fit",
    "restore_unit",
    "wait_for_stock",
]
