"""Checks on chains whose shims are chosen together, and on the names that entries go by."""

from collections import Counter
from collections.abc import Sequence

from chains.calc import Chain, Compensator, Link, Rule
from chains.calc.tied_chains import as_same_shim, is_bare, shared_marks, tie
from chains.table.assembling import ChainBuilder
from chains.table.columns import RowRole
from shimwright.core import limits
from shimwright.core.messages import Message, suggestion, tr
from shimwright.sheets.table.rows import Row


def tied_and_checked(builders: Sequence[ChainBuilder]) -> list[Chain]:
    """Their chains, tied. Faults go to the rows' table."""
    chains = tie([builder.chain for builder in builders])
    by_name = {builder.chain.name: builder for builder in builders}
    for chain in chains:
        if not chain.tied or chain.tied[0].name == chain.name:
            together = [by_name[each.name] for each in chain.tied or (chain,)]
            _check_link_names(together)
            if chain.is_tied:
                _check_shims(together)
                _check_gaps(together)
    _check_half_shared(builders)
    return chains


def _check_half_shared(builders: Sequence[ChainBuilder]) -> None:
    """One shim that is taken for two would be given two sizes."""
    shims = [each for builder in builders for each in builder.shims[: limits.TIED_SHIMS]]
    holders = Counter(shim.shared.casefold() for _, shim in shims)
    unshared = {shim.name.casefold(): row for row, shim in shims if not shim.shared}
    described = [shim.name for _, shim in shims if shim.shared and not is_bare(shim)]
    for row, shim in shims:
        if not shim.shared or holders[shim.shared.casefold()] > 1 or row.table.sheet.is_typed:
            continue
        if twin := unshared.get(shim.name.casefold()):
            twin.fault(
                "shared",
                Message(
                    "{place} has a shared shim of this name. Mark this one too, or rename it.",
                    code="shim_half_shared",
                    place=row.place(),
                ),
            )
        elif is_bare(shim) and (hint := suggestion(shim.name, described, 0.8)):
            row.fault(
                "name",
                Message(
                    "No other chain has this shared shim.{hint}", code="shim_misspelt", hint=hint
                ),
            )


def lone_shared_shims(chains: Sequence[Chain]) -> list[str]:
    """A note on each that no other chain has. Its name may be misspelt there."""
    return [
        tr(
            "{chain}: {shim:quoted} is shared, but no other chain has that shim.",
            chain=chain.place,
            shim=row.name,
        )
        for chain in chains
        for row in chain.compensators
        if row.shared and sum(row.shared.casefold() in shared_marks(c) for c in chain.tied) < 2
    ]


def _check_link_names(builders: Sequence[ChainBuilder]) -> None:
    first: dict[str, tuple[Link, Row]] = {}
    for builder in builders:
        for sized, link in (each for each in builder.links if each[1].is_measured):
            twin, row = first.setdefault(link.name.casefold(), (link, sized.row))
            if twin is not link and not (link.shared and link.shared == twin.shared):
                sized.row.fault(
                    "name",
                    Message(
                        "A measured link is entered by its name, and {place} has this one too. "
                        "Rename one, or mark both as shared.",
                        code="measured_name_twice",
                        place=row.place(),
                    ),
                )


def _check_shims(builders: Sequence[ChainBuilder]) -> None:
    first: dict[object, tuple[Compensator, Row]] = {}
    for builder in builders:
        names: set[str] = set()
        marks: set[str] = set()
        for row, shim in builder.shims:
            name, mark = shim.name.casefold(), shim.shared.casefold()
            source, its_row = first.setdefault(mark or (builder.chain.name, name), (shim, row))
            if name in names or mark in marks:
                row.fault(
                    "name" if name in names else "shared",
                    Message(
                        "The chain has this shim already. For several pieces of one size, use one "
                        "row with a “set”.",
                        code="shim_twice",
                    ),
                )
            elif as_same_shim(shim, source) != shim:
                row.fault(
                    "shared",
                    Message(
                        "It differs from the same shim in {place}.",
                        code="shared_shim_differs",
                        place=its_row.place(),
                    ),
                )
            elif source is shim:
                _check_alone(row, shim, len(first))
            names.add(name)
            marks.update(filter(None, [mark]))


def _check_alone(row: Row, shim: Compensator, number: int) -> None:
    if number == limits.TIED_SHIMS + 1:
        row.fault(
            "name",
            Message(
                "Up to {most} shims can be chosen together, and this is one more. Have a chain "
                "shimmed “after” another, in place of sharing its shim.",
                code="too_many_tied_shims",
                most=limits.TIED_SHIMS,
            ),
        )
    for_one_shim = {
        "rule": shim.rule is not Rule.NEAREST,
        "use": shim.fewest,
        "pack set": shim.pack_set,
    }
    for column in filter(for_one_shim.get, for_one_shim):
        row.fault(
            column,
            Message(
                "This is for a shim that is chosen by itself, for one gap. Clear the cell.",
                code="not_for_tied_shims",
            ),
        )


def _check_gaps(builders: Sequence[ChainBuilder]) -> None:
    names = {builder.chain.name.casefold() for builder in builders}
    for builder in builders[limits.TIED_CHAINS :][:1]:
        builder.shims[0][0].fault(
            "shared",
            Message(
                "Shared shims may tie up to {most} chains.",
                code="too_many_tied_chains",
                most=limits.TIED_CHAINS,
            ),
        )
    gaps = [(b.chain, b.having(RowRole.GAP)[0].row, b.chain.gap) for b in builders if b.chain.gap]
    for _, row, gap in gaps:
        first_chain, _, first = gaps[0]
        if gap.positions != first.positions:
            row.fault(
                "positions",
                Message(
                    "It shares a shim with {chain:quoted}, so it has as many positions: {count}.",
                    code="tied_positions_differ",
                    chain=first_chain.name,
                    count=first.positions,
                ),
            )
        if gap.after.casefold() in names and len(names) > 1:
            row.fault(
                "after",
                Message(
                    "Their shims are chosen together, so neither chain comes after the other.",
                    code="after_a_tied_chain",
                ),
            )
