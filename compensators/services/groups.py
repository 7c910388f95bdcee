"""Sizing a chain's groups, and releasing them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from chains import services as chain_services
from chains.models import ChainVersion, Revision, fingerprint_of
from compensators.calc import Cover, Grouping, Shim
from compensators.drafts import groups_by_chain, shims_by_set, sizes_text
from compensators.in_force import sets_in_force
from compensators.models import GroupSet, GroupSize
from compensators.selectors import newest_group_set
from compensators.services.parts import drawing_of, parts_for
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.db.bulk import Update
from shimwright.events.log import as_new, record


@dataclass(frozen=True)
class Sizing:
    """The sizes found for one drawing of a chain, ready to save."""

    fingerprint: str
    cover: str
    shims: Sequence[Shim]

    @classmethod
    def of(cls, grouping: Grouping, cover: str) -> "Sizing":
        return cls(fingerprint_of(grouping.chain), cover, grouping.shims)

    def to_json(self) -> Json:
        shims = [
            [shim.number, str(shim.size), str(shim.upper), str(shim.lower), shim.unit, shim.family]
            for shim in self.shims
        ]
        return vars(self) | {"shims": shims}

    @classmethod
    def from_json(cls, stored: Json) -> "Sizing":
        shims = [
            Shim(number, Decimal(size), Decimal(upper), Decimal(lower), unit, family)
            for number, size, upper, lower, unit, family in stored["shims"]
        ]
        return cls(stored["fingerprint"], stored["cover"], shims)


@transaction.atomic
def save_sizes(
    version: ChainVersion, shims: Sequence[Shim], cover: Cover, *, by: User | None
) -> GroupSet:
    """Make these the chain's draft groups. Released ones stay in force until these are released."""
    chain_services.lock_product(version.revision.product)
    if not ChainVersion.objects.filter(pk=version.pk, fingerprint=version.fingerprint).exists():
        raise Conflict(
            "The chain was changed in the meantime. Size its groups again.",
            code="chain_changed_since_sizing",
        )
    before = _sizes_of(newest_group_set(version))
    version.group_sets.filter(released_at=None).delete()
    newest, sizing = version.group_sets.first(), Sizing(version.fingerprint, str(cover), shims)
    (group_set,) = create_sets([(version, sizing)], newest.version + 1 if newest else 1)
    record("groups.sized", version, by=by, changes={"sizes": (before, sizes_text(shims))})
    return group_set


def create_sets(sized: Sequence[tuple[ChainVersion, Sizing]], number: int = 1) -> list[GroupSet]:
    """Drafts, for chains that have none. The caller holds the product's lock."""
    sets = GroupSet.objects.bulk_create(
        GroupSet(
            chain_version=version,
            version=number,
            family=sizing.shims[0].family,
            unit=sizing.shims[0].unit,
            cover=sizing.cover,
            inputs_hash=sizing.fingerprint,
        )
        for version, sizing in sized
    )
    GroupSize.objects.bulk_create(
        GroupSize(group_set=group_set, number=shim.number, **drawing_of(shim))
        for group_set, (_, sizing) in zip(sets, sized, strict=True)
        for shim in sizing.shims
    )
    return sets


@transaction.atomic
def discard_groups(version: ChainVersion, *, by: User | None = None) -> None:
    chain_services.lock_product(version.revision.product)
    if (draft := version.group_sets.filter(released_at=None).first()) is None:
        raise Conflict("There are no draft groups to discard.", code="no_draft_groups")
    sizes = draft.sizes_text
    draft.delete()
    record("groups.discarded", version, by=by, changes={"sizes": (sizes, None)})


@transaction.atomic
def release_revision(
    revision: Revision, *, by: User | None, sizings: Mapping[str, Sizing] | None = None
) -> None:
    """Freeze the drawings and their groups together.

    `sizings`, by the chain's fingerprint, serve the chains that have no groups to keep.
    """
    now = timezone.now()
    chain_services.lock_product(revision.product)
    chains = groups_by_chain(revision).values()
    chain_services.mark_released(revision, by=by, at=now)
    GroupSet.objects.filter(
        chain_version__in=[c.version for c in chains if not c.is_shimmed]
    ).delete()
    inherited = shims_by_set(chain.current for chain in chains if not chain.own)
    drafts, sized = [], []
    for chain in filter(lambda chain: chain.is_shimmed, chains):
        version, current = chain.version, chain.current
        if current is None and (sizing := (sizings or {}).get(version.fingerprint)):
            sized.append((version, sizing))
        elif obstacle := why_not_releasable(version, current):
            raise Conflict(obstacle)
        elif chain.own:
            drafts.append(chain.own)
        elif current:
            sized.append(
                (version, Sizing(version.fingerprint, current.cover, inherited[current.pk]))
            )
    _release([*drafts, *create_sets(sized)], by=by, at=now)
    record("revision.released", revision, by=by, changes=as_new(chains=len(chains)))


@transaction.atomic
def release_groups(version: ChainVersion, *, by: User | None, seen: int | None = None) -> GroupSet:
    """A later version of the groups of a released revision. `seen` is the id of the draft shown."""
    chain_services.lock_product(version.revision.product)
    if not version.revision.is_released:
        raise Conflict(
            "A draft revision's groups are released with the revision.", code="groups_of_a_draft"
        )
    draft = version.group_sets.filter(released_at=None).first()
    if obstacle := why_not_releasable(version, draft):
        raise Conflict(obstacle)
    assert draft
    if seen not in (None, draft.pk):
        raise Conflict(
            "The draft groups were changed in the meantime. Look at them again.",
            code="draft_groups_changed",
        )
    before = _sizes_of(sets_in_force().filter(chain_version=version).first())
    _release([draft], by=by, at=timezone.now())
    record("groups.released", draft, by=by, changes={"sizes": (before, draft.sizes_text)})
    return draft


def why_not_releasable(version: ChainVersion, group_set: GroupSet | None) -> Message | None:
    if group_set is None:
        return Message(
            "{chain:quoted} has no groups to release. Size them on its Groups tab.",
            code="no_groups_to_release",
            chain=version.name,
        )
    if group_set.inputs_hash != version.fingerprint:
        return Message(
            "{chain:quoted} has changed since its groups were sized, or one of their parts has. "
            "Size them again.",
            code="groups_stale",
            chain=version.name,
        )
    return None


def _sizes_of(group_set: GroupSet | None) -> str | None:
    return group_set.sizes_text if group_set else None


def _release(drafts: Sequence[GroupSet], *, by: User | None, at: dt.datetime) -> None:
    sizes = list(GroupSize.objects.filter(group_set__in=drafts).select_related("group_set"))
    for size, part in zip(sizes, parts_for([size.shim for size in sizes]), strict=True):
        size.part = part
    update = Update(GroupSize, ["part_id"])
    update.run(update.prepare(sizes))
    GroupSet.objects.filter(pk__in=[d.pk for d in drafts]).update(released_at=at, released_by=by)
    for draft in drafts:
        draft.released_at, draft.released_by = at, by
