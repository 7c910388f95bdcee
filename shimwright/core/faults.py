"""Refusals: input that cannot be used, with the place and the cause of every fault."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, overload

from shimwright.core import limits
from shimwright.core.messages import Message, tr
from shimwright.core.text import storable


@dataclass(frozen=True)
class Field:
    """A form's field, a route's parameter or a function's argument."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Cell:
    """A table's row, as its author numbers it, or one cell of that row."""

    sheet: str
    row: int
    letters: str = ""
    heading: str = ""

    def __str__(self) -> str:
        address = tr("row {row}", row=self.row)
        if self.letters:
            address = tr("cell {letters}{row}", letters=self.letters, row=self.row)
        return f"{self.sheet}, {address}" + (f" ({self.heading})" if self.heading else "")


# Text is a name that is the same in any language, such as a file's. Empty text is no place.
Place = Field | Cell | Message | str


@dataclass(frozen=True)
class Fault:
    place: Place
    cause: Message

    @property
    def code(self) -> str:
        return self.cause.code

    @property
    def where(self) -> str:
        return str(self.place)

    @property
    def message(self) -> str:
        return str(self.cause)

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.place else self.message

    def to_json(self) -> dict[str, Any]:
        match self.place:
            case Field(name):
                place: dict[str, Any] = {"field": storable(name)}
            case Cell(sheet, row, letters, heading):
                place = {"cell": [storable(sheet), row, letters, storable(heading)]}
            case Message():
                place = {"message": self.place.to_json()}
            case name:
                place = {"name": storable(name)}
        return {"place": place, "cause": self.cause.to_json()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Fault":
        match stored["place"]:
            case {"field": name}:
                place: Place = Field(name)
            case {"cell": parts}:
                place = Cell(*parts)
            case {"message": message}:
                place = Message.from_json(message)
            case other:
                place = other["name"]
        return cls(place, Message.from_json(stored["cause"]))


class Refusal(ValueError):
    """The user can mend this. Any other exception is our own fault.

    It takes a `Message`, or what makes one: a template, a code and parameters. The class's own
    `code` is the kind of refusal, which a route answers with.
    """

    code = "invalid_input"

    @overload
    def __init__(
        self, message: Message, faults: Iterable[Fault] = (), *, where: Place = "", field: str = ""
    ) -> None: ...

    @overload
    def __init__(
        self,
        message: str,
        faults: Iterable[Fault] = (),
        *,
        code: str,
        where: Place = "",
        field: str = "",
        **params: object,
    ) -> None: ...

    def __init__(
        self,
        message: Message | str,
        faults: Iterable[Fault] = (),
        *,
        code: str = "",
        where: Place = "",
        field: str = "",
        **params: object,
    ) -> None:
        if isinstance(message, Message):
            self.cause = message
        elif code:
            self.cause = Message(message, code=code, **params)
        else:  # another program's own refusal
            self.cause = Message.verbatim(message, code=self.code)
        self.place = Field(field) if field else where
        self.details = tuple(faults)

    @property
    def message(self) -> str:
        return str(self.cause)

    @property
    def where(self) -> str:
        return str(self.place)

    @property
    def args(self) -> tuple[str]:  # type: ignore[override]
        return (self.message,)

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self.details or (Fault(self.place, self.cause),)

    @property
    def _summary_and_details(self) -> list[Fault]:
        return [Fault(self.place, self.cause), *self.details]

    def text(self, line_of: Callable[[Fault], str]) -> str:
        return "\n  ".join(map(line_of, self._summary_and_details))

    def __str__(self) -> str:
        return self.text(str)

    def to_json(self) -> dict[str, Any]:
        """So that a job can hand it to the request that waits."""
        return {"code": self.code, "faults": [each.to_json() for each in self._summary_and_details]}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Refusal":
        kind = {kind.code: kind for kind in Refusal.__subclasses__()}.get(stored["code"], Refusal)
        whole, *details = map(Fault.from_json, stored["faults"])
        return kind(whole.cause, details, where=whole.place)


class ImpossibleDesign(Refusal):
    """The input is well formed, but its tolerances cannot work."""

    code = "impossible_design"


class Conflict(Refusal):
    """The request clashes with what is already on record."""

    code = "conflict"


class NotAllowed(Refusal):
    """The user's roles do not reach this far."""

    code = "permission_denied"


class TooMany(Refusal):
    """The same request will do later."""

    code = "too_many_requests"


class Faults:
    """Collects faults, so that the user sees them all at once."""

    def __init__(self) -> None:
        self._faults: dict[Fault, type[Refusal]] = {}

    def __len__(self) -> int:
        return len(self._faults)

    def add(self, place: Place, cause: Message) -> None:
        self._faults[Fault(place, cause)] = Refusal

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Record a refusal raised in the block and go on. `place` is for one that has none."""
        try:
            yield
        except Refusal as refusal:
            for fault in refusal.faults:
                self._faults[Fault(fault.place or place, fault.cause)] = type(refusal)

    def shown(self) -> tuple[Fault, ...]:
        """As many as anyone would read. One that runs down a file's column is said once."""
        alike: dict[object, list[Fault]] = {}
        for fault in self._faults:
            cell = fault.place
            key = (
                (replace(cell, row=0), fault.cause)
                if isinstance(cell, Cell) and cell.letters
                else fault
            )
            alike.setdefault(key, []).append(fault)
        listed = [each for own in alike.values() for each in _said_once(own)]
        if more := len(listed[limits.FAULTS :]):
            rest = Fault("", Message("And {more:,} more.", code="more_faults", more=more))
            return (*listed[: limits.FAULTS], rest)
        return tuple(listed)

    def refuse(self, summary: Message) -> None:
        """Raise what was collected, if anything was."""
        if self._faults:
            kinds = set(self._faults.values())
            raise (kinds.pop() if len(kinds) == 1 else Refusal)(summary, self.shown())


def _said_once(faults: list[Fault]) -> list[Fault]:
    if len(faults) <= 3:
        return faults
    rows = [fault.place.row for fault in faults[1:] if isinstance(fault.place, Cell)]
    again = Message("The same holds for rows {rows:abridged}.", code="same_fault", rows=rows[:10])
    if len(rows) > 10:
        again = Message(
            "The same holds for {count:,} more rows, down to row {last}.",
            code="same_fault_in_many",
            count=len(rows),
            last=max(rows),
        )
    return [faults[0], Fault(faults[1].place, again)]
