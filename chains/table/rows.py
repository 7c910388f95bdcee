"""One row of the chain table as a link, a gap or an unknown, and what all rows share."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chains.calc import Cost, Gap, Link, Shape, Temperature, ThermalExpansion, Unknown
from chains.table import lists, notation
from chains.table.classes import class_fault, read_classes
from chains.table.columns import KINDS, RowRole, attributes_of
from chains.table.sizes import SizedRow, Zone
from shimwright.core import units
from shimwright.core.messages import Message
from shimwright.core.sizes import ONE, ZERO
from shimwright.sheets.table.rows import FLAGS, Row

_EXACT = Zone(ZERO, ZERO)


@dataclass(frozen=True)
class Setting:
    """What a row's meaning owes to its chain's gap row."""

    has_formula: bool = False
    temperatures: tuple[Temperature, ...] = ()


def read_attributes(sized: SizedRow, role: RowRole) -> dict[str, Any]:
    """The row's name, its unit, and what it gives in the columns that are one attribute each."""
    values: dict[str, Any] = {"name": sized.row.text("name"), "unit": sized.unit}
    for column, cells, _ in attributes_of(role):
        if column.name in sized.row and (value := cells.read(sized, column.name)) is not None:
            values[column.attribute] = value
    return values


def read_link(sized: SizedRow, setting: Setting) -> Link | None:
    row, given = sized.row, read_attributes(sized, RowRole.LINK)
    ratio, nominal = _direction(sized, setting), sized.nominal
    zone = sized.field(given.get("kind"), ratio) or _EXACT
    classes = read_classes(sized)
    if "classes" in row and not (sized.has_limits or sized.has_deviations or "nominal" in row):
        ends = [end for each in classes for end in (each.limits.min, each.limits.max)] or [ZERO]
        nominal, zone = _between(min(ends), max(ends))
    elif "nominal" not in row:
        nominal, zone = _from_limits(sized)
    if classes and not given.setdefault("is_measured", True):
        row.fault("measured", Message("A link with classes is measured.", code="classes_measured"))
    require_both_limits(sized)
    if "mean" in given and sized.is_reversed:
        given["mean"] = abs(given["mean"])  # its minus, like the nominal's, is the direction
    if zone.lower > zone.upper:
        zone = _EXACT
    link = Link(
        nominal=nominal or ZERO,
        upper=zone.upper,
        lower=zone.lower,
        tolerance_class=zone.tolerance_class,
        ratio=ratio,
        shared=shared_mark(row),
        thermal=read_thermal(sized, setting),
        cost=_cost(row),
        classes=classes,
        **given,
    )
    if not row.spoiled and (fault := class_fault(link)):
        row.fault("classes", fault)
    _check_process(link, sized)
    _check_freedom(link, row)
    return None if row.spoiled else link


def shared_mark(row: Row) -> str:
    """A plain yes shares the link or the shim under its own name."""
    text = row.text("shared")
    if text.casefold() in FLAGS:
        return row.text("name") if FLAGS[text.casefold()] else ""
    return text


def read_unknown(sized: SizedRow, _: Setting) -> Unknown | None:
    """A nominal, if there is one, serves only for its sign and to look up a tolerance class."""
    row = sized.row
    ratio = moving_direction(row, RowRole.UNKNOWN) or (-ONE if (sized.nominal or 0) < 0 else ONE)
    if sized.has_limits:
        row.fault(
            "min" if "min" in row else "max",
            Message("An unknown link has no limits yet.", code="unknown_with_limits"),
        )
    zone = sized.field(row.choice("kind", KINDS), ratio)
    upper, lower = (zone.upper, zone.lower) if zone else (None, None)
    unknown = Unknown(
        upper=upper, lower=lower, ratio=ratio, **read_attributes(sized, RowRole.UNKNOWN)
    )
    return None if row.spoiled else unknown


def read_gap(sized: SizedRow, _: Setting) -> Gap | None:
    row = sized.row
    low, high, zone = sized.min, sized.max, sized.field()
    if sized.has_deviations and "nominal" not in row:
        row.fault(
            "nominal",
            Message(
                "Deviations need a nominal. Write 0 if they are the gap's limits.",
                code="deviations_need_nominal",
            ),
        )
    elif sized.has_deviations and sized.has_limits:
        require_both_limits(sized)
    if zone and sized.nominal is not None:
        low, high = sized.nominal + zone.lower, sized.nominal + zone.upper
    if row.parse("direction", notation.parse_direction) not in (None, ONE):
        row.fault(
            "direction",
            Message(
                "The gap has no direction. Give negative limits for a preload.",
                code="gap_with_direction",
            ),
        )
    _check_companions(row)
    given = read_attributes(sized, RowRole.GAP)
    if given.get("sigma") == 0:
        row.fault("sigma", Message("The readings' σ must be above zero.", code="sigma_of_zero"))
    if "supports" in given and (high is None or high <= 0 or (low or 0) > 0):
        row.fault(
            "max",
            Message(
                "A radial chain's gap needs the radius that it allows as its max, and no min.",
                code="radial_needs_max",
            ),
        )
    if row.spoiled:
        return None
    gap = Gap(min=None if "supports" in given else low, max=high, nominal=sized.nominal, **given)
    if gap.aim is not None and gap.aim not in gap.limits:
        row.fault("aim", Message("The aim is outside the gap's limits.", code="aim_outside_limits"))
    return gap


def _check_companions(row: Row) -> None:
    for column in ("point rule", "largest spread"):
        if column in row and "points" not in row:
            row.fault(
                column, Message("This is for a gap with several “points”.", code="needs_points")
            )
    for given, other in (("mean", "sigma"), ("sigma", "mean")):
        if given in row and other not in row:
            row.fault(
                other, Message("The {column} is missing.", code="figure_missing", column=other)
            )
    if "grade" in row and "supports" not in row:
        row.fault(
            "grade",
            Message(
                "Only a radial chain, with supports, has a grade here.", code="grade_needs_supports"
            ),
        )


def moving_direction(row: Row, role: RowRole) -> Decimal | None:
    ratio = row.parse("direction", notation.parse_direction)
    if ratio == 0:
        row.fault(
            "direction",
            Message(
                "With a direction of 0 the {role} cannot move the gap.",
                code="direction_cannot_move_gap",
                role=role,
            ),
        )
    return ratio


def _direction(sized: SizedRow, setting: Setting) -> Decimal:
    row = sized.row
    ratio = row.parse("direction", notation.parse_direction)
    if ratio is None:
        return -ONE if sized.is_reversed else ONE
    column, size = ("max", sized.max) if sized.nominal is None else ("nominal", sized.nominal)
    if not setting.has_formula and size is not None and ratio < 0 and size < 0:
        row.fault(
            column,
            Message(
                "Both the size and the direction are negative. Put the minus on one.",
                code="negative_twice",
            ),
        )
    return ratio


def _from_limits(sized: SizedRow) -> tuple[Decimal | None, Zone]:
    if sized.has_deviations or not sized.has_limits:
        sized.row.fault(
            "nominal",
            Message(
                "The link needs a nominal, or else only its min and max.", code="nominal_missing"
            ),
        )
    if sized.min is None or sized.max is None:
        return None, _EXACT
    return _between(sized.min, sized.max)


def _between(low: Decimal, high: Decimal) -> tuple[Decimal, Zone]:
    # A zone that reaches zero, as run-out does, is drawn from zero.
    nominal = ZERO if low <= 0 <= high else (low + high) / 2
    return nominal, Zone(high - nominal, low - nominal)


def require_both_limits(sized: SizedRow) -> None:
    for column in ("min", "max"):
        if sized.has_limits and column not in sized.row:
            sized.row.fault(
                column, Message("The {column} is missing.", code="figure_missing", column=column)
            )


def _check_process(link: Link, sized: SizedRow) -> None:
    row = sized.row
    if link.cp is not None and link.cp <= 0:
        row.fault("cp", Message("Cp must be above zero.", code="cp_not_positive"))
    elif link.cp is not None and link.sigma is not None:
        row.fault(
            "cp",
            Message("Cp and sigma both set the process's spread. Keep one.", code="cp_and_sigma"),
        )
    if link.mean is None or row.spoiled:
        return
    if link.mean not in link.limits.widened(link.tolerance + 3 * (link.sigma or ZERO)):
        row.fault(
            "mean",
            Message(
                "{mean:plain} is far outside the limits, {low:plain} to {high:plain}. The mean is "
                "a size, not a deviation.",
                code="mean_far_outside",
                mean=link.mean,
                low=link.limits.min,
                high=link.limits.max,
            ),
        )
    elif link.distribution is Shape.TRUNCATED_NORMAL and link.sigma == 0:
        row.fault(
            "sigma",
            Message("A truncated normal needs a sigma above zero.", code="truncated_needs_sigma"),
        )


def _check_freedom(link: Link, row: Row) -> None:
    if link.keeps_its_tolerance and link.adjusting:
        row.fault(
            "adjusting",
            Message("A fixed link cannot be the adjusting one.", code="fixed_and_adjusting"),
        )
    if link.min_tolerance and link.max_tolerance and link.min_tolerance > link.max_tolerance:
        row.fault(
            "min tolerance",
            Message("The least tolerance is above the greatest.", code="tolerance_bounds_reversed"),
        )


def _cost(row: Row) -> Cost | None:
    factor, exponent, base = map(row.number, ("cost", "cost exponent", "base cost"))
    if "cost" not in row and ("cost exponent" in row or "base cost" in row):
        row.fault(
            "cost",
            Message("The cost's factor b, of a + b/T^k, is missing.", code="cost_factor_missing"),
        )
    if factor is not None and factor <= 0:
        row.fault("cost", Message("The cost must be above zero.", code="cost_not_positive"))
    if exponent is not None and not Decimal("0.1") <= exponent <= 5:
        row.fault(
            "cost exponent",
            Message("The exponent lies from 0.1 to 5.", code="cost_exponent_out_of_range"),
        )
    return Cost(factor, exponent or ONE, base or ZERO) if factor else None


def read_thermal(sized: SizedRow, setting: Setting) -> ThermalExpansion | None:
    """The row's own temperatures, and the gap row's for the states that it leaves out."""
    row = sized.row
    expansion = row.parse("expansion", lists.parse_expansion)
    own = row.parse("temperature", lists.parse_temperatures) or ()
    if own and "expansion" not in row:
        row.fault(
            "expansion",
            Message(
                "A temperature needs an expansion, such as 11.5e-6. Write 0 for none.",
                code="temperature_needs_expansion",
            ),
        )
    if expansion and not units.converts(sized.unit, units.MM):
        row.fault(
            "expansion",
            Message(
                "Only a length expands, and this size is in {unit}.",
                code="expansion_needs_length",
                unit=sized.unit,
            ),
        )
    if not expansion:
        return None
    temperatures = {each.state: each for each in (*setting.temperatures, *own)}
    return ThermalExpansion(expansion, tuple(temperatures.values()), row.text("zone"))
