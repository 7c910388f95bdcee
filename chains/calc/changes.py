"""Changed copies of links and chains. Every size is in its link's own unit."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from chains.calc import iso286
from chains.calc.model import Chain, Kind, Link, Measured
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, round_places, round_to


def placed(width: Decimal, kind: Kind, ratio: Decimal) -> tuple[Decimal, Decimal]:
    """The upper and lower deviation of a zone: ±T/2 if axial, or else where it opens the gap."""
    middle = ZERO if kind is Kind.AXIAL else (width / 2).copy_sign(ratio)
    return middle + width / 2, middle - width / 2


def with_tolerance(link: Link, tolerance: Decimal) -> Link:
    """The zone keeps its style: a limit on the nominal stays there, and otherwise its middle.

    A measured mean and σ belonged to the old tolerance, and go. A Cp stays.
    """
    tolerance = round_places(tolerance, 12)
    if link.kind:
        upper, lower = placed(tolerance, link.kind, link.ratio)
    elif link.tolerance and not (link.upper and link.lower):
        upper, lower = (tolerance, ZERO) if link.upper else (ZERO, -tolerance)
    else:
        middle = (link.upper + link.lower) / 2
        upper, lower = middle + tolerance / 2, middle - tolerance / 2
    return _with_deviations(link, upper, lower)


def moved(link: Link, shift: Decimal) -> Link:
    """The link with its tolerance zone and its process shifted, and its nominal as it was."""
    if not shift:
        return link
    mean = None if link.mean is None else link.mean + shift
    upper, lower = link.upper + shift, link.lower + shift
    measured = link.measured and link.measured.scaled(1.0, float(shift))
    return replace(link, upper=upper, lower=lower, mean=mean, measured=measured, tolerance_class="")


def check_step(step: Decimal | None) -> None:
    """Refuses a step that nothing can be rounded to."""
    if step is not None and step <= 0:
        raise Refusal(
            "The step to round to must be above zero.", code="step_not_positive", field="round"
        )


def rounded_inward(link: Link, step: Decimal | None = None) -> Link:
    """Both deviations on the step. Only its least tolerance makes the zone any wider.

    The default step is a drawing's last place, but a fine tolerance keeps two significant digits.
    """
    step = step or ONE.scaleb(min(-units.places(link.unit), link.tolerance.adjusted() - 1))
    lower = round_to(link.lower, step, ROUND_CEILING)
    narrowest = round_to(link.min_tolerance or step, step, ROUND_CEILING)
    upper = max(round_to(link.upper, step, ROUND_FLOOR), lower + narrowest)
    return _with_deviations(link, upper, lower)


def _with_deviations(link: Link, upper: Decimal, lower: Decimal) -> Link:
    if (upper, lower) == (link.upper, link.lower):
        return link
    return replace(
        link, upper=upper, lower=lower, mean=None, sigma=None, measured=None, tolerance_class=""
    )


def as_part_of(link: Link, source: Link) -> Link:
    """The link with what belongs to the part taken from `source`, and the rest its own."""
    own = ["name", "ratio", "correlations", "adjusting", "thermal", "is_measured"]
    if not (link.classes and source.classes):  # one chain may go by its mark, and another not
        own.append("classes")
    return replace(source, **{field: getattr(link, field) for field in own})


def with_shared(chain: Chain, parts: Mapping[str, Link]) -> Chain:
    """The chain with each of its shared links as `parts` has it, by its mark."""
    links = (as_part_of(link, parts.get(link.shared, link)) for link in chain.links)
    return with_links(chain, links)


def as_read(chain: Chain) -> Chain:
    """The chain whose closing size is the reading.

    With measured links, the reading takes the others at the middle of their limits. A chain with no
    links gets one, from the gap's mean and σ.
    """
    gap = chain.gap
    if gap and gap.mean is not None and gap.sigma and not chain.links:
        reading = Link("Reading", gap.mean, 3 * gap.sigma, -3 * gap.sigma, unit=gap.unit)  # English
        return with_links(chain, [reading])
    if not chain.measured_links:
        return chain
    return with_links(
        chain, (link if link.is_measured else _at_middle(link) for link in chain.links)
    )


def _at_middle(link: Link) -> Link:
    return Link(link.name, link.limits.middle, ratio=link.ratio, unit=link.unit)


def with_links(chain: Chain, links: Iterable[Link]) -> Chain:
    """The chain with these links in place of its own."""
    return replace(chain, links=tuple(links))


def is_gradable(link: Link) -> bool:
    """ISO 286 has no grade for an angle, or for a nominal of zero such as run-out."""
    return not link.fixed and bool(link.nominal) and units.converts(link.unit, units.MM)


def size_in_mm(link: Link) -> Decimal:
    """The nominal without its sign, as the ISO tables take it."""
    return units.convert(abs(link.nominal), link.unit, units.MM)


def standard_tolerance(link: Link, grade: int) -> Decimal:
    """The ISO 286 tolerance of this grade at the link's nominal, in the link's unit."""
    return units.convert(iso286.standard_tolerance(size_in_mm(link), grade), units.MM, link.unit)


def measured_in(chain: Chain) -> dict[str, Measured]:
    """The chain's measured distributions, by the link's name. The whole stack's name is empty."""
    rows = [("", chain.measured), *((link.name, link.measured) for link in chain.links)]
    return {name: measured for name, measured in rows if measured}


def with_measured(chain: Chain, measured: Mapping[str, Measured]) -> Chain:
    """The chain with these distributions, keyed as `measured_in` gives them."""
    if not measured:
        return chain
    links = tuple(replace(link, measured=measured.get(link.name)) for link in chain.links)
    return replace(chain, links=links, measured=measured.get(""))
