"""Saving a finished plan, and making its batches the proposals."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from production.planning.inputs import Inputs
from production.planning.models import Batch, Plan, PlanLine, UnplannedEvent
from production.planning.selectors import live_plan
from production.planning.stocktake import Stocktake, decided_batches
from production.plant.models import Plant
from shimwright.db.bulk import Insert, Update, Values, delete
from shimwright.events.log import as_new, record

_KEPT = 100  # plans; each has a line for every part
_SAME_PROPOSAL = ("part_id", "quantity", "release_on", "due_on", "need_on")


class FinishedPlan:
    """Its rows are made ready at once, so that `save` holds its locks only for a moment."""

    def __init__(
        self, plan: Plan, lines: Sequence[PlanLine], inputs: Inputs, stock: Stocktake
    ) -> None:
        self._plan, self._stock = plan, stock
        self.held_back: set[int] = set()  # parts that keep their proposals, so a plan must follow
        self._lines = Insert(PlanLine).prepare(lines)
        self._proposals = _rows_of_proposals(lines)
        self._differences_at_first = self._differences()
        self._needed = Update(Batch, ["need_on"]).prepare(_needed_anew(lines, inputs, stock))

    def save(self) -> None:
        Plant.locked()
        plan, live = self._plan, live_plan()
        if plan.trial is None:
            if live and live.planned_at and live.planned_at > self._stock.at:
                return
            self.held_back = self._go_live(live)
        plan.save()
        Insert(PlanLine).run(self._lines)
        old = Plan.objects.values_list("pk", flat=True)[_KEPT:]
        in_use = [plan.pk, live.pk if live else 0, plan.compared_with_id or 0]
        Plan.objects.filter(pk__in=list(old)).exclude(pk__in=in_use).only("pk").delete()

    def _go_live(self, live: Plan | None) -> set[int]:
        """Returns the parts that keep their proposals, since one was decided on meanwhile."""
        before = self._stock.decided
        held_back = {part for part, now in decided_batches().items() if now != before.get(part)}
        is_same = live == self._plan.compared_with  # or another plan has made its proposals since
        stale, new = self._differences_at_first if is_same else self._differences()
        dropped = [pk for part, pk in stale if part not in held_back]
        added = [row for part, row in new if part not in held_back]
        delete(Batch, dropped)
        Insert(Batch).run(added)
        Update(Batch, ["need_on"]).run(self._needed)
        delete(UnplannedEvent, self._stock.unplanned_events)
        version = live.version if live else None
        self._plan.version = (version or 0) + 1
        counts = as_new(proposals_dropped=len(dropped), proposals_added=len(added))
        changes = {"version": (version, self._plan.version), **counts}
        record("plan.made", self._plan, by=None, changes=changes)
        return held_back

    def _differences(self) -> tuple[list[tuple[object, int]], list[tuple[object, Values]]]:
        """The proposals to drop and to add, each with its part. The others keep their numbers."""
        on_record = defaultdict(list)
        for pk, *columns in Batch.objects.loose().values_list("pk", *_SAME_PROPOSAL):
            on_record[_key(columns)].append(pk)
        new = []
        for key, row in self._proposals:
            if on_record[key]:
                on_record[key].pop()
            else:
                new.append((key[0], row))
        return [(key[0], pk) for key, pks in on_record.items() for pk in pks], new


def _rows_of_proposals(lines: Sequence[PlanLine]) -> list[tuple[tuple[object, ...], Values]]:
    """Each with its key. Making a `Batch` of each would take longer than the rest of the merge."""
    proposals = [
        batch | {"part_id": line.part_id, "proposed_quantity": batch["quantity"]}
        for line in lines
        for batch in line.batches
    ]
    keys = (_key([each[name] for name in _SAME_PROPOSAL]) for each in proposals)
    return list(zip(keys, Insert(Batch).prepare_like(Batch(), proposals), strict=True))


def _key(columns: Sequence[object]) -> tuple[object, ...]:
    part, quantity, *dates = columns
    return part, quantity, *map(str, dates)


def _needed_anew(lines: Sequence[PlanLine], inputs: Inputs, stock: Stocktake) -> list[Batch]:
    """The open batches that are needed on another day than they say."""
    needed = {
        pk: day for line in lines for pk, day in (line.wanted_sooner | line.needed_on).items()
    }
    changed = []
    for batch in stock.firm:
        if day := needed.get(str(batch.pk)):
            need_on = dt.date.fromisoformat(day)
        else:  # no order waits for it, so it is not late
            need_on = max(batch.need_on, batch.due_on)
            if batch.arrival.can_move or not batch.is_under_way:
                need_on = max(need_on, inputs.date(batch.arrival.day))
        if need_on != batch.need_on:
            changed.append(Batch(pk=batch.pk, need_on=need_on))
    return changed
