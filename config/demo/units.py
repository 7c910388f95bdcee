"""The demo's units, which go through the services as an assembler's would: measure all, fit all."""

from decimal import Decimal

import numpy as np

from compensators.in_force import groups_of_revision
from config.demo.readings import marks_for, readings_for
from production.assembly.kit import kit_of
from production.assembly.models import Unit
from production.assembly.offers import line_of
from production.assembly.packs import parts_numbered
from production.assembly.services.fits import Fitting, record_fit
from production.assembly.services.readings import GaugeReading, record_check, record_reading
from production.assembly.status import status_of
from production.orders.models import Order
from production.stock.ledger import Stamp
from shimwright.core.sizes import Limits, exact, round_to


class DemoAssembler:
    def __init__(self, order: Order) -> None:
        self._order, self._generator = order, np.random.default_rng(int(order.number[-4:]))
        self._chains = groups_of_revision(order.revision_id)
        self._readings = {
            each.chain: readings_for(each.seat.chain, self._generator) for each in self._chains
        }

    def serial(self, number: int) -> str:
        return f"{self._order.number[-4:]}-{number:04}"

    def build(self, number: int, stamp: Stamp, *, is_checked: bool) -> None:
        """A chain that comes after another is measured once that one is shimmed."""
        for is_later in sorted({bool(each.seat.gap.after) for each in self._chains}):
            self._fit(self.measure(number, stamp, is_later=is_later), stamp, is_checked)

    def measure(self, number: int, stamp: Stamp, *, is_later: bool = False) -> Unit:
        for groups in (each for each in self._chains if bool(each.seat.gap.after) == is_later):
            for position in range(1, groups.seat.gap.positions + 1):
                links = marks_for(groups.seat.chain, self._generator)
                values = [] if links else [next(self._readings[groups.chain])]
                taken = GaugeReading(
                    self.serial(number), groups.chain, values, position, links=links
                )
                reading, _ = record_reading(self._order, taken, stamp)
        return reading.unit

    def _fit(self, unit: Unit, stamp: Stamp, is_checked: bool) -> None:
        fits = []
        for position, offer in kit_of(status_of(unit), line_of(self._order).pk).items():
            assert offer.pack is not None
            fitting = Fitting(
                unit.serial,
                position.groups.chain,
                position.reading,
                [],
                position.number,
                pieces=parts_numbered(offer.numbers),
                special=offer.pack.size if offer.pack.is_ground else None,
            )
            fits.append((record_fit(self._order, fitting, stamp), offer.gap))
        for fit, gap in fits if is_checked else ():
            assert gap is not None
            record_check(fit, [self._final_gap(gap)], stamp)

    def _final_gap(self, gap: Limits) -> Decimal:
        share = exact(self._generator.triangular(0.1, 0.5, 0.9))
        return round_to(gap.min + share * gap.width, Decimal("0.001"))
