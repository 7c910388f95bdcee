"""From the plan's made batches to a new schedule. Nothing here saves."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from django.utils import timezone

from production.calc.progress import Progress, part_of
from production.calc.schedule.lot_sizing import latest_starts, merge_batches
from production.calc.schedule.sequencing import sequence
from production.calc.schedule.timetable import BatchToMake
from production.planning.models import Batch, BatchState, Plan
from production.shop.floor import ShopFloor
from production.shop.models import ScheduledBatch
from production.shop.shifts import midnight
from production.stock.models import supply_of

_SMALL_BATCH = 10  # pieces; so few may be made any time ahead, with another batch of their part
_LEAST_CUT = 0.1  # of a batch; a smaller one is not worth printing the queue again
_SECONDS = 20.0


def take_what_if(floor: ShopFloor, plan: Plan) -> None:
    """Puts that plan's proposals and days of need in place of the live plan's."""
    floor.batches = {pk: b for pk, b in floor.batches.items() if not _is_loose(b)}
    lines = plan.lines.exclude(part__supply__is_bought=True).order_by("part__number")
    new = 0
    for line in lines.select_related("part__family", "part__supply"):
        for pk, day in (line.wanted_sooner | line.needed_on).items():
            if batch := floor.batches.get(int(pk)):
                batch.need_on = dt.date.fromisoformat(day)
        for proposal in line.batches:
            new -= 1
            need_on = dt.date.fromisoformat(proposal["need_on"])
            batch = Batch(pk=new, part=line.part, quantity=proposal["quantity"], need_on=need_on)
            batch.good = batch.scrap = 0
            floor.batches[new] = batch


def schedule(
    floor: ShopFloor, plan: Plan | None, *, is_afresh: bool, progress: Progress
) -> list[ScheduledBatch]:
    """It cuts and merges the floor's batches, which then stand as they are to be saved."""
    before = floor.still_possible(floor.live.operations if floor.live else ())
    places = {each.batch: each for each in before if each.is_locked or not is_afresh}
    locked = {each.batch for each in before if each.is_locked}
    free = [b for b in floor.batches.values() if _is_proposal(b) and b.pk not in locked]
    if plan:
        _cut_to_the_need(floor, [batch for batch in free if batch.is_scheduled], plan)
    floor.check()

    waiting = [batch for batch in floor.batches.values() if batch.pk not in floor.started]
    batches = [floor.to_make(batch, places.get(batch.pk)) for batch in waiting]
    machines = floor.resources(batches)
    latest = latest_starts(batches, machines)
    batches = [_released(floor, b, latest[b.name], places.get(int(b.name))) for b in batches]
    earlier = defaultdict(list)
    for place in places.values():
        earlier[str(place.machine_id)].append(str(place.batch))
    operations = sequence(
        batches, machines, earlier=earlier, seconds=_SECONDS, progress=part_of(progress, 0, 0.9)
    )

    merged = merge_batches(
        operations,
        machines,
        can_grow={str(batch.pk) for batch in free},
        can_go={str(batch.pk) for batch in free if batch.pk not in places},
        small={str(batch.pk) for batch in free if batch.quantity < _SMALL_BATCH},
        progress=part_of(progress, 0.9, 1),
    )
    for name, into in merged.into.items():
        gone, grown = floor.batches.pop(int(name)), floor.batches[int(into)]
        grown.quantity += gone.quantity
        grown.need_on = min(grown.need_on, gone.need_on)
    return floor.places(merged.operations, machines, places.values())


def _is_proposal(batch: Batch) -> bool:
    """No planner has decided on it, so its quantity may change."""
    return batch.state == BatchState.PROPOSED and not batch.reason


def _is_loose(batch: Batch) -> bool:
    return _is_proposal(batch) and not batch.is_scheduled


def _cut_to_the_need(floor: ShopFloor, proposals: Sequence[Batch], plan: Plan) -> None:
    """Plans count on scheduled batches, and so cannot shrink them as the forecast narrows."""
    lines = plan.lines.values_list("part", "on_hand", "on_order", "need")
    excess = {part: on_hand + on_order - need for part, on_hand, on_order, need in lines}
    for new in filter(_is_loose, floor.batches.values()):
        if new.part_id in excess:
            excess[new.part_id] += supply_of(new.part).sourcing.sure_good(new.quantity)
    for batch in sorted(proposals, key=lambda each: (each.need_on, each.pk), reverse=True):
        sourcing = supply_of(batch.part).sourcing
        good = sourcing.sure_good(batch.quantity)
        spare = excess.get(batch.part_id, good)  # a part with no line is not needed at all
        if spare >= good:
            del floor.batches[batch.pk]
        elif (
            spare > 0
            and (less := sourcing.batch_for(good - spare)) <= (1 - _LEAST_CUT) * batch.quantity
        ):
            batch.quantity = less
        if batch.part_id in excess:
            excess[batch.part_id] -= good


def _released(
    floor: ShopFloor, batch: BatchToMake, latest: float, place: ScheduledBatch | None
) -> BatchToMake:
    """From the day that lies the plant's days ahead of its latest start. An earlier release
    stands while it is about right, or every change of load would move every batch."""
    ahead = floor.plant.days_ahead * 24 * 60
    is_too_soon = batch.release < latest - 2 * ahead and not (place and place.is_placed_by_hand)
    if batch.is_locked or (place and batch.release <= latest and not is_too_soon):
        return batch
    day = timezone.localdate(floor.clock(latest - ahead))
    return replace(batch, release=floor.minutes(midnight(day)))


def moved_between(before: Sequence[ScheduledBatch], after: Sequence[ScheduledBatch]) -> list[int]:
    """The batches of both that are on another machine now, or out of their order."""
    both = {each.batch for each in before} & {each.batch for each in after}
    old, new = (
        [(p.machine_id, p.batch) for p in own if p.batch in both] for own in (before, after)
    )
    blocks = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    kept = {batch for _, first, size in blocks for _, batch in new[first : first + size]}
    return sorted(both - kept)
