"""Saving a schedule as the live one, and giving its batches their dates."""

from collections.abc import Mapping, Sequence

from django.utils import timezone

from production.planning.models import Batch, BatchState
from production.plant.models import Plant
from production.shop.floor import ShopFloor, asked_for, fingerprint
from production.shop.models import ScheduledBatch, ShopSchedule
from production.shop.selectors import live_version, made_batches
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.db.bulk import Update, among, delete
from shimwright.events.log import Changes, Events, record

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
        gone = [batch for batch in floor.as_stored if batch.pk not in floor.batches]
        # A printed queue may name a scheduled one, so its number must still be known.
        self._cancelled = [batch.pk for batch in gone if batch.is_scheduled]
        self._dropped = [batch.pk for batch in gone if not batch.is_scheduled]
        self._batches = {pk: _dated(batch, places.get(pk)) for pk, batch in floor.batches.items()}
        rows = Update(Batch, _FIELDS).prepare(self._batches.values())
        self._rows = dict(zip(self._batches, rows, strict=True))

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
        rescheduled = self._save_batches()
        schedule = self.schedule
        if schedule.version is None:
            schedule.version, schedule.made_at = live_version() + 1, timezone.now()
        schedule.save()
        clear_old_schedules()
        record(kind, schedule, by=by, changes=changes)
        if rescheduled:
            record("batches.rescheduled", schedule, by=by, changes=rescheduled)

    def _save_batches(self) -> Changes:
        """Returns what a plan must see. They are read again: a job may have timed them since."""
        changes: dict[str, tuple[object, object]] = {}
        rows, released = [], dict[Batch, Changes]()
        for stored in map(dict, made_batches().values("pk", "released_at", *_FIELDS)):
            batch = self._batches.get(stored["pk"])
            values = {name: getattr(batch, name) for name in _FIELDS} if batch else None
            if values and any(stored[name] != value for name, value in values.items()):
                rows.append(self._rows[stored["pk"]])
            before, after = _terms(stored), _terms(values) if values else None
            if before != after:
                changes[str(Batch(pk=stored["pk"]))] = (before, after)
                if stored["released_at"] and after:
                    released[Batch(pk=stored["pk"])] = {n: (before[n], after[n]) for n in before}
        if released:
            Events("batch.rescheduled", released.items(), by=None).record(b.pk for b in released)
        delete(Batch, self._dropped)
        Batch.objects.filter(pk__in=among(self._cancelled)).update(state=BatchState.CANCELLED)
        Update(Batch, _FIELDS).run(rows)
        bought = Batch.objects.live().filter(is_scheduled=True, part__supply__is_bought=True)
        changes |= {str(batch): ("scheduled", "bought") for batch in bought}
        bought.update(is_scheduled=False)
        return changes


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


def _terms(values: Mapping[str, object]) -> dict[str, object]:
    return {name: values[name] for name in ("quantity", "due_on", "is_scheduled")}
