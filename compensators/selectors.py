"""Finds the groups that a chain's page shows, drafts included, and the parts on record."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db.models import PROTECT, Exists, ManyToOneRel, OuterRef, Q, QuerySet

from chains.models import ChainVersion, Revision
from compensators.calc import Grouping, Shim, size_groups
from compensators.calc.parts import Spellings, family_number
from compensators.calc.sizing import catalogue_of
from compensators.in_force import sets_in_force, sets_in_production
from compensators.models import Family, GroupSet, GroupSize, Part
from shimwright.errors import Conflict


def group_set_of(version: ChainVersion) -> GroupSet | None:
    """The set in force. In a draft revision, the one that its release would put in force."""
    return sets_in_force().filter(chain_version=version).first() or newest_group_set(version)


def newest_group_set(version: ChainVersion) -> GroupSet | None:
    """The one that an engineer is working on: the draft, if there is one."""
    return version.group_sets.first() or inherited_group_set(version)


def earlier_group_set(version: ChainVersion) -> GroupSet | None:
    """The last one released for this chain, in an earlier revision."""
    earlier = sets_in_force().filter(
        chain_version__chain=version.chain_id,
        chain_version__revision__number__lt=version.revision.number,
    )
    return earlier.order_by("-chain_version__revision__number").first()


def inherited_group_set(version: ChainVersion) -> GroupSet | None:
    earlier = earlier_group_set(version)
    return earlier if earlier and earlier.inputs_hash == version.fingerprint else None


def require_group_set(version: ChainVersion, *, newest: bool = False) -> GroupSet:
    if group_set := (newest_group_set if newest else group_set_of)(version):
        return group_set
    # Sizing says why better than we could: no compensator, or an impossible design.
    family = family_of(version)
    size_groups(version.drawn, family=family, existing=shims_of([family]))
    raise Conflict("Its groups have not been sized yet.", where=version.drawn.where)


def released_group_sets(revision: Revision) -> list[GroupSet]:
    sets = (group_set_of(version) for version in revision.versions.prefetch_related("links"))
    return [group_set for group_set in sets if group_set and group_set.is_released]


def family_of(version: ChainVersion) -> str:
    return family_number(version.drawn, version.revision.product.code)


def shims_of(families: Iterable[str]) -> list[Shim]:
    """The parts that new groups may take, of families named in any case."""
    known = Spellings(Family.objects.values_list("number", flat=True))
    parts = Part.objects.filter(family__number__in=set(map(known.of, families)), withdrawn_at=None)
    shims = (part.shim for part in parts.select_related("family"))
    return sorted(shims, key=lambda shim: (shim.family, shim.size))


def uses_of(parts: Collection[Part]) -> dict[int, list[str]]:
    """The kinds of record that rest on a part, by its id. A part that nothing uses is left out."""
    uses = defaultdict(list)
    for relation in Part._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel) and relation.on_delete is PROTECT:
            model, field = relation.field.model, relation.field.name
            name = "released groups" if model is GroupSize else str(model._meta.verbose_name_plural)
            using = model._base_manager.filter((field, OuterRef("pk")))
            used = Part.objects.filter(Exists(using), pk__in=[part.pk for part in parts])
            for pk in used.values_list("pk", flat=True):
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


def catalogue_behind(grouping: Grouping) -> list[Shim]:
    """All the sizes that the groups were chosen from; none if they were designed afresh."""
    family = grouping.shims[0].family
    if not grouping.seat.compensator.has_catalogue:
        return []
    on_offer = catalogue_of(grouping.seat, family, shims_of([family]))
    return list({shim.size: shim for shim in (*on_offer, *grouping.shims)}.values())


def released_and_shimmed() -> QuerySet[ChainVersion]:
    """The chains with groups in each product's newest released revision."""
    newer = Revision.objects.filter(
        product=OuterRef("revision__product"),
        number__gt=OuterRef("revision__number"),
        released_at__isnull=False,
    )
    groups = GroupSet.objects.filter(chain_version=OuterRef("pk"), released_at__isnull=False)
    versions = ChainVersion.objects.filter(Exists(groups), ~Exists(newer))
    return versions.select_related("revision__product").order_by(
        "revision__product__code", "position"
    )


def chains_using(family: Family) -> list[ChainVersion]:
    sizes = GroupSize.objects.filter(part__family=family)
    using = sets_in_production().filter(pk__in=sizes.values("group_set"))
    return [group_set.chain_version for group_set in using]
