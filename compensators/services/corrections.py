"""A wrong part that nothing uses is corrected or removed. Any other is withdrawn.

Stock, fits and released groups were judged by a part's size and tolerance, so those must stay.
"""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from chains.models import Product
from chains.services import lock_product
from compensators.calc import Shim
from compensators.calc.parts import check_thickness, default_number
from compensators.models import Family, GroupSet, GroupSize, Part
from compensators.report.doubts import odd_parts
from compensators.selectors import shims_of, uses_of
from compensators.services.parts import drawing_of, has_default_number, lock_parts
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.events.log import record

REASON_LENGTH = 200


def corrected(part: Part, *, number: str, size: Decimal, upper: Decimal, lower: Decimal) -> Shim:
    """The part as it would be. A number that was made of the old size follows the new one."""
    if lower > upper:
        raise Refusal(
            "The lower deviation is above the upper one.", code="lower_above_upper", field="lower"
        )
    check_thickness(size, lower, field="size")
    if number == part.number and has_default_number(part.shim):
        number = default_number(part.family.number, size, part.family.unit)
    return replace(part.shim, number=number, size=size, upper=upper, lower=lower)


def correction_doubts(part: Part, right: Shim) -> list[str]:
    others = [shim for shim in shims_of([part.family.number]) if shim.number != part.number]
    doubt = odd_parts([*others, right]).get(right.number)
    return [doubt] if doubt else []


@transaction.atomic
def correct_part(part: Part, right: Shim, *, reason: str = "", by: User | None) -> Part:
    (part,) = lock_with_drafts([part])
    before, after = values_of(part.shim), values_of(right)
    if before == after:
        return part
    require_unused([part])
    _require_free_size(part, right.size)
    others = Part.objects.exclude(pk=part.pk).filter(number__iexact=right.number)
    if right.number != part.number and others.exists():
        raise Conflict(
            "There is a part {other:quoted} already.",
            code="part_number_taken",
            other=others[0],
            field="number",
        )
    outdate_drafts([part])
    Part.objects.filter(pk=part.pk).update(**after)
    part.refresh_from_db()
    changes = {name: (before[name], after[name]) for name in after}
    record("part.corrected", part, by=by, changes=changes, reason=reason)
    return part


@transaction.atomic
def remove_parts(parts: Collection[Part], *, reason: str = "", by: User | None) -> None:
    """Of one family, which goes with its last part."""
    if not (parts := lock_with_drafts(parts)):
        raise Conflict("There are no parts to remove.", code="no_parts_chosen")
    require_unused(parts)
    outdate_drafts(parts)
    family = parts[0].family
    Part.objects.filter(pk__in=[part.pk for part in parts]).delete()
    Family.objects.filter(pk=family.pk, parts=None).delete()
    changes = {part.number: (part.shim.drawing, None) for part in parts}
    record("parts.removed", family, by=by, changes=changes, reason=reason)


@transaction.atomic
def withdraw_part(part: Part, *, reason: str, by: User | None) -> Part:
    """No new groups take it, and its size is free for another number. Released groups keep it."""
    (part,) = lock_with_drafts([part])
    if part.withdrawn_at:
        raise Conflict("{part:quoted} is withdrawn already.", code="already_withdrawn", part=part)
    outdate_drafts([part])
    part.withdrawn_at = timezone.now()
    part.save(update_fields=["withdrawn_at"])
    record("part.withdrawn", part, by=by, reason=reason)
    return part


@transaction.atomic
def reinstate_part(part: Part, *, reason: str, by: User | None) -> Part:
    (part,) = lock_parts([part])
    if not part.withdrawn_at:
        raise Conflict("{part:quoted} is not withdrawn.", code="not_withdrawn", part=part)
    _require_free_size(part, part.size)
    part.withdrawn_at = None
    part.save(update_fields=["withdrawn_at"])
    record("part.reinstated", part, by=by, reason=reason)
    return part


def lock_with_drafts(parts: Collection[Part]) -> list[Part]:
    """First the products whose draft groups have them, as a release locks them."""
    products = Product.objects.filter(revisions__versions__group_sets__in=_drafts_with(parts))
    for product in products.distinct().order_by("pk"):
        lock_product(product)
    return lock_parts(parts)


def outdate_drafts(parts: Collection[Part]) -> None:
    """Draft groups hold a copy of each size, and their release would bring the wrong one back."""
    GroupSet.objects.filter(pk__in=_drafts_with(parts)).update(inputs_hash="")


def require_unused(parts: Collection[Part]) -> None:
    uses = uses_of(parts)
    for part in parts:
        if part.pk in uses:
            raise Conflict(in_use(part, uses[part.pk]))


def in_use(part: Part, uses: list[Message]) -> Message:
    return Message(
        "{part:quoted} is used by {uses:and}, so it stays as it is. Withdraw it on its page, and "
        "import the right part under a new number.",
        code="part_in_use",
        part=part,
        uses=uses,
    )


def _drafts_with(parts: Collection[Part]) -> set[int]:
    wanted = {(part.family.number.casefold(), part.size) for part in parts}
    if not wanted:
        return set()
    drafted = GroupSize.objects.filter(group_set__released_at=None)
    rows = drafted.values_list("group_set", "family", "group_set__family", "size")
    return {pk for pk, own, of_set, size in rows if ((own or of_set).casefold(), size) in wanted}


def _require_free_size(part: Part, size: Decimal) -> None:
    others = part.family.parts.filter(withdrawn_at=None).exclude(pk=part.pk)
    if other := others.filter(size=size).first():
        raise Conflict(
            "The family has this size as {other:quoted}.",
            code="size_taken",
            other=other,
            field="size",
        )


def values_of(shim: Shim) -> dict[str, Any]:
    return {"number": shim.number, **drawing_of(shim)}
