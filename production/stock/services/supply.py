"""Setting how parts are made or bought, and saying what that would replace."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from compensators.models import Part
from production.stock.ledger import lock_parts
from production.stock.models import Supply
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.core.language import number_text
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import approx
from shimwright.core.text import listed, quoted
from shimwright.events.log import record

SETTINGS = {
    "is_bought": tr_noop("source"),
    "supplier": tr_noop("supplier"),
    "lead_days": tr_noop("lead time"),
    "scrap_rate": tr_noop("scrap"),
    "minimum_batch": tr_noop("minimum batch"),
    "batch_multiple": tr_noop("batch multiple"),
    "needs_inspection": tr_noop("inspection"),
}


def settings_of(part: Part) -> dict[str, Any]:
    supply = Supply.objects.filter(part=part).first() or Supply()
    return {name: getattr(supply, name) for name in SETTINGS}


@transaction.atomic
def set_supply(parts: Sequence[Part], *, by: User | None = None, **settings: Any) -> None:
    """For one part, or for parts of one family. What is not named stays."""
    lock_parts(parts)
    stored = Supply.objects.filter(part__in=parts)
    known = {supply.part_id: supply for supply in stored}
    supplies = [known.get(part.pk) or Supply() for part in parts]
    changes = {}
    for name, value in settings.items():
        before = sorted({getattr(supply, name) for supply in supplies})
        changes[name] = (before[0] if len(before) == 1 else before, value)
    for supply in supplies:
        is_bought = settings.get("is_bought", supply.is_bought)
        if is_bought and not settings.get("supplier", supply.supplier):
            raise Refusal("A bought part needs its supplier.", code="no_supplier", field="supplier")
    stored.update(**settings)
    Supply.objects.bulk_create(
        Supply(part=part, **settings) for part in parts if part.pk not in known
    )
    subject = parts[0] if len(parts) == 1 else parts[0].family
    record("supply.changed", subject, by=by, changes=changes)


def replaced_by(
    settings: Mapping[str, Any], parts: Sequence[Part], besides: Mapping[str, Any] | None = None
) -> list[str]:
    """The parts' own settings that these would replace, `besides` those that the user has seen."""
    owners = defaultdict[str, list[str]](list)
    for supply in Supply.objects.filter(part__in=parts).select_related("part").order_by("part"):
        lost = []
        for name, new in settings.items():
            own = getattr(supply, name)
            if own not in (new, (besides or {}).get(name, new)):
                lost.append(
                    tr(
                        "{setting} {old} becomes {new}",
                        setting=tr(SETTINGS[name]),
                        old=_in_words(name, own),
                        new=_in_words(name, new),
                    )
                )
        if lost:
            owners[listed(lost)].append(supply.part.number)
    return [
        tr("For {parts:abridged}, {changes}.", parts=numbers, changes=lost)
        for lost, numbers in owners.items()
    ]


def _in_words(name: str, value: Any) -> str:
    match name:
        case "is_bought":
            return quoted(tr("bought") if value else tr("made here"))
        case "needs_inspection":
            return quoted(tr("every lot") if value else tr("none"))
        case "supplier":
            return quoted(value) if value else tr("none")
        case "scrap_rate":
            return f"{approx(100 * value)} %"
    return number_text(value)
