"""Refusals: input that cannot be used, with the place and the cause of every fault."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from shimwright import limits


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

    def refuse(self, message: str) -> None:
        """Raise what was collected, if anything was."""
        if self._faults:
            kinds = set(self._faults.values())
            shown = list(islice(self._faults, limits.FAULTS))
            if more := len(self) - len(shown):
                shown.append(Fault("", f"And {more:,} more."))
            raise (kinds.pop() if len(kinds) == 1 else Refusal)(message, shown)
