"""Shim parts, and the packs that can be made of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from chains.calc import Chain, Compensator
from shimwright.core import limits, units
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import ZERO, Limits, deviations_text, plain

_TRIALS_PER_PACK = 20  # even steps make few different packs, but take as long to try


@dataclass(frozen=True)
class Shim:
    """One size of one family. Its thickness and its deviations are in `unit`."""

    number: str
    size: Decimal
    upper: Decimal = ZERO
    lower: Decimal = ZERO
    unit: str = units.MM
    family: str = ""
    marking: str = ""
    bin: str = ""

    @property
    def limits(self) -> Limits:
        return Limits(self.size + self.lower, self.size + self.upper)

    @property
    def size_text(self) -> str:
        return size_text(self.size, self.unit)

    @property
    def tolerance_text(self) -> str:
        return deviations_text(self.upper, self.lower)

    @property
    def drawing(self) -> str:
        """Such as 1.830 ±0.01 mm."""
        return f"{self.size_text} {self.tolerance_text} {self.unit}"


@dataclass(frozen=True)
class Pack:
    """What goes into one position: a single shim, or several whose tolerances add."""

    pieces: tuple[Shim, ...]  # thickest first
    size: Decimal
    limits: Limits

    @classmethod
    def of(cls, *pieces: Shim) -> "Pack":
        return cls(
            tuple(sorted(pieces, key=lambda piece: -piece.size)),
            sum((piece.size for piece in pieces), ZERO),
            sum((piece.limits for piece in pieces), Limits(ZERO, ZERO)),
        )

    @property
    def unit(self) -> str:
        return self.pieces[0].unit

    @property
    def part(self) -> str:
        return " + ".join(piece.number for piece in self.pieces)

    @property
    def marking(self) -> str:
        return _joined([piece.marking for piece in self.pieces])

    @property
    def bin(self) -> str:
        return _joined([piece.bin for piece in self.pieces])

    @property
    def size_text(self) -> str:
        return " + ".join(piece.size_text for piece in self.pieces)

    @property
    def tolerance_text(self) -> str:
        return deviations_text(self.upper, self.lower)

    @property
    def upper(self) -> Decimal:
        return self.limits.max - self.size

    @property
    def lower(self) -> Decimal:
        return self.limits.min - self.size


def _joined(labels: Sequence[str]) -> str:
    return " + ".join(label or "—" for label in labels) if any(labels) else ""


def size_text(size: Decimal, unit: str) -> str:
    """With at least the decimal places of a drawing in that unit."""
    return plain(size, units.places(unit))


def sizes_text(shims: Iterable[Shim]) -> str:
    """As a list of sizes is typed: 1.63 1.73."""
    return " ".join(plain(shim.size) for shim in shims)


def family_number(chain: Chain, prefix: str = "") -> str:
    """The family that the compensator names. Without one, the chain has a family to itself."""
    if chain.compensator and chain.compensator.family:
        return chain.compensator.family
    return re.sub(r"\W+", "-", f"{prefix} {chain.name}").strip("-").upper() or "SHIM"


class Spellings:
    """Numbers that are known, to be found in any case. Old ones may differ in nothing else."""

    def __init__(self, known: Iterable[str]) -> None:
        self._exact = set(known)
        self._folded = {number.casefold(): number for number in sorted(self._exact, reverse=True)}

    def of(self, number: str) -> str:
        """An exact match comes first. A new number is known from here on, as it is spelt now."""
        if number in self._exact:
            return number
        return self._folded.setdefault(number.casefold(), number)


def parts_of(family: str, existing: Iterable[Shim]) -> tuple[str, list[Shim]]:
    """The family as the existing parts spell it, and those that belong to it."""
    parts = list(existing)
    family = Spellings(part.family for part in parts).of(family)
    return family, [part for part in parts if part.family == family]


def default_number(family: str, size: Decimal, unit: str) -> str:
    """The number of a part that was given none, such as SH-80-1.830."""
    return f"{family}-{size_text(size, unit)}"


def check_thickness(size: Decimal, lower: Decimal, *, field: str) -> None:
    """Refuses a size that is not above zero over all its tolerance."""
    if min(size, size + lower) <= 0:
        raise Refusal(
            "At its lower limit, nothing is left of {size:plain}.",
            code="size_vanishes",
            size=size,
            field=field,
        )


def shim_of(compensator: Compensator, family: str, size: Decimal) -> Shim:
    """A new part of this size, with the tolerance and the unit of the compensator's row."""
    number = default_number(family, size, compensator.unit)
    return Shim(number, size, compensator.upper, compensator.lower, compensator.unit, family)


def shims_sized(
    compensator: Compensator, family: str, sizes: Iterable[Decimal], existing: Iterable[Shim]
) -> list[Shim]:
    """A size that the family has already is that part, with its own number, marking and bin."""
    family, parts = parts_of(family, existing)
    made = {shim.size: shim for shim in parts}
    wanted = [shim_of(compensator, family, size) for size in sizes]
    if not compensator.from_family:
        known = [shim for shim in wanted if shim.size in made]
        distinct_parts([*made.values(), *(replace(s, number=made[s.size].number) for s in known)])
    elif missing := [shim.size for shim in wanted if shim.size not in made]:
        raise Refusal(
            "The family {family:quoted} has no size {missing:plain or}.",
            code="unknown_sizes",
            family=family,
            missing=missing,
        )
    return [made.get(shim.size, shim) for shim in wanted]


def packs_of(shims: Sequence[Shim], most_pieces: int, widest: Decimal) -> list[Pack]:
    """Each different pack of the fewest pieces, by breadth-first search.

    Tolerances add by the worst case, and may reach `widest`, in the shims' unit.
    """
    thickest_first = sorted(shims, key=lambda shim: -shim.size)
    packs: dict[tuple[Decimal, Limits], Pack] = {}
    layer = [Pack.of()]
    tried = 0
    for _ in range(most_pieces):
        tried += len(layer) * len(shims)
        _check_search(tried // _TRIALS_PER_PACK, len(shims), most_pieces)
        grown = []
        # Thick pieces come first, so of two equal packs the one on the thicker base is kept.
        for base in layer:
            for shim in thickest_first:
                key = (base.size + shim.size, base.limits + shim.limits)
                if key not in packs and key[1].width <= widest:
                    packs[key] = Pack.of(*base.pieces, shim)
                    grown.append(packs[key])
            _check_search(len(packs), len(shims), most_pieces)
        layer = grown
    return list(packs.values())


def _check_search(packs: int, sizes: int, most_pieces: int) -> None:
    if packs > limits.PACKS:
        raise Refusal(
            "Packs of up to {most_pieces} pieces from {sizes} sizes are too many to search. Allow "
            "fewer pieces, or list fewer sizes.",
            code="too_many_packs",
            most_pieces=most_pieces,
            sizes=sizes,
        )


def distinct_parts(shims: Iterable[Shim]) -> dict[str, Shim]:
    """The shims by number. One number never has two tolerances."""
    parts: dict[str, Shim] = {}
    faults = Faults()
    for shim in shims:
        known = parts.setdefault(shim.number, shim)
        if (known.limits, known.size, known.unit) != (shim.limits, shim.size, shim.unit):
            faults.add(
                Message("Part {number:quoted}", code="at_part", number=shim.number),
                Message(
                    "It is {drawing}, and cannot also be {other}. Use the same tolerance, "
                    "or another family number.",
                    code="part_tolerance_clash",
                    drawing=known.drawing,
                    other=shim.drawing,
                ),
            )
    faults.refuse(
        Message("A part number would stand for two different shims.", code="part_number_clash")
    )
    return parts
