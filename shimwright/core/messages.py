"""Sentences in the reader's language: made at once, or kept as a code until they are shown."""

import datetime as dt
import difflib
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Integral
from string import Formatter
from typing import Any

from shimwright.core import language
from shimwright.core.language import ISO_DATE, date_text, localized, number_text
from shimwright.core.sizes import approx, plain
from shimwright.core.text import abridged, gettext, listed, percent, quoted, storable


def tr(template: str, /, *, context: str = "", **params: object) -> str:
    """Translated now: `tr("Take {count:piece/pieces}.", count=3)`. The formats are `Message`'s.

    `context` tells a translator which of two meanings a word has.
    """
    catalogue = language.active().catalogue
    text = catalogue.pgettext(context, template) if context else catalogue.gettext(template)
    return _FORMATTER.vformat(text, (), params) if params else text


def tr_plural(singular: str, plural: str, count: int, /, **params: object) -> str:
    """For a sentence that changes with `{count}` in more than one noun."""
    text = language.active().catalogue.ngettext(singular, plural, count)
    return _FORMATTER.vformat(text, (), {"count": count, **params})


def tr_noop(template: str, /) -> str:
    """Puts a constant in the catalogue. Pass it to `tr` where it is shown."""
    return template


class Message:
    """`Message("There is no lot {lot:quoted}.", code="unknown_lot", lot=number)`.

    Code tells messages apart by `code`, and never reads their text. The template is a literal, so
    that it can be translated. Besides Python's own formats, it has these:

    - `quoted`, `plain`, `approx` and `percent`, as the functions of those names write a value;
    - `piece/pieces`, for a count with its noun;
    - `and`, `or` and `abridged`, for a list. A format for each item may come first: `quoted or`.

    A parameter may itself be a message. Numbers, and a date's `%Y-%m-%d`, follow the language.
    """

    def __init__(self, template: str, /, *, code: str, **params: object) -> None:
        self.template = template
        self.code = code
        self.params = {name: _as_data(value) for name, value in params.items()}

    @classmethod
    def verbatim(cls, text: object, *, code: str) -> "Message":
        """Words that are not ours, such as a library's."""
        return cls("{text}", code=code, text=str(text))

    @property
    def text(self) -> str:
        return _FORMATTER.vformat(gettext(self.template), (), self.params)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Message {self.code} {self.params}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.code, *self.params.values()))

    def to_json(self) -> dict[str, Any]:
        params = {name: _to_json(value) for name, value in self.params.items()}
        return {"template": self.template, "code": self.code, "params": params}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Message":
        params = {name: _from_json(value) for name, value in stored["params"].items()}
        return cls(stored["template"], code=stored["code"], **params)


def suggestion(typed: str, known: Iterable[str], likeness: float = 0.6) -> Message | str:
    """A sentence that offers the nearest known word, or nothing."""
    near = difflib.get_close_matches(typed, list(known), 1, likeness)
    return Message(" Did you mean {word:quoted}?", code="suggestion", word=near[0]) if near else ""


_OF_ONE: dict[str, Callable[[Any], str]] = {
    "quoted": lambda value: quoted(str(value)),
    "plain": lambda value: localized(plain(value)),
    "approx": approx,
    "percent": percent,
}
_OF_A_LIST: dict[str, Callable[[list[str]], str]] = {
    "and": listed,
    "or": lambda words: listed(words, "or"),
    "abridged": abridged,
}


class _Formatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        of_each, _, of_all = format_spec.rpartition(" ")
        if of_all in _OF_A_LIST:
            return _OF_A_LIST[of_all]([self.format_field(item, of_each) for item in value])
        if format_spec in _OF_ONE:
            return _OF_ONE[format_spec](value)
        if isinstance(value, dt.date):
            has_time = isinstance(value, dt.datetime)
            return date_text(value, format_spec or (f"{ISO_DATE} %H:%M" if has_time else ISO_DATE))
        if "/" in format_spec:
            nouns = format_spec.split("/")
            form = min(language.active().plural_form(value), len(nouns) - 1)
            return f"{number_text(value)} {nouns[form]}"
        if isinstance(value, Integral | float | Decimal):
            return number_text(value, format_spec)  # type: ignore[arg-type]
        return format(value, format_spec)


_FORMATTER = _Formatter()


def _as_data(value: object) -> object:
    """A record becomes its name now, while the database can still be asked."""
    match value:
        case _ if hasattr(value, "casefold"):  # text, or Django's lazy text
            return str(value)
        case float() | Decimal() | dt.date() | Message():
            return value
        case Integral():
            return int(value)
        case Iterable() if hasattr(value.__class__, "__iter__"):  # a lazy user only seems to be
            return tuple(map(_as_data, value))
    return str(value)


def _to_json(value: object) -> object:
    match value:
        case str():
            return storable(value)
        case tuple():
            return [_to_json(item) for item in value]
        case Message():
            return {"message": value.to_json()}
        case float() | Decimal() | dt.date():  # as text, since JSON has no infinity
            kind = next(name for name, (kind, _) in _TYPES.items() if isinstance(value, kind))
            return {kind: str(value)}
    return value


def _from_json(stored: Any) -> object:
    match stored:
        case list():
            return [_from_json(item) for item in stored]
        case {"message": message}:
            return Message.from_json(message)
        case dict():
            ((kind, text),) = stored.items()
            return _TYPES[kind][1](text)
    return stored


_TYPES: dict[str, tuple[type, Callable[[str], object]]] = {
    "float": (float, float),
    "decimal": (Decimal, Decimal),
    "datetime": (dt.datetime, dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.fromisoformat),
}
