"""A month in the demo plant. Its first two weeks are played through the real services."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone

from chains.models import Product
from compensators.in_force import sets_by_revision
from compensators.models import Part
from compensators.services.parts import label_parts
from config.demo.units import DemoAssembler
from production.assembly.services.readings import GaugeReading, record_reading
from production.orders.models import Order, OrderState
from production.orders.services import Terms, change_state, create_order, revision_to_build
from production.picking import services as picking
from production.picking.levels import PickScope, bin_levels_for
from production.planning.models import Batch, BatchState
from production.planning.services import batches
from production.plant.locations import main_line
from production.plant.models import Location, Plant
from production.stock.ledger import Stamp
from production.stock.models import LotStatus, supply_of
from production.stock.selectors import find_part
from production.stock.services.locations import add_location
from production.stock.services.movements import decide_lot, return_leftovers
from production.stock.services.supply import set_supply
from shimwright.accounts.services import add_station

_COLOURS = ("white", "yellow", "red", "blue", "green", "brown", "black")
_SUPPLIES: dict[str, dict[str, Any]] = {
    "DEMO-SH80": {"lead_days": 4, "scrap_rate": 0.03, "minimum_batch": 50, "batch_multiple": 10},
    "DEMO-PS52": {"lead_days": 3, "minimum_batch": 20, "batch_multiple": 5},
    "DEMO-SS90": {"lead_days": 3, "minimum_batch": 20, "batch_multiple": 5},
    "DEMO-SR75": {
        "is_bought": True,
        "supplier": "Demo ring supplier",
        "lead_days": 10,
        "batch_multiple": 25,
        "needs_inspection": True,
    },
    "DEMO-TP31": {"is_bought": True, "supplier": "Demo engine supplier", "batch_multiple": 10},
    "DEMO-MB52": {"is_bought": True, "supplier": "Demo engine supplier", "batch_multiple": 20},
    "DEMO-DS80": {"lead_days": 3, "minimum_batch": 10, "batch_multiple": 5},
    "DEMO-GS44": {"lead_days": 4, "minimum_batch": 20},
}
_OPENING = {
    "DEMO-SH80": (60, 330, 310, 55),
    "DEMO-PS52": (30, 110, 105, 25),
    "DEMO-SS90": (35, 190, 95, 30),
    "DEMO-SR75": (5, 15, 30, 35, 30, 15, 5),
    "DEMO-TP31": (5, 5, 10, 30, 60, 100, 120, 120, 100, 60, 30, 10, 5, 5),
    "DEMO-MB52": (60, 120, 160, 120, 60),
    "DEMO-DS80": (3, 3, 6, 12, 20, 28, 34, 30, 20, 12, 8, 4, 3, 3),
    "DEMO-GS44": (40,),
}


def play_month(products: Sequence[Product]) -> None:
    gearbox, bevel, spindle, engine, differential = products
    month = _Month()
    one = main_line()
    two = add_location(name="Line 2", is_line=True)
    three = add_location(name="Line 3", is_line=True)
    month.open_the_store()

    month.order("DEMO-1001", gearbox, 1000, one, days=(0, 19))
    running = month.order("DEMO-1002", bevel, 160, two, days=(-4, 15))
    done = month.order("DEMO-1000", bevel, 26, one, days=(-10, -5))
    month.order("DEMO-1003", spindle, 160, two, days=(8, 22))
    month.order("DEMO-1004", gearbox, 400, one, days=(20, 28), draft=True)
    engines = month.order("DEMO-1005", engine, 24, three, days=(-2, 12))
    axles = month.order("DEMO-1006", differential, 60, three, days=(-3, 14))

    month.build(done, 26, days=range(-10, -4))
    change_state(done, OrderState.CLOSED, by=None)
    return_leftovers(one, month.stamp(-5, 16))
    month.build(running, 28, days=range(-4, 0))
    month.hold_one(running)
    month.build(axles, 6, days=range(-3, 0))
    # The third engine is measured, and waits for its kit to be fetched.
    month.build(engines, 2, days=range(-2, 0)).measure(3, month.stamp(-1, 15))

    month.batch("DEMO-SH80-1.730", 200, released=-6, received=(180, 20))
    month.batch("DEMO-SH80-1.830", 200, released=-3)
    month.batch("DEMO-SS90-1.810", 120, released=-5, received=(40, 0))
    month.batch("DEMO-SR75-3.115", 50, released=-11, received=(50, 0))
    lot = find_part("DEMO-SH80-1.930").lots.get()
    decide_lot(lot, LotStatus.QUARANTINE, Stamp(None, reason="Burrs on the inner edge."))
    today = PickScope.of_day(one, month.day(0))
    picking.make_pick_list(today, bin_levels_for(today), by=None)


class _Month:
    def __init__(self) -> None:
        self._calendar = Plant.get().calendar()
        self._today = timezone.localdate()
        self._station = add_station("Demo bench")[0]

    def day(self, index: int) -> dt.date:
        return self._calendar.date(self._today, index)

    def stamp(self, day: int, hour: float) -> Stamp:
        midnight = timezone.make_aware(dt.datetime.combine(self.day(day), dt.time()))
        return Stamp(None, midnight + dt.timedelta(hours=hour), station=self._station)

    def open_the_store(self) -> None:
        for rack, (family, quantities) in zip("ABCDEFGH", _OPENING.items(), strict=True):
            parts = sorted(Part.objects.filter(family__number=family), key=lambda part: part.size)
            marks = _COLOURS if len(parts) <= len(_COLOURS) else [f"{p.size:.2f}" for p in parts]
            labels = [{"marking": marks[n], "bin": f"{rack}-{n + 1}"} for n in range(len(parts))]
            label_parts(dict(zip(parts, labels, strict=True)), by=None)
            for n, (part, quantity) in enumerate(zip(parts, quantities, strict=True)):
                batches.receive(
                    part=part, lot=f"L{rack}{n + 1}", quantity=quantity, stamp=self.stamp(-12, 9)
                )
            set_supply(parts, **_SUPPLIES[family])

    def order(
        self,
        number: str,
        product: Product,
        units: int,
        line: Location,
        days: tuple[int, int],
        draft: bool = False,
    ) -> Order:
        terms = Terms(units, line=line, start=self.day(days[0]), due=self.day(days[1]))
        revision = revision_to_build(product)
        return create_order(revision=revision, terms=terms, number=number, is_draft=draft, by=None)

    def build(self, order: Order, units: int, days: range) -> DemoAssembler:
        scope = PickScope.of_order(order)
        listed = picking.make_pick_list(scope, bin_levels_for(scope), by=None)
        picking.confirm(listed, self.stamp(days[0], 6))
        assembler = DemoAssembler(order)
        for number in range(units):
            day, part_of_day = divmod(number * len(days) / units, 1)
            stamp = self.stamp(days[int(day)], 7 + 8 * part_of_day)
            assembler.build(number + 1, stamp, is_checked=bool(number % 4))
        return assembler

    def hold_one(self, order: Order) -> None:
        """Its housing is out of tolerance, so no size fits."""
        groups = sets_by_revision([order.revision_id])[order.revision_id][0]
        reading = groups.selector.bands[-1].high + Decimal("0.025")
        measured = GaugeReading(
            f"{order.number[-4:]}-0029", groups.chain_version.chain_id, [reading], confirmed=True
        )
        record_reading(order, measured, self.stamp(-1, 15.5))

    def batch(
        self, number: str, quantity: int, released: int, received: tuple[int, int] | None = None
    ) -> None:
        part = find_part(number)
        due = released + supply_of(part).lead_days
        batch = Batch.objects.create(
            part=part,
            state=BatchState.PROPOSED,
            quantity=quantity,
            proposed_quantity=quantity,
            release_on=self.day(released),
            due_on=self.day(due),
            need_on=self.day(due),
        )
        batches.release([batch.pk], by=None, at=self.stamp(released, 8).at)
        if received:
            good, scrap = received
            batches.receive(
                part=part,
                quantity=good,
                scrap=scrap,
                lot=str(batch),
                batch=batch.pk,
                stamp=self.stamp(due, 14),
            )
