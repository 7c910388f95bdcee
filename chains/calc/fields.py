"""Giving a link another tolerance field."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from chains.calc import iso286
from chains.calc.model import Chain, Kind, Link, Measured
from shimwright.core import units
from shimwright.core.sizes import ONE, ZERO, round_places, round_to


def placed(width: Decimal, kind: Kind, ratio: Decimal) -> tuple[Decimal, Decimal]:
    """Upper and lower. An axial field is symmetric; others lie where they open the gap."""
    middle = ZERO if kind is Kind.AXIAL else (width / 2).copy_sign(ratio)
    return middle + width / 2, middle - width / 2


def with_tolerance(link: Link, tolerance: Decimal) -> Link:
    """The field keeps its style: a limit on the nominal stays there, and otherwise its middle.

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
    if (upper, lower) == (link.upper, link.lower):
        return link
    return replace(
        link, upper=upper, lower=lower, mean=None, sigma=None, measured=None, tolerance_class=""
    )


def moved(link: Link, shift: Decimal) -> Link:
    if not shift:
        return link
    mean = None if link.mean is None else link.mean + shift
    upper, lower = link.upper + shift, link.lower + shift
    measured = link.measured and link.measured.scaled(1.0, float(shift))
    return replace(link, upper=upper, lower=lower, mean=mean, measured=measured, tolerance_class="")


def drawing_step(unit: str, tolerance: Decimal) -> Decimal:
    """The last place that a drawing writes. A fine tolerance keeps two significant digits."""
    return ONE.scaleb(min(-units.places(unit), tolerance.adjusted() - 1))


def rounded_inward(link: Link, step: Decimal | None = None) -> Link:
    """Both deviations on the step. Only its least tolerance makes the field any wider."""
    step = step or drawing_step(link.unit, link.tolerance)
    lower = round_to(link.lower, step, ROUND_CEILING)
    narrowest = round_to(link.min_tolerance or step, step, ROUND_CEILING)
    upper = max(round_to(link.upper, step, ROUND_FLOOR), lower + narrowest)
    if (upper, lower) == (link.upper, link.lower):
        return link
    return replace(
        link, upper=upper, lower=lower, mean=None, sigma=None, measured=None, tolerance_class=""
    )


def with_links(chain: Chain, links: Iterable[Link]) -> Chain:
    return replace(chain, links=tuple(links))


def is_gradable(link: Link) -> bool:
    """ISO 286 has no grade for an angle, or for a nominal of zero such as run-out."""
    return not link.fixed and bool(link.nominal) and units.converts(link.unit, units.MM)


def size_in_mm(link: Link) -> Decimal:
    return units.convert(abs(link.nominal), link.unit, units.MM)


def standard_tolerance(link: Link, grade: int) -> Decimal:
    return units.convert(iso286.standard_tolerance(size_in_mm(link), grade), units.MM, link.unit)


def measured_in(chain: Chain) -> dict[str, Measured]:
    """By the link's name. The whole stack's has none."""
    rows = [("", chain.measured), *((link.name, link.measured) for link in chain.links)]
    return {name: measured for name, measured in rows if measured}


def with_measured(chain: Chain, measured: Mapping[str, Measured]) -> Chain:
    if not measured:
        return chain
    links = tuple(replace(link, measured=measured.get(link.name)) for link in chain.links)
    return replace(chain, links=links, measured=measured.get(""))
