"""What a station says that it fitted, and the shims and lots that this means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from chains.calc.tied_chains import TiedShim
from compensators.models import Part
from production.assembly.models import Reading
from production.assembly.packs import parts_numbered, shared_out, spelt_out
from production.assembly.shims import FittedShim, Shims
from production.assembly.status import Position
from shimwright.core.faults import Refusal

Lots = Mapping[str, str | Sequence[str]]  # by part number: one lot, or one for each piece


@dataclass(frozen=True)
class Fitting:
    serial: str
    chain: int
    reading: Decimal | Reading | None  # the stack, or one on record. None: by `links`, or the last
    parts: Sequence[Part]  # one for each piece, or one for a whole set
    position: int | None = None
    lot: str = ""
    already_fitted: bool = False
    pieces: Sequence[Part | Decimal] = ()  # the pack spelt out; a size is in the gap's unit
    lots: Lots = field(default_factory=dict)  # where they differ
    special: Decimal | None = None  # a ground shim's thickness, as measured
    recommended: Sequence[str] = ()  # what the station showed
    confirmed: bool = False  # an implausible reading
    fitted: Decimal | None = None  # the master or the old shim, over which the reading is a gap
    links: Mapping[str, str] = field(default_factory=dict)
    ground: Mapping[str, Decimal] = field(default_factory=dict)  # `special`, by the shim's name
    aims: Mapping[str, Decimal] = field(default_factory=dict)  # as shown, by the shim's key
    old_shim: Reading | None = None  # in place of parts: the reading that was taken over it

    def lots_of(self, parts: Sequence[Part]) -> list[str]:
        """One for each piece. An empty one is left to the book."""
        lots, seen = [], Counter[Part]()
        for part in parts:
            named = self.lots.get(part.number, self.lot)
            own = [named] if isinstance(named, str) else named
            if len(own) not in (1, parts.count(part)):
                raise Refusal(
                    "Give one lot for {part}, or one for each of its {count:piece/pieces}.",
                    code="lots_of_pieces",
                    part=part,
                    count=parts.count(part),
                    field="lots",
                )
            lots.append(own[seen[part] % len(own)])
            seen[part] += 1
        return lots

    def shims(self, position: Position) -> Shims:
        """In the order of the position's own. A ground one takes its blank, named or not."""
        if self.old_shim:
            return {shim.key: FittedShim(old=self.old_shim) for shim in position.own}
        parts, shims = list(spelt_out(position, self.parts, self.pieces)), {}
        for shim, thickness in self._ground(position).items():
            blank = _blank(position, shim, parts)
            parts = parts if blank not in parts else _without(parts, blank)
            shims[shim.key] = FittedShim([blank] if blank else [], thickness)
        rest = [shim for shim in position.own if shim.key not in shims]
        if bool(parts) != bool(rest):
            raise Refusal(
                "Name each shim once: by its part, or by the thickness that it was ground to.",
                code="shims_unnamed",
                field="part",
            )
        for shim, own in shared_out(position, parts, rest).items():
            shims[shim.key] = FittedShim(own)
        return {shim.key: shims[shim.key] for shim in position.own}

    def _ground(self, position: Position) -> dict[TiedShim, Decimal | None]:
        """None for a blank that is named with no thickness."""
        shims = [s for s in position.own if s.row.is_ground or position.is_special(s)]
        given = {name.strip().casefold(): size for name, size in self.ground.items()}
        if self.special is not None:
            given[shims[-1].row.name.casefold() if shims else ""] = self.special
        found = {s: given.pop(name) for s in shims if (name := s.row.name.casefold()) in given}
        if given and not shims:
            raise Refusal(
                "No engineer has ordered a special shim for this reading.",
                code="special_not_ordered",
                field="special",
            )
        missing = [shim for shim in shims if shim.row.is_ground and shim not in found]
        if (
            (missing and not (self.parts or self.pieces))
            or given
            or any(size <= 0 for size in found.values())
        ):
            raise Refusal(
                "Give the thickness that {shims:quoted and} was ground to.",
                code="ground_thickness_missing",
                shims=[shim.row.name for shim in missing or shims],
                field="special",
            )
        return {**dict.fromkeys(missing), **found}


def _blank(position: Position, shim: TiedShim, named: Sequence[Part]) -> Part | None:
    """A special shim has one only if it is ground from a stock part."""
    if position.is_special(shim):
        return position.blank
    if len(position.own) == 1 and named:  # which is judged like any other part
        return named[0]
    return parts_numbered([position.assembly.sizes_of(shim)[0].number])[0]


def _without(parts: list[Part], part: Part | None) -> list[Part]:
    first = [each == part for each in parts].index(True)
    return parts[:first] + parts[first + 1 :]
