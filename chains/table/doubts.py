"""Figures that are valid as they stand, but likely meant as something else.

Only files are doubted. A stored chain has been through this, and states every unit and sign.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from chains.calc.model import Link
from chains.table.sizes import SizedRow
from shimwright.core import units
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr, tr_plural
from shimwright.core.sizes import deviations_text
from shimwright.sheets.table.body import TOTAL
from shimwright.sheets.table.headings import FIGURE
from shimwright.sheets.table.rows import Row

_LIKE_A_RESULT = re.compile(
    r"\b(?:total|sum|result\w*|gap|stack|closing|clearance|play|worst|rss|assembly)", re.IGNORECASE
)
_FINER = {units.MM: "µm", units.INCH: Message("thousandths", code="thousandths")}
_SIGMA_LEVELS = {2, 3, 4, Decimal("4.5"), 5, 6}


def doubt_links(links: Sequence[tuple[SizedRow, Link]], *, is_a_sum: bool) -> list[str]:
    """Records the faults. Returns notes on what was assumed."""
    links = [(sized, link) for sized, link in links if not sized.row.table.sheet.is_typed]
    total = sum(link.ratio * link.nominal for _, link in links)
    assumed: dict[str, list[str]] = {}
    directions = {link.ratio for sized, link in links if "direction" in sized.row}
    is_unsigned = all(link.lower >= 0 for _, link in links)
    for sized, link in links:
        row = sized.row
        _check_limits(sized)
        check_deviations(row, link.nominal, link.upper, link.lower)
        _check_sigma(row, link)
        if is_a_sum and len(links) > 2:
            _check_result(row, link, total)
        if TOTAL.fullmatch(link.name) and "role" not in row:
            row.fault(
                "name",
                Message(
                    "This could be a link or a total. Give its role, or delete the row.",
                    code="link_or_total",
                ),
            )
        notes = [doubt_unit(sized, link.nominal, link.upper, link.lower)]
        notes += _assumptions(sized, link, is_unsigned=is_unsigned, has_plus=1 in directions)
        for note in filter(None, notes):
            assumed.setdefault(note, []).append(str(row.number_in_sheet))
    return [
        tr_plural(
            "{sheet}, row {rows:abridged}: {note}",
            "{sheet}, rows {rows:abridged}: {note}",
            len(rows),
            sheet=links[0][0].row.table.sheet.label,
            rows=rows,
            note=note,
        )
        for note, rows in assumed.items()
    ]


def check_deviations(row: Row, nominal: Decimal, upper: Decimal, lower: Decimal) -> None:
    if "upper" in row and 0 < nominal / 2 < lower <= nominal <= upper:
        row.fault(
            "upper",
            Message(
                "{upper:plain} and {lower:plain} look like the limits of {nominal:plain}, not its "
                "deviations. Name the columns “max” and “min”.",
                code="limits_as_deviations",
                upper=upper,
                lower=lower,
                nominal=nominal,
            ),
        )


def doubt_unit(sized: SizedRow, nominal: Decimal, upper: Decimal, lower: Decimal) -> str:
    """Tables of fits give deviations in µm beside sizes in mm. Returns a note, if unsure."""
    row, largest = sized.row, max(abs(upper), abs(lower))
    given = [column for column in ("upper", "lower", "tolerance") if column in row]
    names_a_unit = any(row.unit_of(c) or re.search("[a-z]", str(row.cells[c])) for c in given)
    finer = _FINER.get(sized.unit)
    if not (finer and nominal and given) or names_a_unit:
        return ""
    # IT18, the coarsest grade, is about this wide in mm.
    if largest < 2 or largest <= Decimal(1.2 * abs(float(nominal)) ** (1 / 3)):
        return ""
    if (largest >= 10 or sized.unit == units.INCH) and "unit" not in row:
        row.fault(
            given[0],
            Message(
                "{deviations} on {nominal:plain} {unit} looks like {finer}. Put the deviations' "
                "unit in their headings, as in “{column} (µm)” or “{column} ({unit})”.",
                code="deviations_look_finer",
                deviations=localized(deviations_text(upper, lower)),
                nominal=nominal,
                unit=sized.unit,
                finer=finer,
                column=given[0],
            ),
        )
    return tr(
        "the deviations were read as {unit}, though they are large enough to be {finer}.",
        unit=sized.unit,
        finer=finer,
    )


def _assumptions(
    sized: SizedRow, link: Link, *, is_unsigned: bool, has_plus: bool
) -> Iterator[str]:
    row = sized.row
    if "direction" not in row and link.ratio < 0:
        yield tr(
            "the minus was read as the direction, and the deviations as those of the size itself."
        )
    elif "direction" not in row and has_plus:
        yield tr("there is no direction, so + was assumed.")
    if "lower" in row and sized.has_minus_heading and link.lower < 0 and _is_unsigned(row):
        yield tr(
            "the figure under {heading:quoted} was given a minus.",
            heading=row.table.headings["lower"].text,
        )
    if "lower" in row and link.lower > 0 and is_unsigned:
        yield tr("the lower deviation has no minus, so both limits lie above the nominal.")
    is_exact = not (sized.has_deviations or sized.has_limits or "sigma" in row)
    if is_exact and _may_have_a_tolerance(row):
        yield tr("no tolerance was read, so the size is exact unless one is allocated.")


def _may_have_a_tolerance(row: Row) -> bool:
    """In a column that is ignored or means something else, or where the file was cut short."""
    table = row.table
    is_cut = len(table.sheet.rows[row.index]) < len(table.sheet.rows[table.header_row])
    ignored = (table.sheet.at(row.index, heading.index) for heading in table.ignored[:20])
    is_ignored = any(FIGURE.match(str(cell)) for cell in ignored if isinstance(cell, str | Decimal))
    return is_cut or is_ignored or "max tolerance" in row


def _is_unsigned(row: Row) -> bool:
    return str(row.cells["lower"])[0] in "0123456789.,"


def _check_limits(sized: SizedRow) -> None:
    nominal, low, high = sized.nominal, sized.min, sized.max
    if not nominal or low is None or high is None or low <= nominal <= high:
        return
    if max(abs(low), abs(high)) < abs(nominal) / 2:
        sized.row.fault(
            "min",
            Message(
                "{low:plain} to {high:plain} is far from the nominal, {nominal:plain}. If these "
                "are deviations, name the columns “lower” and “upper”.",
                code="limits_far_from_nominal",
                low=low,
                high=high,
                nominal=nominal,
            ),
        )
    elif "direction" in sized.row and low * nominal < 0 and high * nominal < 0:
        sized.row.fault(
            "min", Message("The limits and the nominal have different signs.", code="limits_sign")
        )


def _check_sigma(row: Row, link: Link) -> None:
    if link.sigma in _SIGMA_LEVELS and link.sigma and 0 < 2 * link.tolerance < link.sigma:
        row.fault(
            "sigma",
            Message(
                "Sigma is a size, and {sigma:plain} {unit} is far above the tolerance. If the "
                "limits lie {sigma:plain}σ out, divide that by 3 and give it as “cp”.",
                code="sigma_far_above_tolerance",
                sigma=link.sigma,
                unit=link.unit,
            ),
        )


def _check_result(row: Row, link: Link, total: Decimal | int) -> None:
    """The sum of the others, if it were read as a link, would double the gap."""
    is_the_sum = link.nominal and 2 * link.ratio * link.nominal == total
    if is_the_sum and "role" not in row and _LIKE_A_RESULT.search(link.name):
        row.fault(
            "name",
            Message(
                "{link:quoted} is the sum of the other rows. Give it the role “gap” or “link”, or "
                "delete the row.",
                code="link_is_total",
                link=link.name,
            ),
        )
