"""Saving a schedule as the live one, and giving its batches their dates."""

from collections.abc import Sequence

from django.utils import timezone

from production.planning.models import Batch, BatchState
from production.plant.models import Plant
from production.shop.floor import ShopFloor, asked_for, fingerprint
from production.shop.models import ScheduledBatch, ShopSchedule
from production.shop.selectors import live_version
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.db.bulk import Update, among, delete
from shimwright.events.log import Changes, record

_KEPT = 50  # schedules, and so steps that can be undone
_FIELDS = ("quantity", "proposed_quantity", "release_on", "due_on", "asked_for", "is_scheduled")


class DraftSchedule:
    """Its rows are made ready at once, so that `save` holds the lock only for a moment."""

    def __init__(
        self, floor: ShopFloor, schedule: ShopSchedule, operations: Sequence[ScheduledBatch]
    ) -> None:
        self.schedule, self._fingerprint = schedule, floor.fingerprint
        schedule.set_operations(list(operations))
        places = {each.batch: each for each in operations}
        self._changes: dict[str, tuple[object, object]] = {}
        self._dropped: list[int] = []
        self._cancelled: list[int] = []
        changed = []
        for stored in floor.as_stored:
            if stored.pk not in floor.batches:
                # A printed queue may name a scheduled one, so its number must still be known.
                (self._cancelled if stored.is_scheduled else self._dropped).append(stored.pk)
                self._changes[str(stored)] = (_terms(stored), None)
                continue
            batch = _dated(floor.batches[stored.pk], places.get(stored.pk))
            if any(getattr(batch, name) != getattr(stored, name) for name in _FIELDS):
                changed.append(batch)
            if _terms(batch) != _terms(stored):
                self._changes[str(batch)] = (_terms(stored), _terms(batch))
        self._rows = Update(Batch, _FIELDS).prepare(changed)

    @property
    def is_current(self) -> bool:
        return self._fingerprint == fingerprint()

    def save(self, kind: str, *, by: User | None, changes: Changes | None = None) -> None:
        """In a transaction. One that has a version keeps it."""
        Plant.locked()
        if not self.is_current:
            raise Conflict(
                "The batches or the shop changed meanwhile, so the schedule stays as it was. Try "
                "again.",
                code="shop_changed",
            )
        delete(Batch, self._dropped)
        Batch.objects.filter(pk__in=among(self._cancelled)).update(state=BatchState.CANCELLED)
        Update(Batch, _FIELDS).run(self._rows)
        bought = Batch.objects.live().filter(is_scheduled=True, part__supply__is_bought=True)
        freed = {str(batch): ("scheduled", "bought") for batch in bought}
        bought.update(is_scheduled=False)
        schedule = self.schedule
        if schedule.version is None:
            schedule.version, schedule.made_at = live_version() + 1, timezone.now()
        schedule.save()
        clear_old_schedules()
        record(kind, schedule, by=by, changes=changes)
        if self._changes or freed:
            record("batches.rescheduled", schedule, by=by, changes=self._changes | freed)


def clear_old_schedules() -> None:
    old = list(ShopSchedule.objects.values_list("pk", flat=True)[_KEPT:])
    ShopSchedule.objects.filter(pk__in=old).exclude(version=live_version()).only("pk").delete()


def _dated(batch: Batch, place: ScheduledBatch | None) -> Batch:
    if place:
        batch.asked_for, batch.due_on = asked_for(batch), timezone.localdate(place.end)
        if batch.state == BatchState.PROPOSED:
            batch.release_on = timezone.localdate(place.setup_start)
    batch.is_scheduled = place is not None
    if not batch.reason:
        batch.proposed_quantity = batch.quantity
    return batch


def _terms(batch: Batch) -> dict[str, object]:
    """What a plan rests on."""
    return {"quantity": batch.quantity, "due_on": batch.due_on, "is_scheduled": batch.is_scheduled}
