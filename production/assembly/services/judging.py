"""Whether a shim may go in."""

from collections.abc import Sequence
from decimal import Decimal

from chains.report.analysis import span
from compensators.calc import Shim, special_shim
from production.assembly.models import Reading
from production.assembly.status import Position, thickness_of
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.sizes import Limits


class WrongShim(Conflict):
    code = "wrong_shim"


def judge(
    place: Position, reading: Reading, shims: Sequence[Shim], special: Decimal | None
) -> tuple[bool, str]:
    """Whether the guarantee is kept, and what is wrong if no engineer has allowed it."""
    seat = place.seat
    if special is not None:
        _check_special(place, special)
        return reading.value in seat.window(Limits(special, special)), ""
    gap = seat.gap_with(thickness_of(seat, shims), reading.value)
    is_in = " + ".join(shim.number for shim in shims)
    if any(shim.family != place.groups.selector.shims[0].family for shim in shims):
        return False, f"{is_in} is in, which is not of this chain's family."
    if len(shims) > seat.compensator.pieces:
        return False, f"{is_in} are in, and a pack may have {seat.compensator.pieces}."
    if gap.min in seat.required and gap.max in seat.required:
        return True, ""
    if place.decision and sorted(place.decision.parts) == sorted(s.number for s in shims):
        return False, ""
    found, required = (span(each, seat.gap.unit, 6) for each in (gap, seat.required))
    return False, f"{is_in} is in, so the gap is {found}, and must be {required}."


def _check_special(place: Position, thickness: Decimal) -> None:
    if place.special is None:
        raise Refusal(
            "No engineer has ordered a special shim for this reading.",
            code="special_not_ordered",
            field="special",
        )
    shim = special_shim(place.groups.selector, place.special)
    if thickness not in shim.limits:
        raise WrongShim(
            "The shim is {thickness:plain} thick, and must be {limits} {unit}. Measure it again, "
            "or have it ground again.",
            code="special_out_of_limits",
            thickness=thickness,
            limits=shim.limits,
            unit=shim.unit,
            field="special",
        )


def advice(place: Position) -> str:
    assert place.reading is not None
    if place.special is not None:
        return "Fit the special shim."
    if place.decision and place.decision.parts:
        return f"Fit {' + '.join(place.decision.parts)}, by concession."
    best = place.groups.selector.pick(place.reading.value).pack
    if best is None:
        return "No size fits it. Record the reading by itself, which holds the unit."
    return f"Fit {best.part}{f', from bin {best.bin}' if best.bin else ''}."
