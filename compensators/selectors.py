"""Finds the groups that a chain's page shows, drafts included, and the parts on record."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db.models import PROTECT, Exists, ManyToOneRel, OuterRef, Q

from chains.models import ChainVersion
from compensators.calc import Shim
from compensators.calc.parts import Spellings, family_number
from compensators.in_force import sets_in_force, sets_in_production
from compensators.models import Family, GroupSet, GroupSize, Part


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


def chains_using(family: Family) -> list[ChainVersion]:
    sizes = GroupSize.objects.filter(part__family=family)
    using = sets_in_production().filter(pk__in=sizes.values("group_set"))
    return [group_set.chain_version for group_set in using]
