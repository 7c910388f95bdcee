"""Which lots a new pick list takes, and in which order it walks to them.

This runs under the parts' locks, so it makes no objects.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from production.picking.levels import BinLevels
from production.picking.models import PickLine, PickList, PickState
from production.plant.models import Location
from production.stock.models import LotStatus
from production.stock.selectors import stocked
from shimwright.db.bulk import among, read


@dataclass(slots=True)
class Allotment:
    """A line of the list."""

    part: int
    store: int | None = None
    holding: int | None = None
    quantity: int = 0
    shortage: int = 0


def allocate(pick_list: PickList, wanted: BinLevels) -> list[Allotment]:
    """Oldest lots first, and never a piece that another open list is waiting for.

    It also fills in the list's `needs`.
    """
    claimed, on_the_way = _on_open_lists(pick_list.line_id)
    parts = among(part for part, _, _ in wanted.parts)
    usable = stocked().filter(part__in=parts, lot__status=LotStatus.USABLE)
    in_bins, free = Counter[int](), defaultdict[int, list[tuple[int, int, int]]](list)
    columns = ("lot", "pk", "part", "location", "location__is_line", "balance")
    for _, holding, part, location, is_line, balance in read(usable, *columns):
        if location == pick_list.line_id:
            in_bins[part] += balance
        elif not is_line:
            free[part].append((holding, location, balance - claimed[holding]))
    lines: list[Allotment] = []
    for part, level, most in wanted.parts:
        lack = level - max(0, in_bins[part]) - on_the_way[part]
        pick_list.needs[str(part)] = [lack, most]
        missing, own = min(lack, most), []
        for holding, store, pieces in free[part]:
            if (taken := min(missing, pieces)) > 0:
                own.append(Allotment(part, store, holding, taken))
                missing -= taken
        if missing > 0:
            own = own or [Allotment(part)]
            own[-1].shortage = missing
        lines += own
    return _in_one_walk(lines)


def _on_open_lists(line: int) -> tuple[Counter[int], Counter[int]]:
    """The pieces that are claimed, by holding, and those on the way to this line, by part."""
    claimed, on_the_way = Counter[int](), Counter[int]()
    promised = PickLine.objects.filter(pick_list__state=PickState.OPEN, holding__isnull=False)
    columns = ("holding", "part", "pick_list__line", "to_pick")
    for holding, part, line_id, pieces in read(promised.with_stock(), *columns):
        claimed[holding] += pieces
        if line_id == line:
            on_the_way[part] += pieces
    return claimed, on_the_way


def _in_one_walk(lines: list[Allotment]) -> list[Allotment]:
    """Store by store. Where there is only one, a size that it lacks keeps its place in the row."""
    if len({line.store for line in lines} - {None}) < 2:
        return lines
    stores = Location.objects.filter(is_line=False).order_by("-is_default", "name")
    turn = {store: n for n, store in enumerate([*(each.pk for each in stores), None])}
    return sorted(lines, key=lambda line: turn[line.store])
