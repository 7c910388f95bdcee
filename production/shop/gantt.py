"""What the Gantt chart draws. Positions are minutes from its origin; the stylesheet scales them."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from statistics import median
from typing import NamedTuple

from django.utils import timezone
from openpyxl.utils import get_column_letter

from production.calc.schedule.working_time import Interval, without
from production.plant.models import Plant
from production.shop.floor import working_time_of
from production.shop.models import Machine, Routing, ScheduledBatch
from production.shop.report import clock, length_of
from production.shop.shifts import midnight, minutes_between, times_down
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr

_DAY = 24 * 60
_LEAST_DAYS, _DAYS_SHADED = 7, 180
_HUES = (205, 150, 45, 275, 180, 85, 320, 235)  # none is the red of a late batch


class FamilyMark(NamedTuple):
    """Hues repeat, and not everyone can tell them apart."""

    letter: str
    hue: int


@dataclass(frozen=True)
class GanttBar:
    place: ScheduledBatch
    left: int
    width: int
    setup_share: int  # per cent of its width
    needed: int
    mark: FamilyMark
    machines: str  # the ids of those that can make it
    is_moved: bool

    @property
    def size(self) -> str:
        """What tells it from the others of its family."""
        return self.place.part.removeprefix(self.place.family).strip("-_ ") or self.place.part

    @property
    def description(self) -> str:
        place = self.place
        what = {"batch": place.number, "part": place.part, "machine": place.machine}
        setup, late = length_of(place.setup_minutes), length_of(place.late_minutes)
        sentences = [
            tr(
                "{batch}: {pieces:piece/pieces} of {part} on {machine}",
                pieces=place.quantity,
                **what,
            ),
            tr("{start} to {end}", start=clock(place.setup_start), end=clock(place.end)),
            tr("Set-up {time}", time=setup) if place.setup_minutes else tr("No set-up"),
            tr("Needed by {time}", time=clock(place.needed_by)),
            tr("Late by {time}", time=late) if place.late_minutes else "",
            tr("Started") if place.is_started else tr("Locked") if place.is_locked else "",
            tr("Moved") if self.is_moved else "",
        ]
        return ". ".join(filter(None, sentences)) + "."


@dataclass(frozen=True)
class GanttRow:
    machine: Machine
    bars: list[GanttBar]
    pauses: list[tuple[int, int]]  # from where, and how long
    times_down: list[tuple[int, int]]


class Gantt:
    def __init__(
        self,
        operations: Sequence[ScheduledBatch],
        moved: Collection[int] = (),
        more_down: Mapping[int, str] = {},
    ) -> None:
        """`more_down` has a what-if's time down, by the machine."""
        now, today = timezone.now(), timezone.localdate()
        self.origin, self._moved = midnight(today), set(moved)
        last = timezone.localdate(max((each.end for each in operations), default=now))
        days = [
            today + dt.timedelta(days=n) for n in range(max(_LEAST_DAYS, (last - today).days + 3))
        ]
        self.days = [(day, self._at(midnight(day))) for day in days]
        self.minutes, self.now = self.days[-1][1] + _DAY, self._at(now)
        routings = (
            Routing.objects.order_by("pk").select_related("family").prefetch_related("machines")
        )
        self.marks = _marks({each.family for each in operations}, routings)
        self._able = {
            (each.family.number, each.part_id): " ".join(str(m.pk) for m in each.machines.all())
            for each in routings
        }
        bars = {
            pk: [self._bar(each) for each in own]
            for pk, own in groupby(operations, lambda each: each.machine_id)
        }
        plant = Plant.get()
        self.rows = [
            self._row(machine, plant, bars.get(machine.pk, []), more_down.get(machine.pk))
            for machine in Machine.objects.all()
        ]
        widths = [bar.width for own in bars.values() for bar in own]
        self.usual_width = round(median(widths)) if widths else _DAY

    def _at(self, moment: dt.datetime) -> int:
        return round(minutes_between(self.origin, moment))

    def _bar(self, place: ScheduledBatch) -> GanttBar:
        times = (place.setup_start, place.start, place.end)
        left, start, end = (max(0, self._at(each)) for each in times)
        width, able = max(1, end - left), self._able
        return GanttBar(
            place,
            left,
            width,
            round(100 * (start - left) / width),
            self._at(place.needed_by),
            self.marks[place.family],
            able.get((place.family, place.part_id), able.get((place.family, None), "")),
            place.batch in self._moved,
        )

    def _row(
        self, machine: Machine, plant: Plant, bars: list[GanttBar], more: str | None
    ) -> GanttRow:
        shaded, working = min(self.minutes, _DAYS_SHADED * _DAY), []
        with suppress(Refusal):  # with no working time, all is shaded
            working = working_time_of(machine, plant, self.origin, after=shaded).intervals
        down = times_down([*machine.days_down, *filter(None, [more])], self.origin)
        shown = [(max(0, start), min(end, self.minutes)) for start, end in down]
        return GanttRow(machine, bars, _spans(without([(0, shaded)], working)), _spans(shown))


def _marks(families: set[str], routings: Iterable[Routing]) -> dict[str, FamilyMark]:
    """In the order of their routings, so that a family keeps its mark while it has no batches."""
    routed = [each.family.number for each in routings]
    return {
        family: FamilyMark(get_column_letter(n + 1), _HUES[n % len(_HUES)])
        for n, family in enumerate(dict.fromkeys([*routed, *sorted(families)]))
        if family in families
    }


def _spans(intervals: Sequence[Interval]) -> list[tuple[int, int]]:
    return [(round(start), round(end - start)) for start, end in intervals if end > start]
