"""What the forms of groups, releases and parts rest on. See `shimwright.web.submissions`."""

from typing import Any

from chains.forms import chain_record, draft_record
from chains.models import ChainVersion, Product
from chains.services import lock_product
from compensators.calc import DEFAULT_COVER
from compensators.models import Family, Part
from compensators.selectors import earlier_group_set, newest_group_set, sets_by_chain
from compensators.services.corrections import lock_with_drafts
from compensators.services.parts import lock_catalogue
from shimwright.core.language import localized
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import plain
from shimwright.web.submissions import Record

LABELS = {"marking": tr_noop("Marking of {part}"), "bin": tr_noop("Bin of {part}")}


def groups_record(version: ChainVersion) -> Record:
    """The groups that the engineer sees, and the drawing that they are for."""

    def read() -> dict[str, Any]:
        newest = newest_group_set(version)
        known = newest or earlier_group_set(version)
        return {
            "cover": localized(str(known.cover if known else DEFAULT_COVER)),
            "sizes": localized(known.sizes_text) if known else "",
            tr("The newest version"): newest.version if newest else "",
            tr("Released"): bool(newest and newest.is_released),
            **({} if version.revision.is_released else chain_record(version.chain).read()),
        }

    return Record(version.name, read, lambda: lock_product(version.revision.product))


def release_record(product: Product) -> Record:
    """All that a release would freeze: the draft's cells, and its sizes."""
    drawings = draft_record(product)

    def read() -> dict[str, Any]:
        values = dict(drawings.read())
        draft = product.revisions.filter(released_at=None).first()
        for each in sets_by_chain(draft).values() if draft else ():
            if each.current:
                label = tr("List of sizes for {chain:quoted}", chain=each.version.name)
                values[label] = localized(each.current.sizes_text)
        return values

    return Record(drawings.name, read, drawings.lock)


def labels_record(family: Family) -> Record:
    def read() -> dict[str, str]:
        parts = family.parts.all()
        return {f"{part.pk}-{label}": getattr(part, label) for part in parts for label in LABELS}

    return Record(tr("The family {family}", family=family), read, lock_catalogue)


def part_record(part: Part) -> Record:
    def read() -> dict[str, Any]:
        now = Part.objects.filter(pk=part.pk).first() or part
        sizes = {name: localized(plain(getattr(now, name))) for name in ("size", "upper", "lower")}
        return {"number": now.number, **sizes, tr("Withdrawn"): now.is_withdrawn}

    return Record(tr("The part {part}", part=part), read, lambda: lock_with_drafts([part]))
