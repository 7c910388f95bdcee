"""Sizes a chain's groups by the chosen method."""

from collections.abc import Iterable, Sequence

from chains.calc import Chain
from compensators.calc.catalogue import fewest_sizes
from compensators.calc.cover import DEFAULT_COVER, WORST_CASE, Cover, check_cover
from compensators.calc.groups import Grouping, Method, groups_for
from compensators.calc.pack_sets import pack_set_sizes
from compensators.calc.parts import Shim, distinct_parts, family_number, parts_of, shims_sized
from compensators.calc.seat import Seat
from compensators.calc.series import exact_sizes
from compensators.calc.textbook import textbook_groups
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message

SIZING_FAILED = Message("The groups cannot be sized.", code="sizing_failed")


def size_groups(
    chain: Chain,
    *,
    method: Method | str = Method.EXACT,
    cover: Cover = DEFAULT_COVER,
    family: str = "",
    existing: Iterable[Shim] = (),
) -> Grouping:
    """The chain's groups: from its catalogue if it has one, or else designed afresh.

    `existing` are parts on record. Those of the family are reused where that costs no group.
    """
    seat, cover = Seat.of(chain), check_cover(cover)
    family, made = parts_of(family or family_number(chain), existing)
    shim = seat.compensator
    if chain.unbounded and (Method(method) is Method.TEXTBOOK or cover == WORST_CASE):
        raise Refusal(
            "The textbook method and the worst case go by tolerances. Give one to "
            "{names:quoted and}: a σ is not enough.",
            code="method_needs_tolerances",
            names=[link.name for link in chain.unbounded],
            where=seat.place,
        )
    if Method(method) is Method.TEXTBOOK:
        return textbook_groups(seat, family)
    if shim.has_catalogue:
        shims = catalogue_of(seat, family, made)
        return groups_for(chain, fewest_sizes(seat, shims, cover) if shim.fewest else shims)
    if not chain.links:
        raise Refusal(
            "It has neither links to size shims for nor a catalogue.",
            code="nothing_to_size_from",
            where=seat.place,
        )
    if shim.pack_set:
        sizes = pack_set_sizes(seat, cover)
    else:
        sizes = exact_sizes(seat, cover, {part.size for part in made}).sizes
    return groups_for(chain, shims_sized(shim, family, sizes, made))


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
    faults = Faults()
    groupings = []
    shims = list(existing)
    for chain in filter(lambda chain: chain.compensator, chains):
        family = family_number(chain, prefix)
        with faults.at(chain.place):
            grouping = size_groups(chain, method=method, cover=cover, family=family, existing=shims)
            groupings.append(grouping)
            shims += grouping.shims
    faults.refuse(SIZING_FAILED)
    distinct_parts(shims)
    return groupings
