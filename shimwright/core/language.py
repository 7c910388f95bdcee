"""The reader's language, for code that cannot ask Django. It is English until the site is up."""

import datetime as dt
import gettext
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

ISO_DATE = "%Y-%m-%d"
_DECIMAL_POINT = re.compile(r"(?<=[0-9])\.(?=[0-9])")


@dataclass(frozen=True)
class Language:
    catalogue: gettext.NullTranslations = field(default_factory=gettext.NullTranslations)
    plural_form: Callable[[int], int] = lambda count: int(count != 1)
    decimal_mark: str = "."
    thousands_mark: str = ","
    date_format: str = ISO_DATE


ENGLISH = Language()


def _source() -> Language:
    return ENGLISH


def follow(source: Callable[[], Language]) -> None:
    global _source
    _source = source


def active() -> Language:
    return _source()


def localized(text: str) -> str:
    """Sizes that are written with a point, such as `+0.2/−0.1`, with the reader's decimal mark."""
    mark = active().decimal_mark
    return text if mark == "." else _DECIMAL_POINT.sub(mark, text)


def number_text(value: float | Decimal, format_spec: str = ",") -> str:
    """Python's `format`, with the reader's marks."""
    language = active()
    marks = {ord("."): language.decimal_mark, ord(","): language.thousands_mark}
    return format(value, format_spec).translate(marks)


def date_text(value: dt.date, format_spec: str = ISO_DATE) -> str:
    """`strftime`, with the reader's date in place of `%Y-%m-%d`."""
    return format(value, format_spec.replace(ISO_DATE, active().date_format))
