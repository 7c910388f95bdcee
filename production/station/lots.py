"""The lots on a screen. They are the ones that are booked, piece by piece."""

from collections import Counter
from collections.abc import Mapping, Sequence

from production.assembly.history import lot_text
from production.station.bench import Bench
from production.station.state import PieceLots
from production.station.wording import lot_of_part
from production.stock.bins import Bins, bins_at, next_lots
from production.stock.models import UNKNOWN_LOT
from shimwright.core.messages import tr


def with_scanned(lots: PieceLots, scanned: Mapping[str, str], pack: Sequence[str]) -> PieceLots:
    """A part's first lot stands for all its pieces. Each further scan is for one of them."""
    lots = dict(lots)
    for part, lot in scanned.items():
        count = max(1, pack.count(part))
        lots[part] = [*lots.get(part, [lot]) * count, lot][-count:]
    return lots


def with_next_lots(bench: Bench, parts: Sequence[str]) -> PieceLots:
    """The book's choice for each of these pieces whose lot is not on the screen yet."""
    state = bench.state
    unnamed = Counter(number for number in parts if number not in state.shown_lots)
    booked = dict(state.booked_lots)
    for part in bench.parts(list(unnamed)):
        lots = next_lots(part, bench.line, bench.stamp, unnamed[part.number])
        booked[part.number] = [lot.number if lot else UNKNOWN_LOT for lot in lots]
    return booked


def held_lots(bench: Bench, parts: Sequence[str]) -> list[str]:
    """Within reach, of those parts whose lot has not been scanned."""
    unscanned = bench.parts([n for n in dict.fromkeys(parts) if n not in bench.state.lots])
    bins = bins_at(bench.line.pk, [part.pk for part in unscanned]) if unscanned else Bins()
    return [lot for part in unscanned for lot in bins.held_within_reach(part.pk)]


def lots_text(lots: PieceLots) -> str:
    names = {lot for own in lots.values() for lot in own}
    if len(names) > 1:
        named = [lot_of_part(counted_lots(own), part) for part, own in lots.items()]
    else:
        named = list(map(lot_text, names))
    return tr("Lot {lots:and}.", lots=named) if named else ""


def counted_lots(lots: Sequence[str]) -> str:
    """L1, or L1 (2) + L2 (1) where the pieces differ."""
    counts = Counter(map(lot_text, lots))
    return " + ".join(f"{lot} ({n})" if len(counts) > 1 else lot for lot, n in counts.items())
