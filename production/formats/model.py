"""What a file of measurements holds, whatever its format."""

import datetime as dt
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from shimwright.core import limits
from shimwright.core.faults import Fault, Place, Refusal
from shimwright.core.messages import Message, suggestion
from shimwright.core.sizes import Limits
from shimwright.core.text import counted, quoted
from shimwright.sheets.table.report import ColumnsRead

SERIAL_LENGTH = 80
TOO_MANY_CHARACTERISTICS = Message(
    "There are over {most:,} characteristics.",
    code="too_many_characteristics",
    most=limits.CHARACTERISTICS,
)
_INFINITY = Decimal("Infinity")


@dataclass(frozen=True, slots=True)
class Value:
    size: Decimal
    where: Place
    at: dt.datetime | None = None  # the plant's local time, unless it names a zone
    serial: str = ""
    position: int | None = None
    subgroup: str = ""
    fitted: Decimal | None = None  # the shim in place, which makes the size a gap
    key: str = ""  # from an export of ours


@dataclass(frozen=True)
class Characteristic:
    """One measured size. A fault in it refuses it alone, and only once it is chosen."""

    number: int
    name: str
    values: Sequence[Value]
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

    def __str__(self) -> str:
        return f"{self.name} of {self.part}" if self.part else self.name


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
            hint = "" if found else suggestion(asked, (c.name for c in offered))
            choices = [f"{c.number} for {quoted(str(c))}" for c in (found or offered)]
            more = [f"{len(choices) - 20:,} more"] if len(choices) > 20 else []
            raise Refusal(
                "Choose one by its number: {choices:or}.{hint}",
                code="characteristic_not_chosen",
                choices=choices[:20] + more,
                hint=hint,
                field="characteristic",
            )
        (chosen,) = found
        if chosen.faults:
            faults = counted(len(chosen.faults), "fault")
            raise Refusal(
                "{chosen:quoted} has {value}.",
                chosen.faults[:50],
                code="characteristic_unusable",
                chosen=chosen.name,
                value=faults,
            )
        if not chosen.values:
            raise Refusal(
                "{chosen:quoted} has no valid values.",
                code="no_valid_values",
                chosen=chosen.name,
                field="characteristic",
            )
        return chosen


def limits_of(low: Decimal | None, high: Decimal | None) -> Limits | None:
    """A missing limit is infinite."""
    if low is None and high is None:
        return None
    return Limits(-_INFINITY if low is None else low, _INFINITY if high is None else high)
