"""What a page, a chart or a route must say when it rests on groups that are not simply in force."""

from dataclasses import dataclass

from chains.models import ChainVersion
from compensators.in_force import sets_in_force
from compensators.models import GroupSet, Part
from compensators.selectors import earlier_group_set
from shimwright.core.text import abridged


@dataclass(frozen=True)
class Caveats:
    stale: str  # why the groups should be sized again
    not_in_force: str

    @property
    def sentences(self) -> list[str]:
        return [sentence for sentence in (self.stale, self.not_in_force) if sentence]


def caveats_of(version: ChainVersion, group_set: GroupSet | None) -> Caveats:
    return Caveats(
        _stale(version, group_set), _not_in_force(version, group_set) if group_set else ""
    )


def _stale(version: ChainVersion, group_set: GroupSet | None) -> str:
    if group_set.is_stale if group_set else earlier_group_set(version):
        return "The groups are stale: the chain or its parts have changed since they were sized."
    if group_set is None:
        return ""
    withdrawn = Part.objects.filter(uses__group_set=group_set, withdrawn_at__isnull=False)
    numbers = sorted(withdrawn.values_list("number", flat=True))
    return f"The groups have withdrawn parts: {abridged(numbers)}." if numbers else ""


def _not_in_force(version: ChainVersion, group_set: GroupSet) -> str:
    revision = version.revision
    if not revision.is_released:
        return f"Revision {revision.number} is a draft, so the line does not work by these figures."
    in_force = sets_in_force().filter(chain_version=version).first()
    if in_force and in_force != group_set:
        return (
            f"These are the draft groups, version {group_set.version}. "
            f"The line works by version {in_force.version}."
        )
    newest = revision.product.released
    if newest and newest != revision:
        return (
            f"Revision {newest.number} is newer. "
            f"These groups hold only for units of revision {revision.number}."
        )
    return ""
