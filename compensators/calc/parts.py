"""Shim parts, and the packs that can be made of them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations_with_replacement, groupby

from chains.calc import Chain, Compensator, Link
from chains.calc.link_distributions import LinkDistribution, deviation_distribution
from chains.calc.tied_chains import tied_shims
from shimwright.core import limits, units
from shimwright.core.faults import Faults, Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message
from shimwright.core.sizes import ONE, ZERO, Limits, deviations_text, plain
from shimwright.core.text import shortened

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
    compensator: str = ""  # among tied shims, the key of the one that it is a size of

    @property
    def limits(self) -> Limits:
        return Limits(self.size + self.lower, self.size + self.upper)

    @property
    def size_text(self) -> str:
        return size_text(self.size, self.unit)

    @property
    def size_shown(self) -> str:
        return localized(self.size_text)

    @property
    def tolerance_text(self) -> str:
        return deviations_text(self.upper, self.lower)

    @property
    def tolerance_shown(self) -> str:
        return localized(self.tolerance_text)

    @property
    def drawing(self) -> str:
        """Such as 1.830 ±0.01 mm."""
        return f"{self.size_text} {self.tolerance_text} {self.unit}"


@dataclass(frozen=True)
class Pack:
    """What goes into one position: a single shim, or a pack or a set, whose tolerances add."""

    pieces: tuple[Shim, ...]  # thickest first
    size: Decimal
    limits: Limits
    is_ground: bool = False  # its one piece is then the blank, and its size the one to aim for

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
        if self.is_ground:
            return size_text(self.size, self.unit)
        return " + ".join(piece.size_text for piece in self.pieces)

    @property
    def size_shown(self) -> str:
        return localized(self.size_text)

    @property
    def tolerance_text(self) -> str:
        return deviations_text(self.upper, self.lower)

    @property
    def tolerance_shown(self) -> str:
        return localized(self.tolerance_text)

    @property
    def spread(self) -> Decimal:
        """From its thinnest piece to its thickest."""
        return self.pieces[0].size - self.pieces[-1].size

    @property
    def upper(self) -> Decimal:
        return self.limits.max - self.size

    @property
    def lower(self) -> Decimal:
        return self.limits.min - self.size


def is_covered(packs: Sequence[Pack], stock: Mapping[str, int]) -> bool:
    """Whether `stock`, the pieces by part number, has all of these at once."""
    needed = Counter(piece.number for pack in packs for piece in pack.pieces)
    return all(stock.get(number, 0) >= pieces for number, pieces in needed.items())


def alike_counted(names: Iterable[str]) -> str:
    """The pieces of a set, such as 2 × A + B."""
    return " + ".join(f"{n} × {name}" if n > 1 else name for name, n in Counter(names).items())


def _joined(labels: Sequence[str]) -> str:
    return " + ".join(label or "—" for label in labels) if any(labels) else ""


def size_text(size: Decimal, unit: str) -> str:
    """With at least the decimal places of a drawing in that unit, and always with a point."""
    return plain(size, units.places(unit))


def size_shown(size: Decimal, unit: str) -> str:
    """With the reader's decimal mark. Never for a part number, JSON or a stored row."""
    return localized(size_text(size, unit))


def in_order(shims: Iterable[Shim]) -> tuple[Shim, ...]:
    """Thinnest first, and one tied shim's after another's."""
    return tuple(sorted(shims, key=lambda shim: (shim.compensator, shim.size)))


def sizes_text(shims: Iterable[Shim]) -> str:
    """As a list of sizes is typed: 1.63 1.73. A semicolon stands between tied shims."""
    runs = groupby(shims, lambda shim: shim.compensator)
    return "; ".join(" ".join(plain(shim.size) for shim in run) for _, run in runs)


def sizes_shown(shims: Iterable[Shim]) -> str:
    """For a sentence, with the reader's decimal mark."""
    return shortened(localized(sizes_text(shims)), 200)


def family_number(chain: Chain, prefix: str = "") -> str:
    """The family that the compensator names. Without one, the chain has a family to itself."""
    if chain.compensator and chain.compensator.family:
        return chain.compensator.family
    return _made_up(f"{prefix} {chain.name}")


def family_numbers(chain: Chain, prefix: str = "") -> dict[str, str]:
    """That of each shim that is chosen with the chain's, by its key."""
    if not chain.is_tied:
        return {"": family_number(chain, prefix)}
    return {s.key: s.row.family or _made_up(f"{prefix} {s.key}") for s in tied_shims(chain)}


def _made_up(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-").upper()[: limits.NAME_LENGTH + 60] or "SHIM"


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


def packs_for(row: Compensator, shims: Sequence[Shim], widest: Decimal) -> list[Pack]:
    """All that a position may take of these shims, those of the fewest pieces first."""
    if not row.mix:
        packs = packs_of(shims, row.pieces, widest / row.set_size)
        return packs if row.set_size == 1 else [Pack.of(*p.pieces * row.set_size) for p in packs]
    shims, others = sorted(shims, key=lambda shim: shim.size), row.set_size - 1
    runs = [shims[first : first + row.mix + 1] for first in range(len(shims))]
    _check_search(sum(math.comb(len(r) + others - 1, others) for r in runs), len(shims), others + 1)
    sets = (
        Pack.of(run[0], *rest)
        for run in runs
        for rest in combinations_with_replacement(run, others)
    )
    return [each for each in sets if each.limits.width <= widest]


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
                    drawing=localized(known.drawing),
                    other=localized(shim.drawing),
                ),
            )
    faults.refuse(
        Message("A part number would stand for two different shims.", code="part_number_clash")
    )
    return parts


def piece_distribution(row: Compensator) -> LinkDistribution:
    """Of a piece's thickness, in a tolerance that runs from 0 to 1."""
    return deviation_distribution(Link("", ZERO, ONE, ZERO, distribution=row.distribution))
