"""What saving an edited chain would do to the rest of its product."""

from collections.abc import Sequence
from dataclasses import dataclass

from chains import calc
from chains.calc.fields import as_part_of, with_shared
from chains.carry_over import in_force_for, losses
from chains.models import ChainVersion, Link
from chains.report.analysis import span
from chains.selectors import released_version
from chains.services import Drawing
from chains.table.columns import Role
from chains.table.reading import parse_table
from chains.table.writing import rows_of
from shimwright.core.faults import Faults
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import abridged, percent, quoted
from shimwright.jobs.registry import Report

_NOTICEABLE_REJECTS = 0.01


@dataclass(frozen=True)
class Edit:
    drawings: Sequence[Drawing]  # the edited chain, and those that its shared links change
    notes: Sequence[str]
    doubts: Sequence[str]  # one for each other chain that it breaks

    def to_json(self) -> Json:
        return vars(self) | {"drawings": [vars(drawing) for drawing in self.drawings]}

    @classmethod
    def from_json(cls, stored: Json) -> "Edit":
        drawings = [Drawing(**drawing) for drawing in stored["drawings"]]
        return cls(drawings, stored["notes"], stored["doubts"])


def prepare_edit(version: ChainVersion, chain: calc.Chain, report: Report) -> Edit:
    """`version` is the chain in the revision that the edit goes into."""
    _check_order_of_shimming(version, chain)
    drawings, doubts, faults = [Drawing.of(chain)], list[str](), Faults()
    released = released_version(version.chain_id)
    notes = losses(released, chain) if released else []
    others, changed = sharers(version, chain), []
    for done, other in enumerate(others):
        report(done / len(others), "Following the shared links")
        after = with_shared(other.drawn, {k.shared: k for k in chain.links if k.shared})
        if after == other.drawn:
            continue
        with faults.at(after.place):
            drawings.append(Drawing.of(after))
            changed.append(after)
            doubts += _breaks(other, after)
    faults.refuse(
        Message("A shared link no longer suits another chain.", code="shared_link_breaks_chain")
    )
    if changed:
        notes.append(f"Its shared links also change {_names(changed)}.")
    if shimmed := [other for other in changed if other.compensator]:
        notes.append(f"The groups of {_names(shimmed)} must be sized again before the release.")
    return Edit(drawings, notes, doubts)


def sharers(version: ChainVersion, chain: calc.Chain) -> list[ChainVersion]:
    """The revision's other chains that hold a shared link which the edit changes."""
    stored = {link.shared: link for link in version.drawn.links}
    marks = {
        link.shared
        for link in chain.links
        if link.shared and as_part_of(link, stored.get(link.shared, link)) != link
    }
    marks |= {link.shared for link in chain.links if link.shared} - stored.keys()
    if not marks:
        return []
    others = version.revision.versions.exclude(chain=version.chain_id)
    links = Link.objects.filter(version__in=others, cells__has_key="shared")
    holders = {
        holder
        for holder, cells in links.values_list("version", "cells")
        if cells["name" if cells["shared"] == "yes" else "shared"] in marks
    }
    return list(others.filter(pk__in=holders))


def _check_order_of_shimming(version: ChainVersion, chain: calc.Chain) -> None:
    """By the table's reader. A bare gap stands in for each other chain."""
    if not (chain.gap and chain.gap.after):
        return
    others = version.revision.versions.exclude(chain=version.chain_id)
    gaps = Link.objects.filter(version__in=others, role=Role.GAP.value)
    waits = {pk: cells.get("after", "") for pk, cells in gaps.values_list("version", "cells")}
    stand_ins = {
        other.name: [{"name": "Gap", "role": "gap", "after": waits.get(other.pk, "")}]
        for other in others
    }
    parse_table({chain.name: rows_of(chain)} | stand_ins)


def _breaks(other: ChainVersion, after: calc.Chain) -> list[str]:
    if not after.requirement or after.unknown or not after.gap:
        return []
    old, new = (calc.analyse(in_force_for(other.chain_id, each)) for each in (other.drawn, after))
    before, rejects = ((each.reject_ppm or 0.0) / 1e6 for each in (old, new))
    newly_fails = old.worst_case_passes and not new.worst_case_passes
    if not newly_fails and rejects < before + _NOTICEABLE_REJECTS:
        return []
    return [
        f"A shared link breaks {quoted(after.name)}, which needs {after.gap.requirement}. Its "
        f"worst case becomes {span(new.worst_case, after.unit)}, and its rejects go from "
        f"{percent(before)} to {percent(rejects)}."
    ]


def _names(chains: Sequence[calc.Chain]) -> str:
    return abridged([quoted(chain.name) for chain in chains], 20)
