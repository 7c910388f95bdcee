"""A chain as rows of the chain table, in the plainest form that reads back the same."""

from decimal import Decimal

from chains.calc.model import Chain, Compensator, Gap, Link, ThermalExpansion, Unknown
from chains.table.classes import classes_text
from chains.table.columns import FAMILY, GRIND, RowRole, attributes_of, cell_text
from shimwright.core.sizes import plain

Cells = dict[str, str]


def rows_of(chain: Chain) -> list[Cells]:
    rows = [_link(link) for link in chain.links]
    if chain.gap:
        rows.insert(0, _gap(chain.gap))
    if chain.unknown:
        rows.append(_unknown(chain.unknown))
    return rows + [_compensator(row) for row in chain.compensators]


def mark_in(cells: Cells) -> str:
    """That of a shared link or shim, in a row as it is written here."""
    return cells["name" if cells["shared"] == "yes" else "shared"]


def _link(link: Link) -> Cells:
    cells = _cells(direction=_direction(link.ratio), nominal=link.nominal)
    if link.tolerance_class:
        cells["tolerance"] = link.tolerance_class
    else:
        cells |= _cells(upper=link.upper, lower=link.lower)
    cells |= _cells(distribution=link.distribution, shared=_shared(link))
    cells |= _cells(classes=classes_text(link.classes))
    if cost := link.cost:
        cells |= _cells(cost=cost.factor, cost_exponent=cost.exponent, base_cost=cost.base or None)
    return _row(RowRole.LINK, link, cells | _thermal(link.thermal))


def _unknown(unknown: Unknown) -> Cells:
    cells = _cells(direction=_direction(unknown.ratio), upper=unknown.upper, lower=unknown.lower)
    return _row(RowRole.UNKNOWN, unknown, cells | _cells(distribution=unknown.distribution))


def _gap(gap: Gap) -> Cells:
    return _row(RowRole.GAP, gap, _cells(nominal=gap.nominal, min=gap.min, max=gap.max))


def _compensator(shim: Compensator) -> Cells:
    sizes = FAMILY if shim.from_family else " ".join(map(plain, shim.sizes))
    cells = _cells(
        direction=_direction(shim.ratio), upper=shim.upper, lower=shim.lower, sizes=sizes
    )
    if shim.is_ground:
        cells |= _cells(sizes=GRIND, nominal=shim.blank)
    cells |= _cells(shared=_shared(shim))
    return _row(RowRole.COMPENSATOR, shim, cells | _thermal(shim.thermal))


def _shared(part: Link | Compensator) -> str:
    return "yes" if part.shared == part.name else part.shared


def _row(role: RowRole, source: Link | Gap | Compensator | Unknown, cells: Cells) -> Cells:
    """An attribute at its default is left out, so that a new column changes no stored hash."""
    row = _cells(name=source.name, role=role) | cells | _cells(unit=source.unit)
    for column, cell_type, default in attributes_of(role):
        if (value := getattr(source, column.attribute)) != default:
            row[column.name] = cell_type.write(value)
    return row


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
        column.replace("_", " "): cell_text(value)
        for column, value in values.items()
        if value is not None and value != ""
    }
