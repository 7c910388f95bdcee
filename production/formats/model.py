"""What a file of measurements holds, whatever its format."""

import datetime as dt
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from shimwright.core import limits
from shimwright.core.faults import Fault, Place, Refusal
from shimwright.core.messages import Message, suggestion, tr
from shimwright.core.sizes import Limits
from shimwright.sheets.table.report import ColumnsRead

SERIAL_LENGTH = 80
_OFFERED = 20  # characteristics named in one sentence
_INFINITY = Decimal("inf")


@dataclass(frozen=True, slots=True)
class MeasuredValue:
    size: Decimal
    place: Place
    at: dt.datetime | None = None  # the plant's local time, unless it names a zone
    serial: str = ""
    position: int | None = None
    subgroup: str = ""
    fitted: Decimal | None = None  # the shim in place, which makes the size a gap
    key: str = ""  # from an export of ours
    fitted_unit: str = ""  # if it is not the shim's own

    @property
    def where(self) -> str:
        return str(self.place)


@dataclass(frozen=True)
class Characteristic:
    """One measured size. A fault in it refuses it alone, and only once it is chosen."""

    number: int
    name: str
    values: Sequence[MeasuredValue]
    part: str = ""
    unit: str = ""
    limits: Limits | None = None
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()  # what may be misread, and so wants a person's word
    faults: Sequence[Fault] = ()
    heading: str = ""  # of its column, in a table

    @property
    def median(self) -> Decimal | None:
        return statistics.median_low(value.size for value in self.values) if self.values else None

    def is_called(self, name: str) -> bool:
        """“Bore”, or with its column, “Bore: actual”."""
        return name.casefold() in (self.name.casefold(), f"{self.name}: {self.heading}".casefold())

    @property
    def label(self) -> str:
        return tr("{name} of {part}", name=self.name, part=self.part) if self.part else self.name

    def __str__(self) -> str:
        return f"{self.name} of {self.part}" if self.part else self.name  # English: it is stored


@dataclass(frozen=True)
class MeasurementFile:
    name: str
    characteristics: Sequence[Characteristic]
    notes: Sequence[str] = ()
    columns: Sequence[ColumnsRead] = ()  # of each table

    def choose(self, asked: str = "") -> Characteristic:
        """By its number or its name. A file with only one needs neither."""
        offered = self.characteristics
        named = [c for c in offered if not asked or c.is_called(asked)]
        found = [c for c in offered if asked == str(c.number)] or named
        if len(found) != 1:
            choices = [
                Message(
                    "{number} for {name:quoted}", code="numbered", number=c.number, name=c.label
                )
                for c in found or offered
            ]
            if more := len(choices[_OFFERED:]):
                choices[_OFFERED:] = [Message("{more:,} more", code="more_choices", more=more)]
            raise Refusal(
                "Choose one by its number: {choices:or}.{hint}",
                code="characteristic_not_chosen",
                choices=choices,
                hint="" if found else suggestion(asked, (c.name for c in offered)),
                field="characteristic",
            )
        (chosen,) = found
        if chosen.faults:
            raise Refusal(
                "{name:quoted} has {count:fault/faults}.",
                chosen.faults[:50],
                code="characteristic_unusable",
                name=chosen.name,
                count=len(chosen.faults),
            )
        if not chosen.values:
            raise Refusal(
                "{name:quoted} has no valid values.",
                code="no_valid_values",
                name=chosen.name,
                field="characteristic",
            )
        return chosen


def too_many_characteristics() -> Message:
    return Message(
        "There are over {most:,} characteristics.",
        code="too_many_characteristics",
        most=limits.CHARACTERISTICS,
    )


def limits_of(low: Decimal | None, high: Decimal | None) -> Limits | None:
    """A missing limit is infinite."""
    if low is None and high is None:
        return None
    return Limits(-_INFINITY if low is None else low, _INFINITY if high is None else high)


def limits_text(drawn: Limits) -> str:
    if drawn.width.is_finite():
        return str(drawn)
    if drawn.min.is_finite():
        return tr("at least {size:plain}", size=drawn.min)
    return tr("at most {size:plain}", size=drawn.max)
