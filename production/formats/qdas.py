"""The Q-DAS ASCII transfer format (.dfq).

Each line is a field, `Kxxxx/index content`: K1xxx describe parts, K2xxx characteristics and K0xxx
values. Values may instead stand on bare lines, one for each piece, between control characters.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from production.formats.model import (
    SERIAL_LENGTH,
    Characteristic,
    MeasuredValue,
    MeasurementFile,
    limits_of,
    too_many_characteristics,
)
from shimwright.core import limits, units
from shimwright.core.faults import Fault, Refusal
from shimwright.core.messages import Message, tr
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import Limits
from shimwright.core.text import quoted
from shimwright.sheets.read.cells import line_of
from shimwright.sheets.table.dates import DateOrder, parse_moment
from shimwright.sheets.table.rows import too_long

T = TypeVar("T")

VALUE, ATTRIBUTE, TIME, SUBGROUP, CHARACTERISTICS = 1, 2, 4, 80, 100
SERIALS = (14, 55)
COUNTS = (20, 21)  # of pieces inspected and of defects, which an attribute has in place of a value
PART_NUMBER, PART_NAME = 1001, 1002
NUMBER, NAME, KIND, UNIT = 2001, 2002, 2004, 2142
NOMINAL, LOWER, UPPER = 2101, 2110, 2111
BELOW, ABOVE = 2112, 2113  # the deviations from the nominal
LOWER_KIND, UPPER_KIND = 2120, 2121

_DRAWING = {NOMINAL, LOWER, UPPER, BELOW, ABOVE, UNIT}
_NATURAL = "2"  # a bound that no part can pass, such as zero for run-out; not a limit
_NO_VALUE = ("255", "256")  # attributes of a mere placeholder
_NEXT_CHARACTERISTIC, _NEXT_FIELD = "\x0f", "\x14"
_TOO_MANY = Message("There are too many fields. Split the file.", code="qdas_too_many_fields")
_DECIMAL = re.compile(r"[+-]?\d+\.\d+(?:[eE].*)?")
_CLOCK = re.compile(r"\d[/ ]\d\d?:\d\d")
_LINE = re.compile(r"K(\d{4})(?:/(\d{1,9}))?(?:/(\d{1,9}))?(?:[ \t](.*))?", re.ASCII)


@dataclass(frozen=True, slots=True)
class _Field:
    text: str
    line: int


_Fields = dict[int, _Field]


@dataclass
class _Entry:
    """A characteristic, as far as it has been read."""

    part: int
    fields: _Fields = field(default_factory=dict)
    values: list[_Fields] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    has_counts: bool = False
    # Fields for another index that stood among this one's: the index, the key and the field.
    misplaced: list[tuple[int, int, _Field]] = field(default_factory=list)


def is_qdas(content: bytes) -> bool:
    start = content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb"K[0-2]\d{3}[/ ]", start))


def parse_qdas(text: str, name: str) -> MeasurementFile:
    lines = text.count("\n") + text.count("\r") - text.count("\r\n")
    if lines + text.count(_NEXT_CHARACTERISTIC) > limits.QDAS_FIELDS:
        raise Refusal(_TOO_MANY, where=name)
    reader = _Reader(name)
    # Not splitlines(), which would also break at some of the control characters.
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        try:
            reader.read(line.strip(" \t"), number)
        except Refusal as refusal:
            raise Refusal(refusal.cause, where=line_of(name, number)) from None
    return reader.result()


class _Reader:
    def __init__(self, name: str) -> None:
        self._name = name
        self._parts: dict[int, dict[int, str]] = {}
        self._entries: dict[int, _Entry] = {}
        self._common: _Fields = {}  # under index 0, which stands for every characteristic
        self._disputes: dict[int, str] = {}  # of those fields, by key
        self._part = 1
        self._announced = ""  # the number of characteristics
        self._block = 0  # the characteristic being described, in a file that takes them in turn
        self._piece: dict[int, _Fields] = {}  # the values of the piece being read
        self._has_counts = False
        self._spread = 0  # fields set under index 0, which has one for each characteristic

    def read(self, line: str, number: int) -> None:
        if not line.startswith("K"):
            self._bare_line(line, number)
            return
        if not (found := _LINE.fullmatch(line)):
            raise Refusal(
                "{text:quoted} is not a field such as K2002/1 Diameter.",
                code="not_a_qdas_field",
                text=line,
            )
        key, content = int(found[1]), found[4] or ""
        if found[2]:
            texts = {int(found[2]): content}
        else:
            texts = dict(enumerate(content.split(_NEXT_CHARACTERISTIC), start=1))
        for index, text in texts.items():
            given = _Field(text.strip(), number)
            if key in COUNTS and given.text and index in self._entries:
                self._entries[index].has_counts = self._has_counts = True
            elif key < CHARACTERISTICS:
                self._value_field(key, index, int(found[3]) if found[3] else None, given)
            elif key == CHARACTERISTICS:
                self._announced = given.text
            elif key // 1000 == 1:
                self._describe_part(key, index, given.text)
            elif key // 1000 == 2 and given.text:
                self._describe(key, index, given)

    def _describe_part(self, key: int, index: int, text: str) -> None:
        self._part = index or self._part
        if not text:
            return
        fields = self._parts.setdefault(index, {})
        first = fields.setdefault(key, text)
        if first != text and key == (PART_NUMBER if PART_NUMBER in fields else PART_NAME):
            raise Refusal(
                "Part {index} was {first:quoted} and is now {text:quoted}, so their values cannot "
                "be told apart. Import the joined files one by one.",
                code="qdas_parts_joined",
                index=index,
                first=first,
                text=text,
            )

    def _describe(self, key: int, index: int, given: _Field) -> None:
        if not index:
            first = self._common.setdefault(key, given)
            if key in _DRAWING and not _agree(first.text, given.text):
                self._disputes.setdefault(key, _dispute(key, index, first, given))
            return
        if index not in self._entries:
            if len(self._entries) >= limits.CHARACTERISTICS:
                raise Refusal(too_many_characteristics())
            before = next(reversed(self._entries.values()), None)
            self._block = index if before and len(before.fields) > 1 else 0
        entry = self._entries.setdefault(index, _Entry(self._part))
        first = entry.fields.setdefault(key, given)
        if key in (NUMBER, NAME) and first is not given:
            if first.text != given.text or entry.part != self._part:
                raise Refusal(
                    "Line {line} has given index {index} to another characteristic, so their "
                    "values cannot be told apart.",
                    code="qdas_index_reused",
                    line=first.line,
                    index=index,
                )
            self._block = 0  # the description is repeated, as when files are joined
        if key in _DRAWING and not _agree(first.text, given.text):
            entry.doubts.append(_dispute(key, index, first, given))
        if key in _DRAWING and self._block not in (0, index):
            self._entries[self._block].misplaced.append((index, key, given))

    def _bare_line(self, line: str, number: int) -> None:
        if not line.strip("\x1a"):
            return
        self._piece = {}
        for index, portion in enumerate(line.split(_NEXT_CHARACTERISTIC), start=1):
            parts = portion.rstrip(_NEXT_FIELD).split(_NEXT_FIELD)
            if index + 1 in self._entries and not self._is_attribute(index) and _runs_on(parts):
                raise Refusal(
                    "Several values follow each other here, without the separator (character 15, "
                    "0x0F) that must stand between two characteristics.",
                    code="qdas_separator_missing",
                )
            texts = zip((VALUE, ATTRIBUTE, TIME), parts, strict=False)
            fields = {key: _Field(text.strip(), number) for key, text in texts}
            if index in self._entries or portion.strip():
                self._entry(index).values.append(fields)
                self._piece[index] = fields

    def _value_field(self, key: int, index: int, ordinal: int | None, given: _Field) -> None:
        if key not in (VALUE, ATTRIBUTE, TIME, SUBGROUP, *SERIALS) or self._is_attribute(index):
            return
        if not index and key == VALUE:
            raise Refusal(
                "A value must name its characteristic, and 0 is none.", code="qdas_index_zero"
            )
        if index and not (given.text or index in self._entries):
            return  # after a separator that ends the line
        entries = [self._entry(index)] if index else self._all_entries()
        if key == VALUE and ordinal in (None, len(entries[0].values) + 1):
            if index in self._piece:
                self._piece = {}
            self._piece[index] = {VALUE: given}
            entries[0].values.append(self._piece[index])
            return
        if ordinal is None:
            owners = entries[0].values[-1:] if index else list(self._piece.values())
        else:
            owners = [e.values[ordinal - 1] for e in entries if 0 < ordinal <= len(e.values)]
        if not owners and (index or not self._has_counts):
            raise Refusal(
                "K{key:04} comes before the value that it belongs to.",
                code="qdas_field_before_value",
                key=key,
            )
        for fields in owners:
            if index or not (key in fields and fields[key].text.strip("0")):
                fields[key] = given

    def _is_attribute(self, index: int) -> bool:
        """Whether it is judged or counted, and not measured."""
        if (entry := self._entries.get(index)) is None:
            return False
        kind = _text(entry.fields, KIND) or _text(self._common, KIND)
        return bool(kind.strip("0")) or (not kind and entry.has_counts and not entry.values)

    def _all_entries(self) -> list[_Entry]:
        self._spread += len(self._entries)
        if self._spread > 10 * limits.QDAS_FIELDS:
            raise Refusal(_TOO_MANY)
        return list(self._entries.values())

    def _entry(self, index: int) -> _Entry:
        if index not in self._entries:
            raise Refusal(
                "There is a value for characteristic {index}, which no line describes. A .dfx "
                "file needs its .dfd joined in front of it.",
                code="qdas_undescribed_characteristic",
                index=index,
            )
        return self._entries[index]

    def result(self) -> MeasurementFile:
        self._doubt_misplaced()
        found, counts, notes = [], [], []
        for index, entry in sorted(self._entries.items()):
            entry.doubts += (
                text for key, text in self._disputes.items() if key not in entry.fields
            )
            entry.fields = self._common | entry.fields
            if self._is_attribute(index):
                counts.append(quoted(_name_of(index, entry)))
            else:
                found.append(self._characteristic(index, entry))
        if counts:
            notes.append(tr("Left out, as counts and not sizes: {names:abridged}.", names=counts))
        if empty := [quoted(each.label) for each in found if not (each.values or each.faults)]:
            notes.append(tr("The file has no values for {names:abridged}.", names=empty))
        if self._announced not in ("", str(len(self._entries))):
            notes.append(
                tr(
                    "The file announces {announced:quoted} characteristics, and describes "
                    "{count}. It may have been cut short.",
                    announced=self._announced,
                    count=len(self._entries),
                )
            )
        if not found:
            raise Refusal(
                "It describes no measured characteristic.",
                code="no_characteristic",
                where=self._name,
            )
        return MeasurementFile(self._name, found, notes)

    def _doubt_misplaced(self) -> None:
        """Some gauges write one characteristic's limits under another's index."""
        for index, entry in self._entries.items():
            misplaced: dict[int, _Fields] = {}
            for other, key, given in entry.misplaced:
                if key not in entry.fields:
                    misplaced.setdefault(other, {})[key] = given
            for other, own in misplaced.items():
                fields = [
                    tr("{field} on line {line}", field=f"K{key}/{other}", line=given.line)
                    for key, given in own.items()
                ]
                doubt = tr(
                    "Among the lines of characteristic {index} stand {fields:and}.",
                    index=index,
                    fields=fields,
                )
                unused = tr("They may be meant for it, and are not used for it.")
                entry.doubts.append(f"{doubt} {unused}")
                if any(self._entries[other].fields[key] is given for key, given in own.items()):
                    used = tr("They may not be meant for {index}.", index=other)
                    self._entries[other].doubts.append(f"{doubt} {used}")

    def _characteristic(self, index: int, entry: _Entry) -> Characteristic:
        faults: list[Fault] = []

        def parse(fields: _Fields, key: int, parser: Callable[[str], T]) -> T | None:
            try:
                return parser(text) if (text := _text(fields, key)) else None
            except Refusal as refusal:
                line = line_of(self._name, fields[key].line)
                place = Message("{line} (K{key:04})", code="qdas_field", line=line, key=key)
                faults.append(Fault(place, refusal.cause))
                return None

        values = []
        invalid = Counter[str]()
        for fields in entry.values:
            if attribute := _text(fields, ATTRIBUTE).lstrip("0"):
                if attribute not in _NO_VALUE:
                    invalid[attribute] += 1
            elif (size := parse(fields, VALUE, _number)) is not None:
                serial = next(filter(None, (parse(fields, k, _serial) for k in SERIALS)), "")
                at = parse(fields, TIME, _moment)
                where = line_of(self._name, fields[VALUE].line)
                subgroup = _printable(_text(fields, SUBGROUP))
                values.append(MeasuredValue(size, where, at, serial, subgroup=subgroup))
        drawn = _limits(entry.fields, lambda key: parse(entry.fields, key, _number))
        if drawn and drawn.width <= 0:
            entry.doubts.append(
                tr("Its limits, {limits}, leave no room. They are not used.", limits=drawn)
            )
        part = self._parts.get(0, {}) | self._parts.get(entry.part, {})
        unit = _printable(_text(entry.fields, UNIT))
        return Characteristic(
            index,
            _name_of(index, entry),
            values,
            part=_printable(part.get(PART_NUMBER) or part.get(PART_NAME, "")),
            unit=units.known(unit) or unit,
            limits=drawn if drawn and drawn.width > 0 else None,
            notes=[
                tr(
                    "Left out: {count:value/values} marked with attribute {attribute:quoted}.",
                    count=count,
                    attribute=attribute,
                )
                for attribute, count in invalid.most_common(10)
            ],
            doubts=entry.doubts[:20],
            faults=faults,
        )


def _runs_on(parts: list[str]) -> bool:
    """Whether a value's fields hold another value, or a second time."""
    has_another = any(_DECIMAL.fullmatch(part.strip()) for part in parts[1:4])
    return has_another or any(_CLOCK.search(part) for part in parts[3:] if part[:1] != "#")


def _dispute(key: int, index: int, first: _Field, given: _Field) -> str:
    return tr(
        "Line {line} gives {field} as {text:quoted}, but line {first_line} gave "
        "{first_text:quoted}. The first is used.",
        line=given.line,
        field=f"K{key}/{index}",
        text=given.text,
        first_line=first.line,
        first_text=first.text,
    )


def _limits(fields: _Fields, number: Callable[[int], Decimal | None]) -> Limits | None:
    def end(limit: int, deviation: int, kind: int) -> Decimal | None:
        if _text(fields, kind) == _NATURAL:
            return None
        if limit in fields:
            return number(limit)
        nominal, off = number(NOMINAL), number(deviation)
        return None if nominal is None or off is None else nominal + off

    return limits_of(end(LOWER, BELOW, LOWER_KIND), end(UPPER, ABOVE, UPPER_KIND))


@lru_cache(maxsize=64)
def _moment(text: str) -> dt.datetime:
    """The format fixes the order by the separator: 31.01.27, 01/31/27 and 27-01-31."""
    text = re.sub(r"^(?=\d\d-)", "20", text)
    is_slashed = re.match(r"\d\d?/", text)
    return parse_moment(text, DateOrder.MONTH_FIRST if is_slashed else DateOrder.DAY_FIRST)


def _number(text: str) -> Decimal:
    """Some gauges write exponents of four digits: 2.4996E+0002."""
    return parse_number(re.sub(r"(?<=[eE][+-])0+(?=\d)", "", text))


def _serial(text: str) -> str:
    if len(text) > SERIAL_LENGTH:
        raise Refusal(too_long(text, SERIAL_LENGTH))
    return "" if text == "0" else _printable(text).removeprefix("#")  # 0 is for not set


def _name_of(index: int, entry: _Entry) -> str:
    name = _text(entry.fields, NAME) or _text(entry.fields, NUMBER)
    return _printable(name) or f"Characteristic {index}"  # English: a name to choose it by


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))[: limits.NAME_LENGTH]


def _text(fields: _Fields, key: int) -> str:
    return fields[key].text if key in fields else ""


def _agree(one: str, other: str) -> bool:
    try:
        return one == other or _number(one) == _number(other)
    except Refusal:
        return False
