"""A foreman's changes to the live schedule. Each is worked out first, and then saved."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from production.planning.models import Batch
from production.shop.floor import ShopFloor
from production.shop.models import Machine, ScheduledBatch, ShopSchedule
from production.shop.scheduling import moved_between
from production.shop.services.going_live import DraftSchedule
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.db.stored_text import in_english
from shimwright.events.log import Changes

# Minutes. A full queue has no slack, and a late start must not empty the machine before a lock.
_GRACE = 60


@dataclass(frozen=True)
class ScheduleChange:
    before: Sequence[ScheduledBatch]
    draft: DraftSchedule
    kind: str
    changes: Changes

    @property
    def after(self) -> Sequence[ScheduledBatch]:
        return self.draft.schedule.operations

    def save(self, by: User | None) -> ShopSchedule:
        self.draft.save(self.kind, by=by, changes=self.changes)
        return self.draft.schedule


class LiveSchedule:
    """As it would run from now."""

    def __init__(self) -> None:
        self._floor = floor = ShopFloor()
        if floor.live is None:
            raise Conflict("There is no schedule yet.", code="no_schedule")
        self._live, self._places = floor.live, floor.timed(floor.live.operations, _GRACE)

    def retimed(self) -> DraftSchedule | None:
        """The same version with these times, unless it has them."""
        scheduled = {batch.pk for batch in self._floor.as_stored if batch.is_scheduled}
        if self._places == self._live.operations and scheduled <= {p.batch for p in self._places}:
            return None
        return DraftSchedule(self._floor, self._live, self._places)

    def move(self, batch: int, machine: Machine | None, at: dt.datetime | None) -> ScheduleChange:
        """It follows the batches that are half done by then. In idle time it starts then."""
        place = self._movable(batch)
        machine, at = machine or self._floor.machines[place.machine_id], at or place.setup_start
        able = self._floor.machines_for(self._floor.batches[batch])
        if machine not in able:
            raise cannot_make(machine, place.part, able)
        others = [each for each in self._places if each is not place]
        queue = [each for each in others if each.machine_id == machine.pk]
        ahead = [
            p for p in queue if p.is_started or at > p.setup_start + (p.end - p.setup_start) / 2
        ]
        at = min([at, *(each.setup_start for each in queue[len(ahead) :][:1])])
        not_before = at if not ahead or at > ahead[-1].end else None
        moved = replace(place, machine_id=machine.pk, not_before=not_before, is_placed_by_hand=True)
        others.insert(others.index(ahead[-1]) + 1 if ahead else 0, moved)
        return self._changed(others, place)

    def step(self, batch: int, *, is_earlier: bool) -> ScheduleChange:
        """Past its neighbour in the queue."""
        place = self._movable(batch)
        queue = [p for p in self._places if p.machine_id == place.machine_id and not p.is_started]
        n = queue.index(place)
        if not is_earlier:
            if n + 1 == len(queue):
                raise Conflict(
                    "{batch} is the last on {machine}.",
                    code="last_in_queue",
                    batch=place.number,
                    machine=place.machine,
                )
            return self.move(batch, None, queue[n + 1].end)
        if n and not queue[n - 1].is_locked:
            return self.move(batch, None, queue[n - 1].setup_start)
        return self.move(batch, None, queue[n - 2].end if n > 1 else self._floor.now)

    def lock(self, batch: int, *, is_locked: bool) -> ScheduleChange:
        place = self._waiting(batch)
        not_before = place.start if is_locked else place.setup_start
        changed = replace(place, is_locked=is_locked, not_before=not_before)
        return self._changed([changed if p is place else p for p in self._places], place)

    def undo(self) -> ScheduleChange:
        """The last move or lock. A job's schedule cannot be undone, since it merges batches."""
        earlier = self._live.undo_to
        if earlier is None:
            raise Conflict("There is no move or lock to undo.", code="nothing_to_undo")
        schedule = ShopSchedule(undo_to_id=earlier.undo_to_id, moved=earlier.moved)
        draft = DraftSchedule(self._floor, schedule, self._floor.timed(earlier.operations, _GRACE))
        changes = {"sequence_of": (in_english(self._live), in_english(earlier))}
        return ScheduleChange(self._places, draft, "schedule.undone", changes)

    def _changed(self, places: Sequence[ScheduledBatch], old: ScheduledBatch) -> ScheduleChange:
        # A lock that the clock has delayed is held where it now stands.
        after = self._floor.timed(
            [replace(p, not_before=p.start) if p.is_locked else p for p in places]
        )
        new = next(each for each in after if each.batch == old.batch)
        if (new.machine, new.start, new.is_locked) == (old.machine, old.start, old.is_locked):
            raise Conflict("{batch} stays where it is.", code="batch_stays", batch=old.number)
        has_moved = bool(moved_between(self._places, after))
        schedule = ShopSchedule(undo_to=self._live, moved=[old.batch] if has_moved else [])
        changes = {
            name: (getattr(old, name), getattr(new, name))
            for name in ("machine", "start", "is_locked")
        }
        draft = DraftSchedule(self._floor, schedule, after)
        return ScheduleChange(
            self._places, draft, "schedule.changed", {"batch": (None, old.number), **changes}
        )

    def _waiting(self, batch: int) -> ScheduledBatch:
        place = next((each for each in self._places if each.batch == batch), None)
        if place is None:
            raise not_scheduled(batch)
        if place.is_started:
            raise already_started(batch, place.machine)
        return place

    def _movable(self, batch: int) -> ScheduledBatch:
        if (place := self._waiting(batch)).is_locked:
            raise Conflict(
                "{batch} is locked. Unlock it first.",
                code="batch_locked",
                batch=place.number,
                field="batch",
            )
        return place


def not_scheduled(batch: int) -> Conflict:
    return Conflict(
        "{batch} is not on the schedule.",
        code="not_scheduled",
        batch=Batch(pk=batch),
        field="batch",
    )


def already_started(batch: int, machine: object) -> Conflict:
    return Conflict(
        "{batch} has been started on {machine}.",
        code="batch_started",
        batch=Batch(pk=batch),
        machine=machine,
        field="batch",
    )


def cannot_make(machine: object, part: object, able: Sequence[Machine]) -> Conflict:
    return Conflict(
        "{machine} cannot make {part}. It is made on {able:or}.",
        code="machine_cannot_make",
        machine=machine,
        part=part,
        able=able,
        field="machine",
    )
