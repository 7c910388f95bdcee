"""Reads of group sets, drafts included, and of the parts on record."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from django.db.models import PROTECT, Exists, ManyToOneRel, OuterRef, Q, prefetch_related_objects

from chains.calc import Chain
from chains.models import ChainVersion, Link, Product, Revision
from chains.selectors import state_of
from chains.table.columns import RowRole
from compensators.calc import Shim
from compensators.calc.parts import Spellings, family_number, family_numbers
from compensators.in_force import sets_in_force, sets_in_production
from compensators.models import Family, GroupSet, GroupSize, Part
from shimwright.core.messages import Message, tr, tr_noop

_STALE = tr_noop("The groups are stale: the chain or its parts have changed since they were sized.")
_USES = {  # by the name of the model that points to a part
    "groupsize": Message("released groups", code="used_by_groups"),
    "batch": Message("batches to make or buy", code="used_by_batches"),
    "planline": Message("plans", code="used_by_plans"),
    "pickline": Message("pick lists", code="used_by_pick_lists"),
    "decision": Message("decisions on held units", code="used_by_decisions"),
    **dict.fromkeys(
        ("lot", "holding", "movement", "count"), Message("stock records", code="used_by_stock")
    ),
}


def group_set_of(version: ChainVersion) -> GroupSet | None:
    """The set in force. In a draft revision, the one that its release would put in force."""
    return sets_in_force().filter(chain_version=version).first() or newest_group_set(version)


def newest_group_set(version: ChainVersion) -> GroupSet | None:
    """The one that an engineer is working on: the draft, if there is one."""
    return version.group_sets.first() or _inherited(version, earlier_group_set(version))


def earlier_group_set(version: ChainVersion) -> GroupSet | None:
    """The last one released for this chain, in an earlier revision."""
    earlier = sets_in_force().filter(
        chain_version__chain=version.chain_id,
        chain_version__revision__number__lt=version.revision.number,
    )
    return earlier.order_by("-chain_version__revision__number").first()


def _inherited(version: ChainVersion, earlier: GroupSet | None) -> GroupSet | None:
    """An unchanged chain keeps its groups."""
    return earlier if earlier and earlier.inputs_hash == version.fingerprint else None


@dataclass(frozen=True)
class VersionSets:
    """The group sets that bear on one chain of a revision."""

    version: ChainVersion
    is_shimmed: bool
    own: GroupSet | None  # the one in force, or in a draft revision the draft
    earlier: GroupSet | None  # the last one released for this chain, in an earlier revision

    @property
    def current(self) -> GroupSet | None:
        return self.own or _inherited(self.version, self.earlier)


def sets_by_chain(revision: Revision) -> dict[int, VersionSets]:
    """In a few queries, however many chains it has. The current sets come with their sizes."""
    compensators = Link.objects.filter(version__revision=revision, role=RowRole.COMPENSATOR.value)
    shimmed = set(compensators.values_list("version", flat=True))
    sets = sets_in_force() if revision.is_released else GroupSet.objects.all()
    of_revision = sets.filter(chain_version__revision=revision).select_related("chain_version")
    own = {each.chain_version_id: each for each in of_revision}
    earlier = last_released_sets(revision.product, before=revision.number)
    chains = {
        v.chain_id: VersionSets(v, v.pk in shimmed, own.get(v.pk), earlier.get(v.chain_id))
        for v in revision.versions.all()
    }
    prefetch_related_objects([each.current for each in chains.values() if each.current], "sizes")
    return chains


def last_released_sets(product: Product, *, before: int) -> dict[int, GroupSet]:
    """By the chain's id, from the revisions numbered below `before`."""
    released = sets_in_force().filter(
        chain_version__revision__product=product, chain_version__revision__number__lt=before
    )
    in_order = released.order_by("chain_version__revision__number")
    newest = dict(in_order.values_list("chain_version__chain", "pk"))
    sets = GroupSet.objects.filter(pk__in=newest.values()).select_related("chain_version")
    return {each.chain_version.chain_id: each for each in sets}


def state_with_groups(product: Product | None) -> str:
    """Changes with any of the product's chains or group sets."""
    if product is None:
        return ""
    sets = GroupSet.objects.filter(chain_version__revision__product=product)
    drafts = sets.filter(released_at=None).order_by("pk").values_list("pk", "inputs_hash")
    newest = state_of(product.revisions.order_by("-number").first())
    content = json.dumps([newest, sets.count(), list(drafts)])
    return hashlib.sha256(content.encode()).hexdigest()


@dataclass(frozen=True)
class Caveats:
    """What a page, a chart or a route must say of groups that are not simply in force."""

    stale: str  # why the groups should be sized again
    not_in_force: str

    @property
    def sentences(self) -> list[str]:
        return [sentence for sentence in (self.stale, self.not_in_force) if sentence]


def caveats_of(version: ChainVersion, group_set: GroupSet | None) -> Caveats:
    if group_set is None:
        return Caveats(tr(_STALE) if earlier_group_set(version) else "", "")
    stale = tr(_STALE) if group_set.is_stale else _withdrawn(group_set)
    return Caveats(stale, _not_in_force(version, group_set))


def _withdrawn(group_set: GroupSet) -> str:
    withdrawn = Part.objects.filter(uses__group_set=group_set, withdrawn_at__isnull=False)
    numbers = sorted(withdrawn.values_list("number", flat=True))
    return (
        tr("The groups have withdrawn parts: {parts:abridged}.", parts=numbers) if numbers else ""
    )


def _not_in_force(version: ChainVersion, group_set: GroupSet) -> str:
    revision = version.revision
    if not revision.is_released:
        return tr(
            "Revision {number} is a draft, so the line does not work by these figures.",
            number=revision.number,
        )
    in_force = sets_in_force().filter(chain_version=version).first()
    if in_force and in_force != group_set:
        return tr(
            "These are the draft groups, version {draft}. The line works by version {in_force}.",
            draft=group_set.version,
            in_force=in_force.version,
        )
    newest = revision.product.released
    if newest and newest != revision:
        return tr(
            "Revision {newest} is newer. These groups hold only for units of revision {number}.",
            newest=newest.number,
            number=revision.number,
        )
    return ""


def family_of(version: ChainVersion) -> str:
    return family_number(version.drawn, version.revision.product.code)


def shims_for(chains: Iterable[Chain], code: str) -> list[Shim]:
    """The parts that these chains of the product with this code may take."""
    return shims_of(name for chain in chains for name in family_numbers(chain, code).values())


def shims_of(families: Iterable[str]) -> list[Shim]:
    """The parts that new groups may take, of families named in any case."""
    known = Spellings(Family.objects.values_list("number", flat=True))
    parts = Part.objects.filter(family__number__in=set(map(known.of, families)), withdrawn_at=None)
    shims = (part.shim for part in parts.select_related("family"))
    return sorted(shims, key=lambda shim: (shim.family, shim.size))


def uses_of(parts: Collection[Part]) -> dict[int, list[Message]]:
    """The kinds of record that rest on a part, by its id. A part that nothing uses is left out."""
    uses: defaultdict[int, list[Message]] = defaultdict(list)
    for relation in Part._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel) and relation.on_delete is PROTECT:
            model, field = relation.field.model, relation.field.name
            name = _USES.get(str(model._meta.model_name)) or Message.verbatim(
                model._meta.verbose_name_plural, code="used_by_others"
            )
            using = model._base_manager.filter((field, OuterRef("pk")))
            used = Part.objects.filter(Exists(using), pk__in=[part.pk for part in parts])
            for pk in used.values_list("pk", flat=True):
                if name not in uses[pk]:
                    uses[pk].append(name)
    return dict(uses)


def part_scanned(code: str) -> Part | None:
    """By what a bin's label holds: the number, # and the id, or a bin that has one part."""
    parts = Part.objects.select_related("family")
    by_id = Q(pk=int(code[1:])) if re.fullmatch(r"#[0-9]{1,18}", code) else Q(pk=0)
    for named in (Q(number=code), by_id, Q(number__iexact=code), Q(bin__iexact=code)):
        if code and len(found := parts.filter(named)[:2]) == 1:
            return found[0]
    return None


def chains_using(family: Family) -> list[ChainVersion]:
    sizes = GroupSize.objects.filter(part__family=family)
    using = sets_in_production().filter(pk__in=sizes.values("group_set"))
    return [group_set.chain_version for group_set in using]
