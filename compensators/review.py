"""What an upload or a release would do, worked out before its transaction opens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from chains import calc
from chains.carry_over import in_force_for, losses
from chains.in_force import chain_in_force
from chains.models import ChainVersion, Product, Revision
from chains.report.differences import differences
from chains.selectors import rows_by_version
from chains.services import Drawing
from compensators import moved_sizes
from compensators.calc import DEFAULT_COVER, Grouping, Shim, groups_for, size_groups
from compensators.calc.parts import distinct_parts, family_number
from compensators.drafts import groups_by_chain, last_released_sets, sizes_text
from compensators.models import GroupSet
from compensators.report.doubts import grouping_doubts
from compensators.selectors import shims_of
from compensators.services.groups import Sizing, why_not_releasable
from shimwright.core.faults import Conflict, Faults, Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import percent, quoted, shortened
from shimwright.jobs.registry import Report

_MOST_REJECTS = 0.05
_MOST_LINES = 15


@dataclass
class Review:
    sizings: dict[str, Sizing] = field(default_factory=dict)  # by the chain's fingerprint
    doubts: list[str] = field(default_factory=list)  # about releasing it
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> Json:
        return vars(self) | {"sizings": [sizing.to_json() for sizing in self.sizings.values()]}

    @classmethod
    def from_json(cls, stored: Json) -> "Review":
        sizings = {each.fingerprint: each for each in map(Sizing.from_json, stored["sizings"])}
        return cls(sizings, stored["doubts"], stored["notes"])

    def carry_over(self, group_set: GroupSet, chain: calc.Chain) -> Grouping | None:
        if grouping := moved_sizes.carried_over(group_set, chain):
            sizing = Sizing.of(grouping, group_set.cover)
            self.sizings[sizing.fingerprint] = sizing
            sizes = shortened(sizes_text(grouping.shims), 200)
            self.notes.append(f"{quoted(chain.name)} keeps the sizes chosen for it: {sizes}.")
        return grouping

    def judge(
        self, chain: calc.Chain, grouping: Grouping | None, previous: GroupSet | None
    ) -> None:
        """`previous` are the groups that the chain had under another drawing."""
        doubts = grouping_doubts(grouping) if grouping else _doubts_without_groups(chain)
        self.doubts += [f"{quoted(chain.name)}: {doubt}" for doubt in doubts]
        if previous:
            self.doubts += moved_sizes.dropped(previous, chain, grouping.shims if grouping else ())


def review_draft(draft: Revision, report: Report) -> Review:
    """Refuses a draft that cannot be released."""
    review, faults, chains = Review(), Faults(), groups_by_chain(draft).values()
    for done, each in enumerate(chains):
        report(done / len(chains), "Checking the chains")
        chain, grouping = chain_in_force(each.version), None
        is_redrawn = each.earlier and each.earlier.inputs_hash != each.version.fingerprint
        with faults.at(""):
            if each.is_shimmed and each.earlier and not each.current:
                grouping = review.carry_over(each.earlier, chain)
            if each.is_shimmed and not grouping:
                if obstacle := why_not_releasable(each.version, each.current):
                    raise Conflict(obstacle)
                assert each.current
                grouping = groups_for(chain, each.current.shims)
            review.judge(chain, grouping, each.earlier if is_redrawn else None)
    faults.refuse(Message("Some chains are not ready.", code="chains_not_ready"))
    review.doubts += _left_behind(draft.product, [each.version.drawn for each in chains])
    return review


def review_table(
    product: Product | None,
    code: str,
    chains: Sequence[calc.Chain],
    drawings: Sequence[Drawing],
    report: Report,
) -> tuple[Review, Refusal | None]:
    """Also why the groups cannot be sized, if so. There are none then."""
    ids = {chain.name.casefold(): chain.pk for chain in product.chains.all()} if product else {}
    candidates = _sets_to_keep(product) if product else {}
    review, faults = Review(), Faults()
    shims: list[Shim] = shims_of(family_number(chain, code) for chain in chains)
    for done, (drawn, drawing) in enumerate(zip(chains, drawings, strict=True)):
        report(done / len(chains), "Sizing the groups")
        chain_id = ids.get(drawn.name.casefold())
        chain, grouping = in_force_for(chain_id, drawn), None
        sets = candidates.get(chain_id or 0, [])
        kept = next((each for each in sets if each.inputs_hash == drawing.fingerprint), None)
        previous = None if kept else next((s for s in sets if moved_sizes.were_moved(s)), None)
        with faults.at(chain.place):
            if kept:
                grouping = groups_for(chain, kept.shims)
            elif chain.compensator:
                grouping = review.carry_over(previous, chain) if previous else None
                if grouping is None:
                    grouping = size_groups(chain, family=family_number(chain, code), existing=shims)
                    review.sizings[drawing.fingerprint] = Sizing.of(grouping, str(DEFAULT_COVER))
            shims += grouping.shims if grouping else ()
            review.judge(chain, grouping, previous)
    review.doubts += _left_behind(product, chains) if product else []
    try:
        faults.refuse(Message("The groups cannot be sized.", code="sizing_failed"))
        distinct_parts(shims)
    except Refusal as problem:
        return Review(doubts=review.doubts), problem
    return review, None


def replaced_by(draft: Revision, drawings: Sequence[Drawing]) -> list[str]:
    """One paragraph on the work in the draft that the table does not have, if there is any."""
    lines = list(_replaced_lines(draft, {each.name.casefold(): each for each in drawings}))
    if not lines:
        return []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"And {len(lines) - _MOST_LINES:,} more."]
    author = f", which {draft.created_by} began" if draft.created_by else ""
    heading = f"The table replaces draft revision {draft.number} of {draft.product}{author}:"
    return ["\n".join([heading, *lines])]


def _replaced_lines(draft: Revision, table: Mapping[str, Drawing]) -> Iterator[str]:
    released, groups = draft.product.released, groups_by_chain(draft)
    before = {version.chain_id: version for version in released.versions.all()} if released else {}
    for chain_id, each in groups.items():
        version, name = each.version, quoted(each.version.name)
        new, old = table.get(version.name.casefold()), before.get(chain_id)
        if new and new.fingerprint == version.fingerprint:
            continue
        if old is None or old.fingerprint != version.fingerprint:
            yield from _replaced_cells(old, version, new) if new else [f"{name} is left out."]
        if each.own and moved_sizes.were_moved(each.own):
            yield f"{name} is drawn anew, and had the sizes {shortened(each.own.sizes_text, 200)}."
    for chain_id, old in before.items():
        if chain_id not in groups and old.name.casefold() in table:
            yield f"{quoted(old.name)}, which the draft has removed, comes back."


def _replaced_cells(old: ChainVersion | None, version: ChainVersion, new: Drawing) -> Iterator[str]:
    """Those in which the draft differs from the released revision, and from the table."""
    rows = rows_by_version(filter(None, [old, version]))
    edits = differences(rows[old.pk] if old else [], rows[version.pk])
    edited = {(cell.row, cell.column) for cell in edits}
    edited_rows = {row for row, _ in edited}
    for row, column, was, now in differences(rows[version.pk], new.rows):
        place = f"{quoted(version.name)}: {quoted(row)}"
        if not column and (row in edited_rows or old is None):
            yield f"{place} is {now}."
        elif edited & {(row, column), (row, "")}:
            yield f"{place} has {column} {was} in the draft, and {now} in the table."


def _sets_to_keep(product: Product) -> dict[int, list[GroupSet]]:
    """By the chain's id: the draft's set, and then the one last released."""
    released, draft = product.released, product.draft
    earlier = last_released_sets(product, before=released.number + 1) if released else {}
    sets = {chain_id: [group_set] for chain_id, group_set in earlier.items()}
    for chain_id, each in (groups_by_chain(draft) if draft else {}).items():
        if each.own:
            sets.setdefault(chain_id, []).insert(0, each.own)
    return sets


def _doubts_without_groups(chain: calc.Chain) -> list[str]:
    if chain.unknown:
        return [f"The unknown {quoted(chain.unknown.name)} is not solved."]
    if not chain.links:
        return ["It has no links."]
    try:
        rejects = (calc.analyse(chain).reject_ppm or 0.0) / 1e6 if chain.requirement else 0.0
    except Refusal as refusal:
        return [refusal.message]
    if rejects <= _MOST_REJECTS:
        return []
    return [f"Only {percent(1 - rejects)} of the units would fit within the gap's limits."]


def _left_behind(product: Product, chains: Sequence[calc.Chain]) -> list[str]:
    """Of the released revision, by the one that holds these chains."""
    if (released := product.released) is None:
        return []
    successors = {chain.name.casefold(): chain for chain in chains}
    doubts = []
    for version in released.versions.all():
        doubts += losses(version, successors.get(version.name.casefold()))
    unreleased = GroupSet.objects.filter(chain_version__revision=released, released_at=None)
    for group_set in unreleased.select_related("chain_version"):
        doubts.append(
            f"{quoted(group_set.chain_version.name)} has draft groups in revision "
            f"{released.number}, {shortened(group_set.sizes_text, 200)}. They stay behind."
        )
    return doubts
