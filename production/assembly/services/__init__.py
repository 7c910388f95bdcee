"""What stations and engineers do to a unit. Each step is one transaction: lock, check, record."""

from production.assembly.services.fits import Fitting, record_fit
from production.assembly.services.readings import Measurement, record_check, record_reading

__all__ = ["Fitting", "Measurement", "record_check", "record_fit", "record_reading"]
