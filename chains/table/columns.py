"""The chain table's columns and words. The first spelling of each is the documented one.

A column that is one attribute of a link, a gap or a compensator is read and written from its entry
here. The others are read in `rows` and written in `writing`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from enum import StrEnum
from functools import cache
from typing import Any

from chains.calc.model import (
    Compensator,
    Gap,
    Kind,
    Link,
    PackSet,
    PointRule,
    Rule,
    Shape,
    Substitutes,
    Tie,
    Unknown,
)
from chains.table import lists
from chains.table.sizes import MINUS_HEADINGS, SizedRow, signed_headings
from shimwright.core import limits
from shimwright.core.parsing import DecimalMark
from shimwright.core.sizes import plain
from shimwright.sheets.table.columns import with_headings
from shimwright.sheets.table.rows import FLAGS, Column


class RowRole(StrEnum):
    LINK = "link"
    GAP = "gap"
    COMPENSATOR = "compensator"
    UNKNOWN = "unknown"


ROLES = {role.value: role for role in RowRole} | {
    "dimension": RowRole.LINK,
    "requirement": RowRole.GAP,
    "closing": RowRole.GAP,
    "closing link": RowRole.GAP,
    "shim": RowRole.COMPENSATOR,
    "spacer": RowRole.COMPENSATOR,
}
SHAPES = {shape.value: shape for shape in Shape} | {
    "gaussian": Shape.NORMAL,
    "gauss": Shape.NORMAL,
    "truncated": Shape.TRUNCATED_NORMAL,
    "rectangular": Shape.UNIFORM,
    "triangle": Shape.TRIANGULAR,
    "simpson": Shape.TRIANGULAR,
}
KINDS = {kind.value: kind for kind in Kind} | {"shaft": Kind.OUTER, "hole": Kind.INNER}
RULES = {rule.value: rule for rule in Rule} | {
    "thicker": Rule.NEXT_THICKER,
    "thinner": Rule.NEXT_THINNER,
}
POINT_RULES = {rule.value: rule for rule in PointRule} | {"average": PointRule.MEAN}
FAMILY = "family"  # in `sizes`: the parts on record
GRIND = "grind"  # in `sizes`: each is ground from a blank


def cell_text(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) else str(value)


@dataclass(frozen=True)
class CellType:
    """How a cell is read, giving None after a fault, and how its value is written back."""

    read: Callable[[SizedRow, str], Any]
    write: Callable[[Any], str] = cell_text
    numeric: bool = False
    words: tuple[str, ...] = ()  # that the editor offers


_SIZE = CellType(SizedRow.size, numeric=True)  # in the row's unit
_AMOUNT = CellType(SizedRow.amount, numeric=True)  # a size that is not negative
_AMOUNT_OR_NONE = CellType(lambda sized, name: sized.amount(name) or None, numeric=True)
_NUMBER = CellType(lambda sized, name: sized.row.number(name), numeric=True)


def _text(longest: int = limits.NAME_LENGTH) -> CellType:
    return CellType(lambda sized, name: sized.row.text(name, longest))


def _count(most: int, least: int = 1) -> CellType:
    return CellType(lambda sized, name: sized.row.whole(name, least, most), numeric=True)


def _choice(choices: Mapping[str, object]) -> CellType:
    words: dict[object, str] = {}
    for word, value in choices.items():
        words.setdefault(value, word)
    return CellType(
        lambda sized, name: sized.row.choice(name, choices),
        words.__getitem__,
        words=tuple(words.values()),
    )


def _parsed(parse: Callable[[str, DecimalMark], object], write: Callable[[Any], str]) -> CellType:
    return CellType(lambda sized, name: sized.row.parse(name, parse), write)


_CORRELATIONS = _parsed(
    lists.parse_correlations, lambda pairs: "; ".join(f"{name}: {plain(r)}" for name, r in pairs)
)
_SUPPORTS = _parsed(lists.parse_supports, lambda angles: " ".join(map(plain, angles)))
_ANY, _LINK, _GAP, _SHIM = tuple(RowRole), (RowRole.LINK,), (RowRole.GAP,), (RowRole.COMPENSATOR,)


@dataclass(frozen=True)
class ChainColumn(Column):
    roles: tuple[RowRole, ...] = _ANY  # whose rows may fill it
    cells: CellType | None = None
    attribute: str = ""


def _attribute(
    name: str, roles: tuple[RowRole, ...], cells: CellType, *aliases: str, attribute: str = ""
) -> ChainColumn:
    """A column that is one attribute in `calc.model`: by default, the one of its own name."""
    attribute = attribute or name.replace(" ", "_")
    return ChainColumn(name, aliases, cells.numeric, roles=roles, cells=cells, attribute=attribute)


def _sided(word: str) -> tuple[str, ...]:
    nouns = ("deviation", "tolerance", "tol", "dev")
    return tuple(heading for noun in nouns for heading in (f"{word} {noun}", f"{noun} {word}"))


_LIKE_A_SIZE = r"[⌀Øø∅±+-]?\s?[.,]?\d.*"

_COLUMNS = (
    ChainColumn("chain", ("chain name", "stack", "loop", "stack name", "stack-up"), groups=True),
    ChainColumn(
        "name",
        ("link", "link name", "description", "feature", "label", "dimension name", "designation"),
        vague=("dimension", "dim", "part name", "component", "characteristic", "part", "item"),
    ),
    ChainColumn("role"),
    ChainColumn(
        "direction",
        ("dir", "sign", "sense", "ratio", "transfer ratio", "sensitivity", "direction ±", "sign ±"),
        numeric=True,
        vague=("±",),
        holds=r"[+-]1?|1",
        takes_a_dash=True,
    ),
    ChainColumn(
        "nominal",
        ("nom", "nominal size", "nominal value", "size", "nominal dimension", "basic size"),
        numeric=True,
        vague=("dimension", "dim", "value", "length"),
        holds=_LIKE_A_SIZE,
    ),
    ChainColumn("upper", (*_sided("upper"), "es", *signed_headings("+", "plus")), numeric=True),
    ChainColumn("lower", (*_sided("lower"), "ei", *MINUS_HEADINGS), numeric=True),
    ChainColumn(
        "tolerance",
        ("tol", "tolerance class", "fit", "± tol", "tol ±", "± tolerance", "tolerance ±"),
        numeric=True,
        vague=("±", "plus/minus"),
        holds=_LIKE_A_SIZE,
    ),
    ChainColumn("min", ("minimum", "lower limit", "lsl", "min size", "min limit"), numeric=True),
    ChainColumn("max", ("maximum", "upper limit", "usl", "max size", "max limit"), numeric=True),
    ChainColumn("unit", ("units", "uom")),
    # Harmless on any row: lists are often filled down.
    _attribute("distribution", _ANY, _choice(SHAPES), "dist", "law"),
    _attribute("mean", _LINK + _GAP, _SIZE, "process mean"),
    _attribute("sigma", _LINK + _GAP, _AMOUNT, "σ", "standard deviation", "std dev", "stdev"),
    _attribute("cp", _LINK, _NUMBER),
    _attribute("kind", (RowRole.LINK, RowRole.UNKNOWN), _choice(KINDS)),
    _attribute(
        "correlation",
        _LINK,
        _CORRELATIONS,
        "correlations",
        "correlated with",
        attribute="correlations",
    ),
    ChainColumn("shared", roles=_LINK + _SHIM),
    _attribute("measured", _LINK, _choice(FLAGS), attribute="is_measured"),
    ChainColumn("classes", roles=_LINK),
    ChainColumn("expansion", ("alpha", "α", "cte", "expansion coefficient"), roles=_LINK + _SHIM),
    ChainColumn(
        "temperature", ("temperatures", "temp", "temperature (°C)"), roles=_LINK + _GAP + _SHIM
    ),
    ChainColumn("zone", roles=_LINK + _SHIM),
    _attribute("fixed", _LINK, _choice(FLAGS), "bought", "bought in"),
    _attribute("adjusting", _LINK, _choice(FLAGS)),
    ChainColumn("cost", ("cost factor",), numeric=True, roles=_LINK),
    ChainColumn("cost exponent", numeric=True, roles=_LINK),
    ChainColumn("base cost", numeric=True, roles=_LINK),
    _attribute("min tolerance", _LINK, _AMOUNT_OR_NONE),
    _attribute("max tolerance", _LINK, _AMOUNT_OR_NONE),
    _attribute("formula", _GAP, _text(limits.FORMULA_LENGTH)),
    _attribute("cancelling error", _GAP, _AMOUNT_OR_NONE, "canceling error"),
    _attribute("supports", _GAP, _SUPPORTS),
    _attribute("grade", _GAP, _parsed(lists.parse_grade, "IT{}".format)),
    _attribute("aim", _GAP, _SIZE, "target"),
    _attribute("resolution", _GAP, _AMOUNT_OR_NONE, "gauge resolution"),
    _attribute("uncertainty", _GAP, _AMOUNT_OR_NONE, "gauge uncertainty"),
    _attribute("positions", _GAP, _count(limits.POSITIONS)),
    _attribute("after", _GAP, _text()),
    _attribute("points", _GAP, _parsed(lists.parse_points, "; ".join), "measuring points"),
    _attribute("point rule", _GAP, _choice(POINT_RULES)),
    _attribute("largest spread", _GAP, _AMOUNT, "max spread"),
    # Harmless on any row: links have part numbers too.
    _attribute("part", _ANY, _text(), "family", "part family", attribute="family"),
    ChainColumn("sizes", ("catalogue", "catalog"), numeric=True, roles=_SHIM),
    _attribute("pieces", _SHIM, _count(limits.PACK_PIECES)),
    _attribute("increment", _SHIM, _AMOUNT_OR_NONE),
    _attribute("use", _SHIM, _choice({"all": False, "fewest": True}), attribute="fewest"),
    _attribute("rule", _SHIM, _choice(RULES)),
    _attribute("pack set", _SHIM, _choice({each.value: each for each in PackSet})),
    _attribute("master", _SHIM, _AMOUNT_OR_NONE, "master shim"),
    _attribute("set", _SHIM, _count(limits.PACK_PIECES), attribute="set_size"),
    _attribute("mix", _SHIM, _count(limits.CATALOGUE_SIZES, least=0)),
    _attribute("allowance", _SHIM, _AMOUNT_OR_NONE, "grinding allowance"),
    _attribute("tie", _SHIM, _choice({each.value: each for each in Tie})),
    _attribute("substitutes", _SHIM, _choice({each.value: each for each in Substitutes})),
)
COLUMNS = with_headings(_COLUMNS, "chains.table", "headings.toml")

ROW_COLUMNS = [column.name for column in COLUMNS if column.name != "chain"]
USED_BY = {role: {column.name for column in COLUMNS if role in column.roles} for role in RowRole}
_OF_THE_ROW = {"chain", "name", "role", "direction", "part", "correlation", "shared", "adjusting"}
_THERMAL = {"expansion", "temperature", "zone"}
# What belongs to the part itself, and so is the same wherever it is shared.
OF_THE_PART = USED_BY[RowRole.LINK] - _OF_THE_ROW - _THERMAL
OF_THE_SHIM = (USED_BY[RowRole.COMPENSATOR] - _OF_THE_ROW - _THERMAL) | {"part"}
_CLASSES = {
    RowRole.LINK: Link,
    RowRole.GAP: Gap,
    RowRole.COMPENSATOR: Compensator,
    RowRole.UNKNOWN: Unknown,
}


@cache
def attributes_of(role: RowRole) -> list[tuple[ChainColumn, CellType, object]]:
    """The columns that are attributes of this role's class, each with the attribute's default."""
    defaults = {field.name: field.default for field in fields(_CLASSES[role])}
    return [
        (column, column.cells, defaults[column.attribute])
        for column in COLUMNS
        if column.cells and role in column.roles and column.attribute in defaults
    ]


def is_header(columns: set[str]) -> bool:
    return "name" in columns and not columns.isdisjoint({"nominal", "min", "max"})
