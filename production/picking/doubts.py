"""What is unlikely about a confirmation. A page asks, and a route notes."""

from collections.abc import Iterable, Mapping

from production.picking.models import PickLine

_SLIGHTLY_MORE = 4  # pieces


def of_quantities(lines: Iterable[PickLine], picked: Mapping[int, int]) -> list[str]:
    """A digit too many or too few. Picking nothing is no slip of the hand."""
    doubts = []
    for line in lines:
        pieces = picked.get(line.pk, line.to_pick)
        is_too_many = pieces > max(1.5 * line.to_pick, line.to_pick + _SLIGHTLY_MORE)
        if line.holding and (is_too_many or 0 < pieces < line.to_pick / 2):
            doubts.append(f"{line.label}: {pieces:,} picked, where the list has {line.to_pick:,}.")
    return doubts


def of_shortened(lines: Iterable[PickLine]) -> list[str]:
    return [
        f"{line.label}: only {line.to_pick:,} of the {line.quantity:,} listed were left."
        for line in lines
        if line.to_pick < line.quantity
    ]
