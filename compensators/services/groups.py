"""Sizing a chain's groups, and releasing them."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from chains import services as chain_services
from chains.in_force import chain_in_force
from chains.models import ChainVersion, Revision, fingerprint_of
from compensators.calc import DEFAULT_COVER, Cover, Grouping, Seat, groups_for, size_groups
from compensators.calc.parts import shims_sized
from compensators.models import GroupSet, GroupSize
from compensators.selectors import family_of, inherited_group_set, shims_of
from compensators.services.parts import drawing_of, lock_families, part_for
from shimwright.accounts.models import User
from shimwright.errors import Conflict, Refusal
from shimwright.sizes import plain
from shimwright.text import quoted


def propose_groups(
    version: ChainVersion, *, cover: Cover = DEFAULT_COVER, sizes: Sequence[Decimal] = ()
) -> Grouping:
    """With exactly these sizes; or, given none, as the chain's compensator row says."""
    chain, family = chain_in_force(version), family_of(version)
    existing = shims_of([family])
    if not sizes:
        return size_groups(chain, cover=cover, family=family, existing=existing)
    shim = Seat.of(chain).compensator
    if min(sizes) + shim.lower <= 0:
        raise Refusal(f"At its lower limit, nothing is left of {plain(min(sizes))}.", where="sizes")
    return groups_for(chain, shims_sized(shim, family, sizes, existing))


@transaction.atomic
def save_groups(
    version: ChainVersion, grouping: Grouping, cover: Cover = DEFAULT_COVER
) -> GroupSet:
    """Make these the chain's draft groups. Released ones stay in force until these are released."""
    chain_services.lock_product(version.revision.product)
    fingerprint = fingerprint_of(grouping.chain)
    if not ChainVersion.objects.filter(pk=version.pk, fingerprint=fingerprint).exists():
        raise Conflict("The chain was changed in the meantime. Size its groups again.")
    version.group_sets.filter(released_at=None).delete()
    newest = version.group_sets.first()
    group_set = version.group_sets.create(
        version=newest.version + 1 if newest else 1,
        family=grouping.shims[0].family,
        unit=grouping.shims[0].unit,
        cover=str(cover),
        inputs_hash=fingerprint,
    )
    GroupSize.objects.bulk_create(
        GroupSize(group_set=group_set, number=shim.number, **drawing_of(shim))
        for shim in grouping.shims
    )
    return group_set


@transaction.atomic
def discard_groups(version: ChainVersion) -> None:
    chain_services.lock_product(version.revision.product)
    if not version.group_sets.filter(released_at=None).delete()[0]:
        raise Conflict("There are no draft groups to discard.")


@transaction.atomic
def release_revision(revision: Revision, *, by: User | None) -> None:
    """Freeze the drawings and their groups together."""
    now = timezone.now()
    chain_services.mark_released(revision, by=by, at=now)
    drafts = []
    for version in revision.versions.prefetch_related("links"):
        if not version.drawn.compensator:
            version.group_sets.all().delete()
            continue
        if not version.group_sets.exists() and (kept := inherited_group_set(version)):
            save_groups(version, kept.grouping_as_drawn, kept.asked_cover)
        drafts.append(_draft_of(version))
    _release(drafts, by=by, at=now)


@transaction.atomic
def release_groups(version: ChainVersion, *, by: User | None, seen: int | None = None) -> GroupSet:
    """A later version of the groups of a released revision. `seen` is the id of the draft shown."""
    chain_services.lock_product(version.revision.product)
    if not version.revision.is_released:
        raise Conflict("A draft revision's groups are released with the revision.")
    draft = _draft_of(version)
    if seen not in (None, draft.pk):
        raise Conflict("The draft groups were changed in the meantime. Look at them again.")
    _release([draft], by=by, at=timezone.now())
    return draft


def _draft_of(version: ChainVersion) -> GroupSet:
    draft, name = version.group_sets.filter(released_at=None).first(), quoted(version.name)
    if draft is None:
        raise Conflict(f"{name} has no groups to release. Size them on its Groups tab.")
    if draft.is_stale:
        raise Conflict(f"{name} has changed since its groups were sized. Size them again.")
    return draft


def _release(drafts: Sequence[GroupSet], *, by: User | None, at: dt.datetime) -> None:
    families = lock_families((draft.family, draft.unit) for draft in drafts)
    for draft in drafts:
        for size in draft.sizes.all():
            size.part = part_for(families[draft.family], size.shim)
            size.save(update_fields=["part"])
        draft.released_at, draft.released_by = at, by
        draft.save(update_fields=["released_at", "released_by"])
