"""Which lots a new pick list takes, and in which order it walks to them."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from compensators.models import Part
from production.picking.levels import BinLevels
from production.picking.models import PickLine, PickList, PickState
from production.plant.models import Location
from production.stock.models import LotStatus
from production.stock.selectors import stocked


def allocate(pick_list: PickList, parts: Sequence[Part], wanted: BinLevels) -> list[PickLine]:
    """Oldest lots first, and never a piece that another open list is waiting for.

    It also fills in the list's `needs`.
    """
    claimed, on_the_way = _on_open_lists(pick_list.line_id)
    usable = stocked().filter(lot__part__in=parts, lot__status=LotStatus.USABLE)
    in_bins, free = Counter[int](), defaultdict[int, list[tuple[int, int, int]]](list)
    columns = ("pk", "lot__part", "location", "location__is_line", "balance")
    rows = usable.values_list(*columns)
    for holding, part_id, location, is_line, balance in rows.order_by("lot_id"):
        if location == pick_list.line_id:
            in_bins[part_id] += balance
        elif not is_line:
            free[part_id].append((holding, location, balance - claimed[holding]))
    by_store: defaultdict[int | None, list[PickLine]] = defaultdict(list)
    for part in parts:
        most = wanted.most[part.number]
        lack = wanted.levels.get(part.number, most) - max(0, in_bins[part.pk]) - on_the_way[part.pk]
        pick_list.needs[str(part.pk)] = [lack, most]
        missing, line = min(lack, most), None
        for holding, store, pieces in free[part.pk]:
            if (taken := min(missing, pieces)) > 0:
                line = PickLine(pick_list=pick_list, part=part, holding_id=holding, quantity=taken)
                by_store[store].append(line)
                missing -= taken
        if missing > 0:
            if line is None:
                line = PickLine(pick_list=pick_list, part=part, quantity=0)
                by_store[None].append(line)
            line.shortage = missing
    return _in_one_walk(by_store)


def _on_open_lists(line: int) -> tuple[Counter[int], Counter[int]]:
    """The pieces that are claimed, by holding, and those on the way to this line, by part."""
    claimed, on_the_way = Counter[int](), Counter[int]()
    promised = PickLine.objects.filter(pick_list__state=PickState.OPEN, holding__isnull=False)
    columns = ("holding", "part", "pick_list__line", "to_pick")
    for holding, part_id, line_id, pieces in promised.with_stock().values_list(*columns):
        claimed[holding] += pieces
        if line_id == line:
            on_the_way[part_id] += pieces
    return claimed, on_the_way


def _in_one_walk(by_store: Mapping[int | None, list[PickLine]]) -> list[PickLine]:
    """Store by store. Where there is only one, a size that it lacks keeps its place in the row."""
    if len(by_store.keys() - {None}) > 1:
        stores = Location.objects.filter(is_line=False).order_by("-is_default", "name")
        return [line for pk in [*(s.pk for s in stores), None] for line in by_store.get(pk, [])]
    lines = (line for own in by_store.values() for line in own)
    return sorted(lines, key=lambda line: walking_order(line.part))


def walking_order(part: Part) -> tuple[object, ...]:
    """By bin, with A-2 before A-10, and parts with no bin last."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), part.bin.casefold())
    return not part.bin, padded, part.family_id, part.size
