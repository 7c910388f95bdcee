"""From a lot, a station, a person or a time window to the serials."""

import datetime as dt
import re
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from compensators.models import Part
from production.assembly.models import Check, Fit, Reading, Unit
from production.assembly.scans import LOT, folded, meanings
from production.assembly.selectors import fits_in_place, open_holds, unfinished_units, waiting
from production.assembly.serials import named
from production.assembly.status import UnitState
from production.orders.models import Order
from production.stock.models import Lot
from shimwright.accounts.models import User

# How long a moment lasts, by the last figure that is written of it.
_DURATIONS = (
    (r"[0-9]{4}-[0-9]{2}-[0-9]{2}$", dt.timedelta(days=1)),
    (r"[^T ]+[T ][0-9]{1,2}:[0-9]{2}(?![0-9:])", dt.timedelta(minutes=1)),
    (r"[^T ]+[T ][0-9]{1,2}:[0-9]{2}:[0-9]{2}(?![0-9.,])", dt.timedelta(seconds=1)),
)


@dataclass(frozen=True)
class Search:
    serial: str = ""
    order: str = ""
    lot: str = ""
    part: str = ""
    station: str = ""
    person: str = ""
    since: dt.datetime | None = None
    until: dt.datetime | None = None
    state: str = ""

    def units(self) -> QuerySet[Unit]:
        """The newest first. A lot or a part counts while it is in the unit."""
        units = Unit.objects.select_related("order", "revision__product").order_by("-pk")
        if self.serial:
            exact = units.filter(named(self.serial))
            units = exact if exact.exists() else units.filter(_containing(self.serial))
        if self.order:
            units = units.filter(order__in=Order.objects.filter(number__iexact=self.order))
        if self.lot or self.part:
            fits = fits_in_place().filter(movements__holding__lot__in=self._lots())
            units = units.filter(pk__in=fits.values("unit"))
        if work := self._work():
            first, *others = (m.objects.filter(work).values("unit") for m in (Reading, Fit, Check))
            units = units.filter(pk__in=first.union(*others, all=True))
        return units.filter(_in_state(UnitState(self.state))) if self.state else units

    def _lots(self) -> QuerySet[Lot]:
        spellings = [self.lot, *meanings(self.lot, LOT)]
        lots = Lot.objects.numbered(*spellings) if self.lot else Lot.objects.all()
        parts = Part.objects.filter(number__iexact=self.part)
        return lots.filter(part__in=parts) if self.part else lots

    def _work(self) -> Q:
        work = Q()
        for role, name in (("station__in", self.station), ("by__in", self.person)):
            if name:
                users = User.objects.filter(Q(username__iexact=name) | Q(full_name__iexact=name))
                work &= Q((role, users))
        if self.since:
            work &= Q(at__gte=self.since)
        return work & Q(at__lte=self.until) if self.until else work


def end_of(moment: dt.datetime | None, written: str) -> dt.datetime | None:
    """“Up to 10:30” takes in that whole minute, and a bare date its whole day."""
    for pattern, duration in _DURATIONS:
        if moment and re.match(pattern, written.strip()):
            return moment + (duration - dt.timedelta.resolution)
    return moment


def _containing(text: str) -> Q:
    twins = Q(folded_serial=None, serial__icontains=text)
    return Q(folded_serial__contains=folded(text)) | twins


def _in_state(state: UnitState) -> Q:
    held = Q(pk__in=open_holds().values("unit"))
    parked = Q(pk__in=waiting().values("reading__unit"))
    return {
        UnitState.HELD: held,
        UnitState.WAITING: parked & ~held,
        UnitState.IN_PROGRESS: Q(pk__in=unfinished_units()) & ~held & ~parked,
        UnitState.BUILT: Q(built_at__isnull=False),
        UnitState.SCRAPPED: Q(scrapped_at__isnull=False),
    }[state]
