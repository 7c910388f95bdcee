"""The chain table's columns and words. The first spelling of each is the documented one."""

from decimal import Decimal
from enum import StrEnum

from chains.calc.model import Kind, PackSet, PointRule, Rule, Shape
from shimwright.sheets.table.rows import Column


class Role(StrEnum):
    LINK = "link"
    GAP = "gap"
    COMPENSATOR = "compensator"
    UNKNOWN = "unknown"


def _signed(sign: str, word: str) -> tuple[str, ...]:
    nouns = ("tol", "tolerance", "dev", "deviation")
    pairs = ((f"{mark} {noun}", f"{noun} {mark}") for noun in nouns for mark in (sign, word))
    return (*(heading for pair in pairs for heading in pair), sign, word)


def _sided(*words: str) -> tuple[str, ...]:
    nouns = ("deviation", "tolerance", "tol", "dev")
    return tuple(h for word in words for n in nouns for h in (f"{word} {n}", f"{n} {word}"))


MINUS_HEADINGS = _signed("-", "minus")
_NUMBER = r"[⌀Øø∅±+-]?\s?[.,]?\d.*"

COLUMNS = (
    Column("chain", ("chain name", "stack", "loop", "stack name", "stack-up"), groups=True),
    Column(
        "name",
        ("link", "link name", "description", "feature", "label", "dimension name", "designation"),
        vague=("dimension", "dim", "part name", "component", "characteristic", "part", "item"),
    ),
    Column("role"),
    Column(
        "direction",
        ("dir", "sign", "sense", "ratio", "transfer ratio", "sensitivity", "direction ±", "sign ±"),
        True,
        vague=("±",),
        holds=r"[+-]1?|1",
        takes_a_dash=True,
    ),
    Column(
        "nominal",
        ("nom", "nominal size", "nominal value", "size", "nominal dimension", "basic size"),
        True,
        vague=("dimension", "dim", "value", "length"),
        holds=_NUMBER,
    ),
    Column("upper", (*_sided("upper"), "es", *_signed("+", "plus")), True),
    Column("lower", (*_sided("lower"), "ei", *MINUS_HEADINGS), True),
    Column(
        "tolerance",
        ("tol", "tolerance class", "fit", "± tol", "tol ±", "± tolerance", "tolerance ±"),
        True,
        vague=("±", "plus/minus"),
        holds=_NUMBER,
    ),
    Column("min", ("minimum", "lower limit", "lsl", "min size", "min limit"), True),
    Column("max", ("maximum", "upper limit", "usl", "max size", "max limit"), True),
    Column("unit", ("units", "uom")),
    Column("distribution", ("dist", "law")),
    Column("mean", ("process mean",), True),
    Column("sigma", ("σ", "standard deviation", "std dev", "stdev"), True),
    Column("cp", (), True),
    Column("kind"),
    Column("correlation", ("correlations", "correlated with")),
    Column("shared"),
    Column("expansion", ("alpha", "α", "cte", "expansion coefficient")),
    Column("temperature", ("temperatures", "temp", "temperature (°C)")),
    Column("zone"),
    Column("fixed", ("bought", "bought in")),
    Column("adjusting"),
    Column("cost", ("cost factor",), True),
    Column("cost exponent", (), True),
    Column("base cost", (), True),
    Column("min tolerance", (), True),
    Column("max tolerance", (), True),
    Column("formula"),
    Column("cancelling error", ("canceling error",), True),
    Column("supports"),
    Column("grade"),
    Column("aim", ("target",), True),
    Column("resolution", ("gauge resolution",), True),
    Column("uncertainty", ("gauge uncertainty",), True),
    Column("positions", (), True),
    Column("after"),
    Column("points", ("measuring points",)),
    Column("point rule"),
    Column("largest spread", ("max spread",), True),
    Column("part", ("family", "part family")),
    Column("sizes", ("catalogue", "catalog"), True),
    Column("pieces", (), True),
    Column("increment", (), True),
    Column("use"),
    Column("rule"),
    Column("pack set"),
    Column("master", ("master shim",), True),
)

_EVERY_ROW = {
    *("chain", "name", "role", "direction", "unit"),
    *("nominal", "upper", "lower", "tolerance", "min", "max"),
    # Harmless on any row: lists are often filled down, and links have part numbers too.
    *("distribution", "part"),
}
_THERMAL = {"expansion", "temperature", "zone"}
# What belongs to the part itself, and so is the same wherever a link is shared.
OF_THE_PART = {
    *("nominal", "upper", "lower", "tolerance", "min", "max", "unit", "distribution", "mean"),
    *("sigma", "cp", "kind", "fixed", "cost", "cost exponent", "base cost"),
    *("min tolerance", "max tolerance"),
}
USED_BY = {
    Role.LINK: _EVERY_ROW | _THERMAL | OF_THE_PART | {"correlation", "shared", "adjusting"},
    Role.GAP: _EVERY_ROW
    | {"aim", "resolution", "uncertainty", "positions", "after", "temperature"}
    | {"points", "point rule", "largest spread"}
    | {"formula", "cancelling error", "supports", "grade"},
    Role.COMPENSATOR: _EVERY_ROW
    | _THERMAL
    | {"sizes", "pieces", "increment", "use", "rule", "pack set", "master"},
    Role.UNKNOWN: _EVERY_ROW | {"kind"},
}

ROLES = {role.value: role for role in Role} | {
    "dimension": Role.LINK,
    "requirement": Role.GAP,
    "closing": Role.GAP,
    "closing link": Role.GAP,
    "shim": Role.COMPENSATOR,
    "spacer": Role.COMPENSATOR,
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
PACK_SETS = {pack_set.value: pack_set for pack_set in PackSet}
USES_FEWEST = {"all": False, "fewest": True}
FAMILY = "family"  # in `sizes`: the parts on record
DIRECTIONS = {
    **dict.fromkeys(("+", "increasing", "plus", "positive"), Decimal(1)),
    **dict.fromkeys(("-", "decreasing", "minus", "negative"), Decimal(-1)),
}


def is_header(columns: set[str]) -> bool:
    return "name" in columns and not columns.isdisjoint({"nominal", "min", "max"})
