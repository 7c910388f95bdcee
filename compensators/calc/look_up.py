"""From what is typed for one position of an assembly to its stacks. Nothing is recorded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from chains.calc import Link
from compensators.calc.assembly import Assembly
from compensators.calc.entries import Stack, doubt_of_entries, stack_from, unknown_link
from compensators.calc.measuring import measuring_of
from shimwright.core.faults import Refusal
from shimwright.core.messages import suggestion

Value = TypeVar("Value")


@dataclass(frozen=True)
class Entries:
    """By name, in any letter case. A figure with no name is for the chain that is asked."""

    readings: Mapping[str, Decimal] = field(default_factory=dict)  # by chain
    links: Mapping[str, str] = field(default_factory=dict)  # a value or a mark, by measured link
    fitted: Mapping[str, Decimal] = field(default_factory=dict)  # by chain

    @property
    def is_one_reading(self) -> bool:
        return not self.links and self.readings.keys() == {""} >= self.fitted.keys()

    def stacks(self, assembly: Assembly) -> list[Stack]:
        """One for each of its chains. Refuses what is missing, and what is left over."""
        readings, fitted = _by_chain(assembly, self.readings), _by_chain(assembly, self.fitted)
        self._check_links(assembly)
        stacks = []
        for number, chain in enumerate(assembly.chains):
            own = assembly.of_chain(number)
            if number in readings:
                own.require_reading()
            elif not chain.measured_links:
                raise Refusal(
                    "Give the reading of {chain:quoted}.",
                    code="chain_reading_missing",
                    chain=chain.name,
                    field="reading",
                )
            measuring_of(own).check_fitted(fitted.get(number))
            if chain.measured_links:
                stacks.append(stack_from(chain, self._links_of(own)))
            else:
                stacks.append(Stack(own.seat.stack(readings[number], fitted.get(number))))
        return stacks

    def doubt(self, assembly: Assembly) -> str:
        """Why these should be questioned, if they should. Ask for the stacks first."""
        fitted = _by_chain(assembly, self.fitted)
        doubts = [
            measuring_of(assembly.of_chain(number)).doubt([reading], fitted.get(number))
            for number, reading in _by_chain(assembly, self.readings).items()
        ]
        for number, chain in enumerate(assembly.chains):
            doubts.append(doubt_of_entries(chain, self._links_of(assembly.of_chain(number))))
        return " ".join(dict.fromkeys(filter(None, doubts)))

    def _check_links(self, assembly: Assembly) -> None:
        known = measured_links(assembly)
        for name in self.links:
            if not known:
                stack_from(assembly.chain, self.links)  # which says that it has none
            if name.strip().casefold() not in known:
                raise unknown_link(name, [link.name for link in known.values()])

    def _links_of(self, assembly: Assembly) -> dict[str, str]:
        given = {name.strip().casefold(): text for name, text in self.links.items()}
        own = (link.name for link in assembly.chain.measured_links)
        return {name: given[name.casefold()] for name in own if name.casefold() in given}


def measured_links(assembly: Assembly) -> dict[str, Link]:
    """Of all its chains, by their folded names. A shared link stands once."""
    return {k.name.casefold(): k for chain in assembly.chains for k in chain.measured_links}


def named(texts: Iterable[str], *, field: str) -> dict[str, str]:
    """NAME=VALUE, by name. Of values with no name, the last counts, under the empty one."""
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name and field == "link":
            raise Refusal(
                "Write {text:quoted} as NAME=VALUE.", code="unnamed", text=text, field=field
            )
        if name and name.casefold() in map(str.casefold, values):
            raise Refusal("{name:quoted} is given twice.", code="twice", name=name, field=field)
        values[name] = value
    return values


def _by_chain(assembly: Assembly, values: Mapping[str, Value]) -> dict[int, Value]:
    names = [chain.name for chain in assembly.chains]
    numbers = {name.casefold(): n for n, name in enumerate(names)} | {"": assembly.number}
    found: dict[int, Value] = {}
    for name, value in values.items():
        if (number := numbers.get(name.casefold())) is None:
            raise Refusal(
                "The shims here are chosen from {names:quoted and}, not from {name:quoted}.{hint}",
                code="chain_not_tied",
                name=name,
                names=names,
                hint=suggestion(name, names),
                field="reading",
            )
        if number in found:
            name = names[number]
            raise Refusal("{name:quoted} is given twice.", code="twice", name=name, field="reading")
        found[number] = value
    return found
