"""What gauges and measuring machines call the columns beside the measured values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise

from shimwright.core.faults import Refusal
from shimwright.core.messages import tr_noop
from shimwright.core.parsing import parse_number
from shimwright.sheets.table.body import TOTAL, Cells, is_date
from shimwright.sheets.table.columns import ColumnNames, split_unit, with_headings
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.quantities import UNIT_OF_SIZE
from shimwright.sheets.table.rows import Column, Table
from shimwright.sheets.table.statuses import switched_off
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn, words_of

CHARACTERISTIC, VALUE = "characteristic", "value"
TOLERANCED = ("nominal", "upper", "lower")
DRAWING = (*TOLERANCED, "min", "max")

_COLUMNS = (
    Column(CHARACTERISTIC, ("feature", "link", "chain", "merkmal")),
    Column(
        "serial", ("serial number", "serial no", "s/n", "sn", "part id", "seriennummer", "partnb")
    ),
    Column("product", ("part number", "article", "teilenummer", "artikel")),
    Column("position"),
    Column("date", ("timestamp", "date/time", "datetime", "measured at", "measured on", "datum")),
    Column("time", ("zeit", "uhrzeit")),
    Column("subgroup", ("sample", "sample no", "sample number", "stichprobe")),
    Column("unit", ("units", "einheit")),
    Column("fitted", ("shim fitted", "master"), True),
    Column("min", ("lsl", "lower limit"), True),
    Column("max", ("usl", "upper limit"), True),
    Column("nominal", ("nom", "nominal value", "nennmaß", "sollwert"), True),
    Column("upper", ("upper tol", "upper tolerance", "+tol", "tol+", "plus tol", "utol"), True),
    Column("lower", ("lower tol", "lower tolerance", "-tol", "tol-", "minus tol", "ltol"), True),
    Column("source"),
    Column("key"),
)
COLUMNS = with_headings(_COLUMNS, "production.formats", "measurement_headings.toml")

_NAMES = ColumnNames(COLUMNS)
_CHARACTERISTICS = (
    r"(?:characteristic|char|feature|feat|dimension|dim|parameter|element|balloon|merkmal"
    r"|prüfmerkmal)s? ?(?:name|id|no|nr|number|label|description)?|axis|ax|measurement name"
)
_MAY_NAME_ONE = r"id|name|description|label|item|type|measurement|test|point|bezeichnung|comment"
# Values that differ by these are still those of one characteristic.
_CONDITIONS = (
    r"operator|inspector|user|by|prüfer|shift|machine|line|station|gauge|gage|cavity|nest|spindle"
    r"|lot|batch|order|supplier|status|result|judge?ment|ok|pass|trial|run|phase|day|week"
)
_NO_SIZE = re.compile(
    "|no|nr|number|index|row|id|lot|batch|order|(?:is )?(?:in)?valid|(?:in|ex)cluded?|ignore|gültig"
    "|(?:characteristic|char|feature|feat|dim|dimension|balloon|merkmal) ?(?:id|no|nr|number)"
    "|balloon|ignored|deleted|active|void|status|lfd nr|nummer|número|lote|charge|№|номер|партида"
)
# What a report works out from the value and the drawing.
_DERIVED = re.compile(
    "dev|deviation|out ?tol|out of tol(?:erance)?|exceed|bonus|abw|abweichung|überschreitung"
    "|desv|desviaci[oó]n|fuera de tol(?:erancia)?|откл|отклонение|извън допуск"
)
# A wide report repeats the drawing beside each value, as in “Nom Bore”.
OF_THE_DRAWING = re.compile(r"\b(?:nom(?:inal)?|soll|target|[ul]sl|[ul]?tol(?:erance)?)\b")
# Reports put the drawing's figures above the values, and statistics under them.
SUMMARY = re.compile(
    rf"{TOTAL.pattern}|(?:min(?:imum)?|max(?:imum)?|median|range|avg|count|variance|sigma|[cp]pk?"
    r"|st(?:andar)?d?\.? ?dev\w*|mittelwert|nom(?:inal)?|target|[ul][sc]l|[+-]? ?tol(?:erance)?"
    r"|(?:upper|lower) (?:limit|tol\w*)|x.?bar"
    r"|mittel|durchschnitt|spannweite|streuung|varianz|anzahl|(?:standard|std\.?[ -]?)abw\w*"
    r"|(?:kleinst|größt|höchst|soll|nenn)(?:wert|maß)|soll|toleranz|[ou](?:gw|sg)"
    r"|(?:obere|untere) (?:grenze|toleranz)|(?:oberes|unteres) abmaß"
    r"|media|promedio|mediana|rango|recorrido|varianza|m[íi]n(?:imo)?|m[áa]x(?:imo)?|tolerancia"
    r"|desv\w*\.?(?: ?(?:t[íi]p|est)\w*)?|l[si]e|l[íi]mite (?:superior|inferior)"
    r"|средн[оа](?: стойност| аритметично)?|размах|медиана|дисперсия|мин(?:имум)?|макс(?:имум)?"
    r"|(?:ст\w*\.?|средноквадратично) ?откл\w*|брой|номинал|допуск|(?:горна|долна) граница"
    r")\.? ?[:=]?",
    re.IGNORECASE,
)
_APART = 10  # times the widest range within any one of them


def layout_with(sizes: Sequence[str]) -> Layout:
    """`sizes` are the headings of the measured values."""
    return Layout(
        [*COLUMNS, *(Column(heading, numeric=True) for heading in sizes)],
        lambda columns: bool(sizes) and columns.issuperset(sizes),
        (
            # OK and NOK only judge a piece. These say that a value is no measurement.
            switched_off(tr_noop("values that do not count")),
            *UNIT_OF_SIZE,
            ColumnRule(CHARACTERISTIC, lambda unknown: _tells_apart(unknown, sizes[0])),
        ),
        _is_data,
        SUMMARY,
    )


def measured_among(titles: dict[str, str], header: Sequence[str]) -> list[str]:
    """Of the headings with figures under them, and their titles without a unit."""
    sizes = [
        heading
        for heading, title in titles.items()
        if not (_NO_SIZE.fullmatch(words_of(title.strip(".:#"))) or _name_of(title))
    ]
    named = set(map(_name_of, header))
    is_a_report = "nominal" in named and not named.isdisjoint(("upper", "max"))
    measured = [heading for heading in sizes if not _DERIVED.fullmatch(words_of(titles[heading]))]
    return measured if is_a_report and measured else sizes


def heads_characteristics(word: str) -> bool:
    return _name_of(word) == CHARACTERISTIC or bool(re.fullmatch(_CHARACTERISTICS, words_of(word)))


def heads_a_report(words: Sequence[str]) -> bool:
    """Whether they are the headings of characteristics and of their drawing."""
    naming = (heads_characteristics(w) or re.fullmatch(_MAY_NAME_ONE, words_of(w)) for w in words)
    return any(naming) and any(_name_of(word) in DRAWING for word in words)


def _name_of(heading: str) -> str | None:
    return _NAMES.of(heading) or _NAMES.of(_NAMES.known_half(heading))


def _name_in(table: Table, cells: Cells) -> tuple[str, ...]:
    """What tells a row's characteristic from the others."""
    return tuple(str(cells.get(column, "")) for column in table.giving(CHARACTERISTIC))


def _is_data(row: Cells) -> bool:
    """“Total run-out” is a characteristic, and Max may be who measured the piece."""
    is_a_piece = any(re.search(r"\d", str(row.get(name))) for name in ("serial", "date", "time"))
    name = str(row.get(CHARACTERISTIC, ""))
    return is_a_piece or bool(name and not TOTAL.fullmatch(name))


def _tells_apart(unknown: UnknownColumn, size: str) -> bool:
    """Whether it splits rows that would be pooled into what are different characteristics."""
    if (
        len(unknown.values) < 2
        or unknown.is_titled(_CONDITIONS)
        or any(map(is_date, unknown.values))
    ):
        return False
    pools: dict[tuple[str, ...], dict[str, list[Cells]]] = defaultdict(lambda: defaultdict(list))
    for row, cells in unknown.table.body.rows.items():
        pools[_name_in(unknown.table, cells)][str(unknown.cells.get(row, ""))].append(cells)
    split = [list(pool.values()) for pool in pools.values() if len(pool) > 1]
    return any(_are_different(groups, unknown, size) for groups in split)


def _are_different(groups: Sequence[Sequence[Cells]], unknown: UnknownColumn, size: str) -> bool:
    is_named = bool(re.fullmatch(_CHARACTERISTICS, unknown.title))
    may_be_named = is_named or bool(re.fullmatch(_MAY_NAME_ONE, unknown.title))
    names_repeat = 2 * len(groups) <= sum(map(len, groups))
    drawings = [{tuple(map(cells.get, DRAWING)) for cells in group} for group in groups]
    if len(set().union(*drawings)) > max(map(len, drawings)) and (may_be_named or names_repeat):
        return True
    if is_named:
        return True
    if not names_repeat:
        return may_be_named and _is_one_piece(groups, unknown, size)
    pieces = [{cells["serial"] for cells in group if "serial" in cells} for group in groups]
    # Inspectors who measure the same pieces get the same values, and two characteristics do not.
    share_pieces = 0 < 2 * len(set().union(*pieces)) <= sum(map(len, pieces))
    return _lie_apart(groups, size, 0 if may_be_named and share_pieces else _APART)


def _is_one_piece(groups: Sequence[Sequence[Cells]], unknown: UnknownColumn, size: str) -> bool:
    """A report with one row for each characteristic: words, not serials, beside unlike sizes."""
    sizes = [each for group in groups for each in _sizes_in(group, size)]
    are_words = not any(re.search(r"\d", str(name)) for name in unknown.values)
    return are_words and bool(sizes) and 0 < 2 * min(sizes) < max(sizes)


def _lie_apart(groups: Sequence[Sequence[Cells]], size: str, times: int) -> bool:
    sizes = [list(_sizes_in(group, size)) for group in groups]
    ranges = sorted((min(own), max(own)) for own in sizes if len(own) > 1)
    widest = max((high - low for low, high in ranges), default=Decimal(0))
    return bool(widest) and any(
        low - high > times * widest for (_, high), (low, _) in pairwise(ranges)
    )


def _sizes_in(rows: Sequence[Cells], column: str) -> Iterator[Decimal]:
    for cells in rows:
        with suppress(Refusal):
            yield parse_number(split_unit(str(cells.get(column, "")))[0])
