"""What a new revision keeps of the sizes that an engineer chose, and what work it would lose."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from chains.calc import Chain
from chains.models import ChainVersion, Product, Revision
from chains.report.differences import by_label, differences
from chains.review import losses
from chains.selectors import chain_in_force, rows_by_version
from chains.services import Drawing
from compensators.calc import DEFAULT_COVER, WORST_CASE, Grouping, Shim, groups_for, size_groups
from compensators.calc.parts import shims_sized, sizes_shown, sizes_text
from compensators.models import GroupSet
from compensators.report.doubts import first_of
from compensators.selectors import last_released_sets, sets_by_chain, shims_of
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.core.text import quoted

_SLACK = 1e-6  # in the share with no fit


def were_moved(group_set: GroupSet) -> bool:
    """Whether an engineer chose its sizes, or they differ from those that an upload would get."""
    if any(shim.compensator for shim in group_set.shims):
        return False  # tied shims have the table's sizes
    if group_set.is_typed or group_set.version > 1:
        return True
    if group_set.is_stale:
        return False
    chain, family = group_set.chain_version.drawn, group_set.family
    if chain.compensator and chain.compensator.from_family:
        return False  # the family may have grown since
    try:
        afresh = size_groups(chain, family=family, existing=shims_of([family]))
    except Refusal:
        return True
    return sizes_text(afresh.shims) != group_set.sizes_text


def kept_groups(group_set: GroupSet, chain: Chain) -> Grouping | None:
    """The chain's groups with the set's sizes, if those were moved and serve as well as before."""
    row, before = chain.compensator, chain_in_force(group_set.chain_version)
    if row is None or before.compensator is None or row.from_family or chain.is_tied:
        return None
    is_same_shim = replace(row, name="") == replace(before.compensator, name="")
    if not is_same_shim or group_set.is_stale or not were_moved(group_set):
        return None
    sizes, family = [shim.size for shim in group_set.shims], group_set.family
    try:
        old = groups_for(before, group_set.shims)
        new = groups_for(chain, shims_sized(row, family, sizes, shims_of([family])))
    except Refusal:
        return None
    if old.no_fit_share is None or new.no_fit_share is None or group_set.cover == WORST_CASE:
        return new if len(new.uncovered) <= len(old.uncovered) else None
    return new if new.no_fit_share <= max(old.no_fit_share, 1 - DEFAULT_COVER) + _SLACK else None


def lost_sizes(group_set: GroupSet, chain: Chain, shims: Sequence[Shim]) -> list[str]:
    """One sentence, if the chain gets these shims in place of sizes that were moved."""
    old, new = ({shim.size for shim in each} for each in (group_set.shims, shims))
    has_grown = old <= new and chain.compensator and chain.compensator.from_family
    if old == new or has_grown or not were_moved(group_set):
        return []
    was = sizes_shown(group_set.shims)
    if not shims:
        return [
            tr(
                "The sizes that were chosen for {chain:quoted}, {was}, do not carry over to its "
                "new drawing. It gets none.",
                chain=chain.name,
                was=was,
            )
        ]
    return [
        tr(
            "The sizes that were chosen for {chain:quoted}, {was}, do not carry over to its new "
            "drawing. It gets {now}.",
            chain=chain.name,
            was=was,
            now=sizes_shown(shims),
        )
    ]


def sets_to_keep(product: Product) -> dict[int, list[GroupSet]]:
    """By the chain's id: the draft's set, and then the one last released."""
    released, draft = product.released, product.draft
    earlier = last_released_sets(product, before=released.number + 1) if released else {}
    sets = {chain_id: [group_set] for chain_id, group_set in earlier.items()}
    for chain_id, each in (sets_by_chain(draft) if draft else {}).items():
        if each.own:
            sets.setdefault(chain_id, []).insert(0, each.own)
    return sets


def left_behind(product: Product, chains: Sequence[Chain]) -> list[str]:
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
            tr(
                "{chain:quoted} has draft groups in revision {number}, {sizes}. They stay behind.",
                chain=group_set.chain_version.name,
                number=released.number,
                sizes=sizes_shown(group_set.shims),
            )
        )
    return doubts


def replaced_by(draft: Revision, drawings: Sequence[Drawing]) -> list[str]:
    """One paragraph on the work in the draft that the table does not have, if there is any."""
    lines = list(_replaced_lines(draft, {each.name.casefold(): each for each in drawings}))
    if not lines:
        return []
    if draft.created_by:
        heading = tr(
            "The table replaces draft revision {number} of {product}, which {author} began:",
            number=draft.number,
            product=draft.product,
            author=draft.created_by,
        )
    else:
        heading = tr(
            "The table replaces draft revision {number} of {product}:",
            number=draft.number,
            product=draft.product,
        )
    return ["\n".join([heading, *first_of(lines, 15)])]


def _replaced_lines(draft: Revision, table: Mapping[str, Drawing]) -> Iterator[str]:
    released, groups = draft.product.released, sets_by_chain(draft)
    before = {version.chain_id: version for version in released.versions.all()} if released else {}
    for chain_id, each in groups.items():
        version, name = each.version, each.version.name
        new, old = table.get(version.name.casefold()), before.get(chain_id)
        if new and new.fingerprint == version.fingerprint:
            continue
        if old is None or old.fingerprint != version.fingerprint:
            yield from (
                _replaced_cells(old, version, new)
                if new
                else [tr("{chain:quoted} is left out.", chain=name)]
            )
        if each.own and were_moved(each.own):
            yield tr(
                "{chain:quoted} is drawn anew, and had the sizes {sizes}.",
                chain=name,
                sizes=sizes_shown(each.own.shims),
            )
    for chain_id, old in before.items():
        if chain_id not in groups and old.name.casefold() in table:
            yield tr("{chain:quoted}, which the draft has removed, comes back.", chain=old.name)


def _replaced_cells(old: ChainVersion | None, version: ChainVersion, new: Drawing) -> Iterator[str]:
    """Those in which the draft differs from the released revision, and from the table."""
    rows = rows_by_version(filter(None, [old, version]))
    edits = differences(rows[old.pk] if old else [], rows[version.pk])
    edited = {(cell.row, cell.column) for cell in edits}
    edited_rows, in_table = {row for row, _ in edited}, by_label(new.rows)
    for row, column, was, now in differences(rows[version.pk], new.rows):
        subject = f"{quoted(version.name)}: {quoted(row)}"
        if not column and (row in edited_rows or old is None):
            if row in in_table:
                yield tr("{row} is added.", row=subject)
            else:
                yield tr("{row} is removed.", row=subject)
        elif edited & {(row, column), (row, "")}:
            yield tr(
                "{row} has {column} {was} in the draft, and {now} in the table.",
                row=subject,
                column=column,
                was=was,
                now=now,
            )
