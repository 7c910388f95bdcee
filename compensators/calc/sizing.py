"""Sizes a chain's groups by the chosen method."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from chains.calc import Chain, analyse
from chains.calc.blanks import thinnest_blank, too_thin_a_blank
from chains.calc.tied_chains import chains_with
from compensators.calc.catalogue import fewest_sizes
from compensators.calc.cover import DEFAULT_COVER, WORST_CASE, Cover, check_cover
from compensators.calc.grinding import blank_of
from compensators.calc.groups import Grouping, Method, groups_for
from compensators.calc.pack_sets import pack_set_sizes
from compensators.calc.parts import (
    Shim,
    check_thickness,
    distinct_parts,
    family_number,
    family_numbers,
    parts_of,
    shims_sized,
)
from compensators.calc.seat import Seat
from compensators.calc.series import exact_sizes
from compensators.calc.textbook import textbook_groups
from compensators.calc.tied_sizing import TiedSizing
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import ZERO, Limits, exact, round_places

SIZING_FAILED = Message("The groups cannot be sized.", code="sizing_failed")
_TAIL = 3.4e-6  # beyond 4.5σ


def size_groups(
    chain: Chain,
    *,
    method: Method | str = Method.EXACT,
    cover: Cover = DEFAULT_COVER,
    family: str = "",
    existing: Iterable[Shim] = (),
    prefix: str = "",
) -> Grouping:
    """The chain's groups: from its catalogue if it has one, or else designed afresh.

    `existing` are parts on record. Those of the family are reused where that costs no group.
    `prefix` starts the numbers of families that neither the table nor `family` names.
    """
    if Method(method) is Method.EXACT:
        return groups_for(chain, sizes_for(chain, cover, family, list(existing), prefix))
    seat, _ = Seat.of(chain), check_cover(cover)
    _require_tolerances(seat)
    return textbook_groups(seat, parts_of(family or family_number(chain, prefix), existing)[0])


def sizes_for(
    chain: Chain, cover: Cover, family: str, existing: Sequence[Shim], prefix: str = ""
) -> Sequence[Shim]:
    """The exact method's sizes, of every shim that is chosen with the chain's."""
    seat, cover = Seat.of(chain), check_cover(cover)
    if cover == WORST_CASE:
        _require_tolerances(seat)
    existing = [replace(shim, compensator="") if shim.compensator else shim for shim in existing]
    if chain.is_tied:
        return _tied_shims(chain, cover, prefix, existing)
    return _shims(seat, cover, *parts_of(family or family_number(chain, prefix), existing))


def typed_sizes(
    chain: Chain, sizes: Sequence[Decimal], family: str, existing: Sequence[Shim]
) -> Sequence[Shim]:
    """Exactly these sizes, as an engineer gives them. For a ground shim, its blank's."""
    row = Seat.of(chain).compensator
    if chain.is_tied:
        raise Refusal(
            "Tied shims each have their sizes in the chain's table. Change them there.",
            code="tied_sizes_typed",
            field="sizes",
        )
    check_thickness(min(sizes), row.lower, field="sizes")
    if not row.is_ground:
        return shims_sized(row, family, sizes, existing)
    family, made = parts_of(family, existing)
    if chain.is_drawn and min(sizes) < (least := thinnest_blank(chain)):
        raise Refusal(too_thin_a_blank(row, min(sizes), least), field="sizes")
    return [blank_of(replace(row, blank=size), family, ZERO, made) for size in sizes]


def _require_tolerances(seat: Seat) -> None:
    if seat.chain.unbounded:
        raise Refusal(
            "The textbook method and the worst case go by tolerances. Give one to "
            "{names:quoted and}: a σ is not enough.",
            code="method_needs_tolerances",
            names=[link.name for link in seat.chain.unbounded],
            where=seat.place,
        )


def _shims(seat: Seat, cover: Cover, family: str, made: Sequence[Shim]) -> Sequence[Shim]:
    row = seat.compensator
    if row.is_ground:
        return [_blank(seat, family, _thickest(seat), made)]
    if row.has_catalogue:
        shims = catalogue_of(seat, family, made)
        return fewest_sizes(seat, shims, cover) if row.fewest else shims
    if not seat.chain.is_drawn:
        raise Refusal(
            "It has neither links to size shims for nor a catalogue.",
            code="nothing_to_size_from",
            where=seat.place,
        )
    if row.pack_set:
        sizes = pack_set_sizes(seat, cover)
    else:
        sizes = exact_sizes(seat, cover, {part.size for part in made}).sizes
    return shims_sized(row, family, sizes, made)


def _tied_shims(chain: Chain, cover: Cover, prefix: str, existing: Sequence[Shim]) -> list[Shim]:
    sizing, families, found = TiedSizing(chain), family_numbers(chain, prefix), []
    sizing.require_windows()
    for shim in sizing.shims:
        seat = sizing.home_of(shim)
        family, made = parts_of(families[shim.key], existing)
        if shim.row.is_ground:
            needed = sizing.needed(shim, WORST_CASE)
            sizes = [_blank(seat, family, needed.max if needed else None, made)]
        elif shim.row.has_catalogue:
            sizes = catalogue_of(seat, family, made)
        else:
            sizes = shims_sized(shim.row, family, sizing.series(shim, cover), made)
        found += [replace(size, compensator=shim.key) for size in sizes]
    distinct_parts(found)
    return found


def _thickest(seat: Seat) -> Decimal | None:
    """The greatest size that a unit may need: at the worst case, or at 4.5σ if that is further."""
    if not seat.chain.is_drawn:
        return None
    stack = analyse(seat.as_read)
    likely = [exact(stack.distribution.quantile(p)) for p in (_TAIL, 1 - _TAIL)]
    ends = [*likely, stack.worst_case.min, stack.worst_case.max]
    readings = Limits(min(ends), max(ends)).widened(seat.gauge.uncertainty - seat.gauge.unseen)
    middle = (seat.compensator.upper + seat.compensator.lower) / 2
    sizes = [seat.thickness_for(seat.aim - end) - middle for end in (readings.min, readings.max)]
    if (usual := seat.thickness_for(seat.aim - exact(stack.mean))) <= 0:
        raise seat.too_thin(usual)
    return round_places(max(sizes), 9)


def _blank(seat: Seat, family: str, thickest: Decimal | None, made: Sequence[Shim]) -> Shim:
    if thickest is None and not seat.compensator.blank:
        raise Refusal(
            "Nothing tells how thick the blank of {name:quoted} must be. Give that as its nominal.",
            code="blank_unknown",
            name=seat.compensator.name,
            where=seat.place,
        )
    return blank_of(seat.compensator, family, thickest or ZERO, made)


def catalogue_of(seat: Seat, family: str, existing: Iterable[Shim]) -> list[Shim]:
    """The shims that the compensator's row offers: those it lists, or all of its family."""
    family, made = parts_of(family, existing)
    shim = seat.compensator
    if not shim.from_family:
        return shims_sized(shim, family, shim.sizes, made)
    if not made:
        raise Refusal(
            "The family {family:quoted} has no parts. Import its catalogue.",
            code="family_has_no_parts",
            family=family,
            where=seat.place,
        )
    if made[0].unit != shim.unit:
        raise Refusal(
            "The family {family:quoted} is in {unit}. Give its row that unit.",
            code="family_unit_differs",
            family=family,
            unit=made[0].unit,
            where=seat.place,
        )
    return list({part.size: part for part in made}.values())


def size_all(
    chains: Sequence[Chain],
    *,
    method: Method | str = Method.EXACT,
    cover: Cover = DEFAULT_COVER,
    prefix: str = "",
    existing: Iterable[Shim] = (),
) -> list[Grouping]:
    """The groups of each chain that has a compensator. Chains of one family share sizes.

    `prefix` starts the numbers of families that the table leaves unnamed.
    """
    check_cover(cover)
    faults, groupings, parts = Faults(), [], list(existing)
    sizer = ProductSizer(parts, cover, prefix)
    for chain in filter(lambda chain: chain.compensator, chains):
        with faults.at(chain.place):
            if Method(method) is Method.EXACT:
                groupings.append(groups_for(chain, sizer.sizes_for(chain)))
            else:
                groupings.append(size_groups(chain, method=method, existing=parts, prefix=prefix))
    faults.refuse(SIZING_FAILED)
    distinct_parts([*parts, *(shim for grouping in groupings for shim in grouping.shims)])
    return groupings


class ProductSizer:
    """Sizes chains in turn. Each may reuse the sizes before it, and tied chains get the same."""

    def __init__(
        self, existing: Iterable[Shim], cover: Cover = DEFAULT_COVER, prefix: str = ""
    ) -> None:
        self.shims, self._cover, self._prefix = list(existing), cover, prefix
        self._of_tied: dict[str, Sequence[Shim]] = {}

    def sizes_for(self, chain: Chain) -> Sequence[Shim]:
        first = chains_with(chain)[0].name
        if not chain.tied or first not in self._of_tied:
            self._of_tied[first] = sizes_for(chain, self._cover, "", self.shims, self._prefix)
            self.shims += sorted(self._of_tied[first], key=lambda shim: shim.size)
        return self._of_tied[first]
