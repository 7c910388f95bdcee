"""From a lot, a station, a person or a time window to the serials."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from production.assembly.models import Check, Fit, Reading, Unit
from production.assembly.selectors import fits_in_place, open_holds, unfinished_units, waiting
from production.assembly.standing import State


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
            exact = units.filter(serial=self.serial)
            units = exact if exact.exists() else units.filter(serial__icontains=self.serial)
        if self.order:
            units = units.filter(order__number=self.order)
        if shims := self._shims():
            units = units.filter(pk__in=fits_in_place().filter(**shims).values("unit"))
        if work := self._work():
            first, *others = (m.objects.filter(work).values("unit") for m in (Reading, Fit, Check))
            units = units.filter(pk__in=first.union(*others, all=True))
        return units.filter(_in_state(State(self.state))) if self.state else units

    def _shims(self) -> dict[str, str]:
        asked = {"holding__lot__number": self.lot, "holding__lot__part__number": self.part}
        return {f"movements__{path}": value for path, value in asked.items() if value}

    def _work(self) -> Q:
        work = Q()
        for role, name in (("station", self.station), ("by", self.person)):
            if name:
                work &= Q(**{f"{role}__username": name}) | Q(**{f"{role}__full_name": name})
        if self.since:
            work &= Q(at__gte=self.since)
        return work & Q(at__lte=self.until) if self.until else work


def _in_state(state: State) -> Q:
    held, parked = (
        Q(pk__in=open_holds().values("unit")),
        Q(pk__in=waiting().values("reading__unit")),
    )
    return {
        State.HELD: held,
        State.WAITING: parked & ~held,
        State.IN_PROGRESS: Q(pk__in=unfinished_units()) & ~held & ~parked,
        State.BUILT: Q(built_at__isnull=False),
        State.SCRAPPED: Q(scrapped_at__isnull=False),
    }[state]
