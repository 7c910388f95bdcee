"""Sizing a chain's groups, and releasing them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from chains import services as chain_services
from chains.models import ChainVersion, Revision
from compensators.calc import Shim
from compensators.calc.parts import sizes_text
from compensators.in_force import sets_in_force
from compensators.models import GroupSet, GroupSize
from compensators.selectors import newest_group_set, sets_by_chain
from compensators.services.parts import drawing_of, parts_for
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.db.bulk import Update
from shimwright.events.log import as_new, record


@dataclass(frozen=True)
class Sizing:
    """The sizes found for one drawing of a chain, ready to save."""

    cover: str
    shims: Sequence[Shim]
    is_typed: bool = False


@transaction.atomic
def save_sizes(version: ChainVersion, sizing: Sizing, *, by: User | None) -> GroupSet:
    """Make these the chain's draft groups. Released ones stay in force until these are released."""
    chain_services.lock_product(version.revision.product)
    if not ChainVersion.objects.filter(pk=version.pk, fingerprint=version.fingerprint).exists():
        raise Conflict(
            "The chain was changed in the meantime. Size its groups again.",
            code="chain_changed_since_sizing",
        )
    before = _sizes_of(newest_group_set(version))
    _tied_drafts(version).delete()
    last = version.group_sets.first()
    together = dict.fromkeys([version, *version.tied_versions()], sizing)
    group_set, *_ = create_sets(together, last.version + 1 if last else 1)
    record("groups.sized", version, by=by, changes={"sizes": (before, sizes_text(sizing.shims))})
    return group_set


def _tied_drafts(version: ChainVersion) -> QuerySet[GroupSet]:
    """Tied chains have the same sizes, so their sets come and go together."""
    return GroupSet.objects.filter(chain_version__in=version.tied_versions(), released_at=None)


def create_sets(sized: Mapping[ChainVersion, Sizing], number: int = 1) -> list[GroupSet]:
    """Drafts, for chains that have none. The caller holds the product's lock."""
    sets = GroupSet.objects.bulk_create(
        GroupSet(
            chain_version=version,
            version=number,
            family=sizing.shims[0].family,
            unit=sizing.shims[0].unit,
            cover=sizing.cover,
            is_typed=sizing.is_typed,
            inputs_hash=version.fingerprint,
        )
        for version, sizing in sized.items()
    )
    GroupSize.objects.bulk_create(
        GroupSize(group_set=group_set, number=shim.number, **drawing_of(shim), **_if_tied(shim))
        for group_set, sizing in zip(sets, sized.values(), strict=True)
        for shim in sizing.shims
    )
    return sets


def _if_tied(shim: Shim) -> dict[str, str]:
    own = {"compensator": shim.compensator, "family": shim.family, "unit": shim.unit}
    return own if shim.compensator else {}


@transaction.atomic
def discard_groups(version: ChainVersion, *, by: User | None) -> None:
    chain_services.lock_product(version.revision.product)
    if (draft := version.group_sets.filter(released_at=None).first()) is None:
        raise Conflict("There are no draft groups to discard.", code="no_draft_groups")
    sizes = draft.sizes_text
    _tied_drafts(version).delete()
    record("groups.discarded", version, by=by, changes={"sizes": (sizes, None)})


@transaction.atomic
def release_revision(
    revision: Revision, sizings: Mapping[str, Sizing], *, by: User | None, reason: str = ""
) -> None:
    """Freeze the drawings and their groups together."""
    freeze(revision, sizings, by=by)
    changes = as_new(chains=revision.versions.count())
    record("revision.released", revision, by=by, changes=changes, reason=reason)


def freeze(revision: Revision, sizings: Mapping[str, Sizing], *, by: User | None) -> None:
    """`sizings`, by fingerprint, serve the chains that have no groups. The caller records it."""
    now = timezone.now()
    chain_services.lock_product(revision.product)
    chains = sets_by_chain(revision).values()
    chain_services.mark_released(revision, by=by, at=now)
    unshimmed = [each.version for each in chains if not each.is_shimmed]
    GroupSet.objects.filter(chain_version__in=unshimmed).delete()
    drafts, sized = [], {}
    for each in chains:
        version = each.version
        if not each.is_shimmed:
            continue
        if each.current is None and version.fingerprint in sizings:
            sized[version] = sizings[version.fingerprint]
        elif (current := check_releasable(version, each.current)) is each.own:
            drafts.append(current)
        else:
            sized[version] = Sizing(current.cover, current.shims, current.is_typed)
    _release([*drafts, *create_sets(sized)], by=by, at=now)


@transaction.atomic
def release_groups(
    version: ChainVersion, *, by: User | None, seen: int | None = None, reason: str = ""
) -> GroupSet:
    """A later version of the groups of a released revision. `seen` is the id of the draft shown."""
    chain_services.lock_product(version.revision.product)
    if not version.revision.is_released:
        raise Conflict(
            "A draft revision's groups are released with the revision.", code="groups_of_a_draft"
        )
    draft = check_releasable(version, version.group_sets.filter(released_at=None).first())
    if seen not in (None, draft.pk):
        raise Conflict(
            "The draft groups were changed in the meantime. Look at them again.",
            code="draft_groups_changed",
        )
    before = _sizes_of(sets_in_force().filter(chain_version=version).first())
    _release([draft, *_tied_drafts(version).exclude(pk=draft.pk)], by=by, at=timezone.now())
    changes = {"sizes": (before, draft.sizes_text)}
    record("groups.released", draft, by=by, changes=changes, reason=reason)
    return draft


def check_releasable(version: ChainVersion, group_set: GroupSet | None) -> GroupSet:
    if group_set is None:
        raise Conflict(
            "{chain:quoted} has no groups to release. Size them on its Shims tab.",
            code="no_groups_to_release",
            chain=version.name,
        )
    if group_set.inputs_hash != version.fingerprint:
        raise Conflict(
            "{chain:quoted} has changed since its groups were sized, or one of their parts has. "
            "Size them again.",
            code="groups_stale",
            chain=version.name,
        )
    return group_set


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
