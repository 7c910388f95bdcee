"""Refusals: input that cannot be used, with the place and the cause of every fault."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from shimwright.core import limits
from shimwright.core.text import storable


@dataclass(frozen=True)
class Fault:
    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


class Refusal(ValueError):
    """The user can mend this. Any other exception is our own fault."""

    code = "invalid_input"

    def __init__(self, message: str, faults: Iterable[Fault] = (), *, where: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.where = where
        self.details = tuple(faults)

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self.details or (Fault(self.where, self.message),)

    def __str__(self) -> str:
        lines = [str(Fault(self.where, self.message)), *(f"  {fault}" for fault in self.details)]
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """So that a job can hand it to the request that waits."""
        faults = [Fault(self.where, self.message), *self.details]
        texts = [[storable(fault.where), storable(fault.message)] for fault in faults]
        return {"code": self.code, "faults": texts}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Refusal":
        kind = {kind.code: kind for kind in Refusal.__subclasses__()}.get(stored["code"], Refusal)
        whole, *details = (Fault(*fault) for fault in stored["faults"])
        return kind(whole.message, details, where=whole.where)


class ImpossibleDesign(Refusal):
    """The input is well formed, but its tolerances cannot work."""

    code = "impossible_design"


class Conflict(Refusal):
    """The request clashes with what is already on record."""

    code = "conflict"


class NotAllowed(Refusal):
    """The user's roles do not reach this far."""

    code = "permission_denied"


class Faults:
    """Collects faults, so that the user sees them all at once."""

    def __init__(self) -> None:
        self._faults: dict[Fault, type[Refusal]] = {}

    def __len__(self) -> int:
        return len(self._faults)

    def add(self, where: str, message: str) -> None:
        self._faults[Fault(where, message)] = Refusal

    @contextmanager
    def at(self, where: str) -> Iterator[None]:
        """Record a refusal raised in the block and go on. `where` is its default place."""
        try:
            yield
        except Refusal as refusal:
            for fault in refusal.faults:
                self._faults[Fault(fault.where or where, fault.message)] = type(refusal)

    def shown(self) -> tuple[Fault, ...]:
        """As many as anyone would read."""
        first = tuple(islice(self._faults, limits.FAULTS))
        more = len(self) - len(first)
        return (*first, Fault("", f"And {more:,} more.")) if more else first

    def refuse(self, message: str) -> None:
        """Raise what was collected, if anything was."""
        if self._faults:
            kinds = set(self._faults.values())
            raise (kinds.pop() if len(kinds) == 1 else Refusal)(message, self.shown())
