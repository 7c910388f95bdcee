"""A chain as rows of the chain table, in the plainest form that reads back the same."""

from decimal import Decimal

from chains.calc.model import (
    Chain,
    Compensator,
    Gap,
    Link,
    PointRule,
    Rule,
    Shape,
    ThermalExpansion,
    Unknown,
)
from chains.table.columns import FAMILY, Role
from shimwright.core.sizes import plain

Cells = dict[str, str]


def rows_of(chain: Chain) -> list[Cells]:
    rows = [_link(link) for link in chain.links]
    if chain.gap:
        rows.insert(0, _gap(chain.gap))
    if chain.unknown:
        rows.append(_unknown(chain.unknown))
    if chain.compensator:
        rows.append(_compensator(chain.compensator))
    return rows


def _link(link: Link) -> Cells:
    by_class = bool(link.tolerance_class)
    return _cells(
        name=link.name,
        role=Role.LINK,
        direction=_direction(link.ratio),
        nominal=link.nominal,
        upper=None if by_class else link.upper,
        lower=None if by_class else link.lower,
        tolerance=link.tolerance_class,
        unit=link.unit,
        distribution=link.distribution,
        mean=link.mean,
        sigma=link.sigma,
        cp=link.cp,
        kind=link.kind,
        correlation="; ".join(f"{name}: {plain(value)}" for name, value in link.correlations),
        shared="yes" if link.shared == link.name else link.shared,
        fixed="yes" if link.fixed else "",
        adjusting="yes" if link.adjusting else "",
        cost=link.cost.factor if link.cost else None,
        cost_exponent=link.cost.exponent if link.cost else None,
        base_cost=link.cost.base or None if link.cost else None,
        min_tolerance=link.min_tolerance,
        max_tolerance=link.max_tolerance,
    ) | _thermal(link.thermal)


def _unknown(unknown: Unknown) -> Cells:
    return _cells(
        name=unknown.name,
        role=Role.UNKNOWN,
        direction=_direction(unknown.ratio),
        upper=unknown.upper,
        lower=unknown.lower,
        unit=unknown.unit,
        distribution=unknown.distribution,
    )


def _gap(gap: Gap) -> Cells:
    return _cells(
        name=gap.name,
        role=Role.GAP,
        nominal=gap.nominal,
        min=gap.min,
        max=gap.max,
        unit=gap.unit,
        aim=gap.aim,
        resolution=gap.resolution or None,
        uncertainty=gap.uncertainty or None,
        positions=gap.positions if gap.positions > 1 else None,
        after=gap.after,
        points="; ".join(gap.points),
        point_rule=None if gap.point_rule is PointRule.MEAN else gap.point_rule,
        largest_spread=gap.largest_spread,
        formula=gap.formula,
        cancelling_error=gap.cancelling_error or None,
        supports=" ".join(map(plain, gap.supports)),
        grade=f"IT{gap.grade}" if gap.grade else "",
    )


def _compensator(compensator: Compensator) -> Cells:
    return _cells(
        name=compensator.name,
        role=Role.COMPENSATOR,
        direction=_direction(compensator.ratio),
        upper=compensator.upper,
        lower=compensator.lower,
        unit=compensator.unit,
        part=compensator.family,
        distribution=None
        if compensator.distribution is Shape.TRUNCATED_NORMAL
        else compensator.distribution,
        sizes=FAMILY if compensator.from_family else " ".join(map(plain, compensator.sizes)),
        use="fewest" if compensator.fewest else "",
        rule=None if compensator.rule is Rule.NEAREST else compensator.rule,
        pack_set=compensator.pack_set,
        pieces=compensator.pieces if compensator.pieces > 1 else None,
        increment=compensator.increment,
        master=compensator.master,
    ) | _thermal(compensator.thermal)


def _thermal(thermal: ThermalExpansion | None) -> Cells:
    if thermal is None:
        return {}
    temperatures = (
        f"{t.state}: {plain(t.degrees)}" + (f" ±{plain(t.scatter)}" if t.scatter else "")
        for t in thermal.temperatures
    )
    expansion = f"{plain(thermal.expansion.scaleb(6))}e-6"
    return _cells(expansion=expansion, temperature="; ".join(temperatures), zone=thermal.zone)


def _direction(ratio: Decimal) -> str:
    return {"1": "+", "-1": "-"}.get(plain(ratio), plain(ratio))


def _cells(**values: str | int | Decimal | None) -> Cells:
    return {
        column.replace("_", " "): plain(value) if isinstance(value, Decimal) else str(value)
        for column, value in values.items()
        if value is not None and value != ""
    }
