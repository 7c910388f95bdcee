"""The shims that are in a position, how thick they are, and the gap that they leave."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from compensators.calc import Seat, Shim, Stack
from compensators.models import Part
from production.assembly.models import Fit, Reading
from production.assembly.status import Position
from shimwright.core.sizes import ONE, ZERO, Limits, plain
from shimwright.core.units import express


@dataclass(frozen=True)
class FittedShim:
    """One of a position's own shims: pieces from stock, a ground one, or an old one."""

    parts: Sequence[Part] = ()  # what is booked: each piece, or the blank
    ground: Decimal | None = None  # the thickness that was reached
    aim: Decimal | None = None  # with no thickness, it counts as met to the row's tolerance
    old: Reading | None = None  # the one that was taken over this shim

    @property
    def numbers(self) -> list[str]:
        return [part.number for part in self.parts]

    @property
    def is_ground(self) -> bool:
        return self.ground is not None or self.aim is not None

    def thickness(self, seat: Seat) -> Limits:
        if self.old:
            return old_thickness(self.old, seat)
        if self.ground is not None:
            return Limits(self.ground, self.ground)
        if self.aim is not None:
            return Limits(self.aim + seat.compensator.lower, self.aim + seat.compensator.upper)
        return thickness_of(seat, (part.shim for part in self.parts))


Shims = Mapping[str, FittedShim]  # by the shim's key


def stored(shims: Shims) -> list[dict[str, object]]:
    """As `Fit.shims`."""
    if len(shims) == 1 and not any(shim.aim for shim in shims.values()):
        return []
    return [
        {"pieces": len(shim.parts), "ground": _text(shim.ground), "aim": _text(shim.aim)}
        for shim in shims.values()
    ]


def shims_of(position: Position, fit: Fit) -> Shims:
    lines = fit.movements.select_related("part__family").order_by("pk")
    parts = (line.part for line in lines)
    if not fit.shims:
        only = FittedShim(list(parts), fit.special, old=fit.old_shim)
        return {shim.key: only for shim in position.own}
    return {
        shim.key: FittedShim(
            list(islice(parts, each["pieces"])), _size(each["ground"]), _size(each["aim"])
        )
        for shim, each in zip(position.own, fit.shims, strict=True)
    }


def thickness_of(seat: Seat, shims: Iterable[Shim]) -> Limits:
    """A wrong shim may be of a family in another unit."""
    unit = seat.compensator.unit
    allowed = map(seat.allowed_for, shims)
    each = (shim.limits.times(express(ONE, shim.unit, unit)) for shim in allowed)
    return sum(each, Limits(ZERO, ZERO))


def old_thickness(reading: Reading, seat: Seat) -> Limits:
    """Of the shim that a reading was taken over, which is only as sure as the gauge."""
    assert reading.fitted is not None
    error = express(seat.gap.gauge_uncertainty, seat.gap.unit, seat.compensator.unit)
    return Limits(reading.fitted, reading.fitted).widened(error)


def thicknesses(position: Position, shims: Shims) -> dict[str, Limits]:
    seat_of = position.assembly.seat_of
    return {s.key: shims[s.key].thickness(seat_of(s)) for s in position.own if s.key in shims}


def thicknesses_in(positions: Iterable[Position]) -> dict[str, Limits]:
    """Of the shims that are in these positions, and are to stay."""
    found: dict[str, Limits] = {}
    for each in positions:
        if each.fit and each.is_filled and each.own:
            found |= thicknesses(each, shims_of(each, each.fit))
    return found


def stacks_of(position: Position, own: Reading | None = None) -> list[Stack]:
    """Of it and of those tied to it, all of which must be measured."""
    readings = [own if own and each is position else each.reading for each in position.tied]
    assert all(readings)
    return [reading.stack for reading in readings if reading]


def gap_left_by(position: Position, fit: Fit) -> Limits | None:
    """A tied gap is known only while all the shims that stand in it are in."""
    if position.others and not (fit == position.fit and position.is_shimmed):
        return None
    fitted = thicknesses_in(position.others) | thicknesses(position, shims_of(position, fit))
    gaps = position.assembly.gaps(stacks_of(position, fit.reading), fitted)
    return gaps[position.assembly.number]


def gap_when_fitted(position: Position, fit: Fit) -> Limits | None:
    """With the tied shims that were in at that moment. None if one of its own gap's was not."""
    fitted = thicknesses(position, shims_of(position, fit))
    earlier = fit.unit.fits.filter(pk__lt=fit.pk).exclude(removal__at__lte=fit.at).order_by("pk")
    for other in (each for each in position.bearing if each is not position):
        if (its_fit := earlier.filter(**other.key).last()) is None:
            return None
        fitted |= thicknesses(other, shims_of(other, its_fit))
    stacks = [fit.reading.stack] * len(position.tied)  # only its own gap is wanted
    return position.assembly.gaps(stacks, fitted)[position.assembly.number]


def _text(size: Decimal | None) -> str | None:
    return None if size is None else plain(size)


def _size(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
