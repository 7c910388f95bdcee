"""What saving a changed chain would do: to the other chains, and to what was measured of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from chains import calc
from chains.calc.changes import as_part_of, measured_in, with_shared
from chains.calc.tied_chains import is_bare, shared_marks, with_shims
from chains.models import ChainVersion, Link
from chains.report.analysis import span
from chains.selectors import chain_in_force, gaps_beside, in_force_for, released_version
from chains.services import Drawing
from chains.table.columns import RowRole
from chains.table.reading import parse_table
from chains.table.writing import mark_in, rows_of
from shimwright.core.faults import Faults
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.text import abridged, quoted
from shimwright.jobs.registry import Report

_NOTICEABLE_REJECTS = 0.01

# An app that keeps records of a chain adds a function here. Given the released version and its
# successor, or None if the chain goes, it names what is left behind: "120 readings of the stack".
LEFT_BEHIND: list[Callable[[ChainVersion, calc.Chain | None], Iterable[str]]] = []


@dataclass(frozen=True)
class Edit:
    drawings: list[Drawing]  # the edited chain, and those that its shared links change
    notes: list[str]
    doubts: list[str]  # one for each other chain that it breaks


def prepare_edit(version: ChainVersion, chain: calc.Chain, report: Report) -> Edit:
    """`version` is the chain in the revision that the edit goes into."""
    parts = {link.shared: link for link in chain.links if link.shared}
    others = {
        other.name: other for other in [*sharers(version, chain), *_may_be_tied(version, chain)]
    }
    followed = {}
    for done, other in enumerate(others.values()):
        report(done / len(others), tr_noop("Following the shared links"))
        followed[other.name] = with_shared(other.drawn, parts)
    chain, followed = _among_others(version, chain, followed)
    released = released_version(version.chain_id)
    edit = Edit([Drawing.of(chain)], losses(released, chain) if released else [], [])
    changed, faults = [], Faults()
    for name, after in followed.items():
        if after == others[name].drawn:
            continue
        with faults.at(after.place):
            edit.drawings.append(Drawing.of(after))
            edit.doubts.extend(_breaks(others[name], after))
            changed.append(after)
    faults.refuse(
        Message("A shared link no longer suits another chain.", code="shared_link_breaks_chain")
    )
    if any(map(shared_marks, changed)):
        edit.notes.append(
            tr("Its shared links and shims also change {chains}.", chains=_names(changed))
        )
    elif changed:
        edit.notes.append(tr("Its shared links also change {chains}.", chains=_names(changed)))
    if shimmed := [other for other in changed if other.compensator]:
        edit.notes.append(
            tr(
                "The groups of {chains} must be sized again before the release.",
                chains=_names(shimmed),
            )
        )
    return edit


def sharers(version: ChainVersion, chain: calc.Chain) -> list[ChainVersion]:
    """The revision's other chains that hold a shared link which the edit changes."""
    # A chain that the revision lacks has not followed the others, so all its links count.
    stored = {link.shared: link for link in version.drawn.links} if version.pk else {}
    marks = {
        link.shared
        for link in chain.links
        if link.shared
        and (link.shared not in stored or as_part_of(link, stored[link.shared]) != link)
    }
    if not marks:
        return []
    others = version.revision.versions.exclude(chain=version.chain_id)
    links = Link.objects.filter(version__in=others, cells__has_key="shared")
    holders = {
        holder for holder, cells in links.values_list("version", "cells") if mark_in(cells) in marks
    }
    return list(others.filter(pk__in=holders))


def as_tied(version: ChainVersion, chain: calc.Chain) -> calc.Chain:
    """The edited chain, tied to the others as it would be once it is saved."""
    parts = {link.shared: link for link in chain.links if link.shared}
    others = {each.name: with_shared(each.drawn, parts) for each in _may_be_tied(version, chain)}
    return _among_others(version, chain, others)[0] if others else chain


def _may_be_tied(version: ChainVersion, chain: calc.Chain) -> list[ChainVersion]:
    """The other chains that have a shared shim, if the edit could bear on them."""
    if not (shared_marks(chain) or version.drawn.tied or (chain.gap and chain.gap.after)):
        return []
    shims = Link.objects.filter(role=RowRole.COMPENSATOR.value, cells__has_key="shared")
    others = version.revision.versions.exclude(chain=version.chain_id)
    return list(others.filter(pk__in=shims.values("version")))


def _among_others(
    version: ChainVersion, chain: calc.Chain, others: Mapping[str, calc.Chain]
) -> tuple[calc.Chain, dict[str, calc.Chain]]:
    """Shared shims follow the edit, and the table's reader checks and ties the chains.

    A bare gap stands in for each chain that has no shared shim.
    """
    sharing = {name: other for name, other in others.items() if shared_marks(other)}
    if not (sharing or (chain.gap and chain.gap.after)):
        return chain, dict(others)
    known = {row.shared.casefold(): row for each in sharing.values() for row in each.compensators}
    # As in a file, a shared shim's row may give no more than its name and its direction.
    bare = {row.shared.casefold() for row in chain.compensators if row.shared and is_bare(row)}
    chain = with_shims(chain, {mark: known[mark] for mark in bare & known.keys()})
    shims = {row.shared.casefold(): row for row in chain.compensators if row.shared}
    rows = {
        name: [{"name": "Gap", "role": "gap", "after": gap.get("after", "")}]  # English
        for name, gap in gaps_beside(version).items()
    }
    rows |= {name: rows_of(with_shims(other, shims)) for name, other in sharing.items()}
    rows[chain.name] = rows_of(chain)
    order = dict.fromkeys([*version.revision.versions.values_list("name", flat=True), chain.name])
    read = {each.name: each for each in parse_table({n: rows[n] for n in order}).chains}
    return read[chain.name], {**others, **{name: read[name] for name in sharing}}


def _breaks(other: ChainVersion, after: calc.Chain) -> list[str]:
    if not after.requirement or after.unknown or not after.gap:
        return []
    old, new = (calc.analyse(in_force_for(other.chain_id, each)) for each in (other.drawn, after))
    before, rejects = ((each.reject_ppm or 0.0) / 1e6 for each in (old, new))
    newly_fails = old.worst_case_passes and not new.worst_case_passes
    if not newly_fails and rejects < before + _NOTICEABLE_REJECTS:
        return []
    return [
        tr(
            "A shared link breaks {chain:quoted}, which needs {required}. Its worst case becomes "
            "{worst}, and its rejects go from {before:percent} to {after:percent}.",
            chain=after.name,
            required=after.gap.requirement,
            worst=span(new.worst_case, after.unit),
            before=before,
            after=rejects,
        )
    ]


def _names(chains: Sequence[calc.Chain]) -> str:
    return abridged([quoted(chain.name) for chain in chains], 20)


def losses(released: ChainVersion, successor: calc.Chain | None) -> list[str]:
    """One sentence, or none if everything carries over."""
    if successor == released.drawn:
        return []
    kept = measured_in(in_force_for(released.chain_id, successor)).values() if successor else ()
    lost = [
        tr("the measured distribution of {link:quoted}", link=link)
        if link
        else tr("the measured distribution of the whole stack")
        for link, measured in measured_in(chain_in_force(released)).items()
        if measured not in kept
    ]
    lost += [what for named_by in LEFT_BEHIND for what in named_by(released, successor)]
    if not lost:
        return []
    if successor:
        sentence = tr_noop(
            "{chain:quoted} is drawn differently, so the new revision goes without {lost:and}. "
            "Revision {number} keeps all that was measured."
        )
    else:
        sentence = tr_noop(
            "{chain:quoted} is left out, so the new revision goes without {lost:and}. "
            "Revision {number} keeps all that was measured."
        )
    return [tr(sentence, chain=released.name, lost=lost, number=released.revision.number)]
