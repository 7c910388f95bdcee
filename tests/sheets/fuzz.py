"""What must hold of each parser, whatever it is given: it answers, or it refuses.

test_fuzz.py tries these briefly, and long_fuzz.py for as long as it is asked to.
"""

from contextlib import suppress
from decimal import Decimal

import numpy as np

from chains.calc import Refusal
from chains.calc.formula import parse_formula
from chains.calc.tied_chains import tie
from chains.table import lists, notation
from chains.table.reading import parse_chains, parse_rows
from chains.table.writing import rows_of
from compensators.table.reading import parse_catalogue
from production.formats.reading import parse_measurements
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import LARGEST, plain
from shimwright.sheets.read.cell_formats import CellFormat
from shimwright.sheets.read.reader import read_sheets
from shimwright.sheets.table.dates import parse_moment
from shimwright.sheets.table.decimal_marks import ungrouped
from tests.sheets.packed import packed, parts_of
from tests.sheets.saved import saved
from tests.tables import EXAMPLES

_PARTS = {extension: parts_of(saved(extension)) for extension in ("xlsx", "ods")}
_CELL_PARSERS = (
    notation.parse_quantity,
    notation.parse_size,
    notation.parse_direction,
    notation.parse_sizes,
    lists.parse_temperatures,
    lists.parse_expansion,
    lists.parse_correlations,
    lists.parse_supports,
    lists.parse_grade,
    lambda text, _: parse_moment(text),
)


def cell(content):
    text = " ".join(content.decode(errors="ignore").split())
    CellFormat.of(200, text, is_struck=False, from_1904=False).number(1234.5)
    for mark in ".," if text else "":
        for parser in _CELL_PARSERS:
            with suppress(Refusal):
                parser(text, mark)
        with suppress(Refusal):
            tolerance = notation.parse_tolerance(text, mark)
            if isinstance(tolerance, notation.ToleranceClass):
                tolerance = tolerance.deviations(Decimal(25), "mm")
            assert isinstance(tolerance, notation.Quantity) or tolerance.lower <= tolerance.upper
        with suppress(Refusal):
            number = parse_number(ungrouped(text), mark)
            assert abs(number) < LARGEST
            assert Decimal(plain(number)) == number


def formula(content):
    with suppress(Refusal):
        parsed = parse_formula(content.decode(errors="ignore"), ("a", "b", "Cover spigot"))
        value = parsed({"a": np.array([1.5, -2.0]), "b": 0.0, "Cover spigot": 12.0})
        assert not np.isinf(value).any()


def table(content):
    try:
        sheets = read_sheets(content, "table.csv")
    except Refusal:
        return
    with suppress(Refusal):
        parse_catalogue(sheets)
    try:
        chains = parse_chains(sheets).chains
    except Refusal:
        return
    assert tuple(tie([parse_rows(chain.name, rows_of(chain)) for chain in chains])) == chains


def measurements(content):
    with suppress(Refusal):
        for characteristic in parse_measurements(content, "file").characteristics:
            assert all(abs(value.size) < LARGEST * 10**6 for value in characteristic.values)
            assert characteristic.limits is None or characteristic.limits.width > 0


def _with_part(extension, name):
    """Changing the XML reaches further than changing the zip, which has checksums."""
    small = {path: part for path, part in _PARTS[extension].items() if "theme" not in path}
    return lambda part: table(packed(small | {name: part}, 0)), [small[name]]


def _lines(text):
    return [line.encode() for line in text.split("|")]


# Each check, with inputs to start from.
TARGETS = {
    "cell": (
        cell,
        _lines(
            "⌀25 H7|10 ±0.1 mm|+0,2/-0,1|ISO 2768-mK|1.234,5|2.5..3.3 by 0.05; 4|11.5e-6|IT6|"
            'running: 80 ±5; cold: -20|Cover: 0.8|0 90 225|31.01.2027|1 Feb 2027|"±"0.00" µm";[h]'
        ),
    ),
    "formula": (formula, _lines("=-a^2 + atan2(b, [Cover spigot]) / pi|max(a; 1e3)²×Cover spigot")),
    "table": (
        table,
        [
            *(path.read_bytes() for path in sorted(EXAMPLES.glob("**/*.csv"))),
            "Title\nDimension;Size;Tol;\n;;+;-\n;mm;µm;µm\na;-1,5;2;3\nTotal;1\n\nNote: x".encode(),
        ],
    ),
    "dfq": (
        measurements,
        [
            (EXAMPLES / "housings.dfq").read_bytes()[:1500],
            b"K2002 a\x0fb\nK2101/0 5\nK2112/1 -1\n1,5\x140\x1431.01.27/14:05\x0f2\nK0014/0 7",
        ],
    ),
    "measurements": (
        measurements,
        _lines(
            "serial;date;time;Depth (in);unit;lsl\n1;31.01.2027;2:05 pm;1,912;mm;1\nMax;;;2|1.5\n2|"
            "feature,timestamp,value,fitted\na,2027-01-31T14:05:00+01:00,5 µm,1|x y\n1 2\n3 4"
        ),
    ),
    "xls": (table, [saved("xls")]),
    "xlsx": _with_part("xlsx", "xl/worksheets/sheet1.xml"),
    "styles": _with_part("xlsx", "xl/styles.xml"),
    "ods": _with_part("ods", "content.xml"),
}
