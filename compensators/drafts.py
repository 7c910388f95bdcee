"""The groups of all a revision's chains, in a few queries however many chains it has."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from chains.models import ChainVersion, Link, Product, Revision
from chains.records import draft_record, draft_values
from chains.selectors import state_of
from chains.table.columns import Role
from compensators.calc import Shim
from compensators.in_force import sets_in_force
from compensators.models import GroupSet, GroupSize
from shimwright.core.sizes import plain
from shimwright.web.submissions import Record


@dataclass(frozen=True)
class ChainGroups:
    version: ChainVersion
    is_shimmed: bool
    own: GroupSet | None  # the one in force, or in a draft revision the draft
    earlier: GroupSet | None  # the last one released for this chain, in an earlier revision

    @property
    def current(self) -> GroupSet | None:
        """An unchanged chain inherits its groups."""
        is_unchanged = self.earlier and self.earlier.inputs_hash == self.version.fingerprint
        return self.own or (self.earlier if is_unchanged else None)


def groups_by_chain(revision: Revision) -> dict[int, ChainGroups]:
    compensators = Link.objects.filter(version__revision=revision, role=Role.COMPENSATOR.value)
    shimmed = set(compensators.values_list("version", flat=True))
    sets = sets_in_force() if revision.is_released else GroupSet.objects.all()
    of_revision = sets.filter(chain_version__revision=revision).select_related("chain_version")
    own = {each.chain_version_id: each for each in of_revision}
    earlier = last_released_sets(revision.product, before=revision.number)
    return {
        v.chain_id: ChainGroups(v, v.pk in shimmed, own.get(v.pk), earlier.get(v.chain_id))
        for v in revision.versions.all()
    }


def last_released_sets(product: Product, *, before: int) -> dict[int, GroupSet]:
    """By the chain's id, from the revisions numbered below `before`."""
    released = sets_in_force().filter(
        chain_version__revision__product=product, chain_version__revision__number__lt=before
    )
    in_order = released.order_by("chain_version__revision__number")
    newest = dict(in_order.values_list("chain_version__chain", "pk"))
    sets = GroupSet.objects.filter(pk__in=newest.values()).select_related("chain_version")
    return {each.chain_version.chain_id: each for each in sets}


def shims_by_set(sets: Iterable[GroupSet | None]) -> defaultdict[int, list[Shim]]:
    """Thinnest first."""
    sizes = GroupSize.objects.filter(group_set__in=[each.pk for each in sets if each])
    shims = defaultdict(list)
    for size in sorted(sizes.select_related("group_set", "part__family"), key=lambda s: s.size):
        shims[size.group_set_id].append(size.shim)
    return shims


def sizes_text(shims: Iterable[Shim]) -> str:
    return " ".join(plain(shim.size) for shim in shims)


def release_record(product: Product) -> Record:
    """All that a release would freeze: the draft's cells, and its sizes."""

    def read() -> dict[str, str]:
        draft = product.revisions.filter(released_at=None).first()
        chains = groups_by_chain(draft).values() if draft else ()
        shims = shims_by_set(chain.current for chain in chains)
        return draft_values(product) | {
            f"list of sizes for “{chain.version.name}”": sizes_text(shims[chain.current.pk])
            for chain in chains
            if chain.current
        }

    drawings = draft_record(product)
    return Record(drawings.name, read, drawings.lock)


def state_with_groups(product: Product | None) -> str:
    """Changes with any of the product's chains or group sets."""
    if product is None:
        return ""
    sets = GroupSet.objects.filter(chain_version__revision__product=product)
    drafts = sets.filter(released_at=None).order_by("pk").values_list("pk", "inputs_hash")
    newest = state_of(product.revisions.order_by("-number").first())
    content = json.dumps([newest, sets.count(), list(drafts)])
    return hashlib.sha256(content.encode()).hexdigest()
