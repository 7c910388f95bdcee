"""What has changed since a plan was made. A page that rests on the plan says so."""

from django.db.models import Q

from chains.models import Adoption
from compensators.in_force import sets_in_force
from production.assembly.models import Reading
from production.orders.selectors import units_of
from production.planning.models import OrderPlan
from production.planning.selectors import line_changes, live_plan, pending_plan, unplanned_changes
from production.plant.models import Plant
from shimwright.core.messages import tr
from shimwright.core.text import listed, quoted
from shimwright.events.models import Event
from shimwright.web.slots import Context


def behind_context() -> Context:
    """For planning/behind.html."""
    live, office = live_plan(), unplanned_changes()
    changes = list(dict.fromkeys([*office, *line_changes(live)])) if live else []
    return {
        "is_out_of_date": bool(changes),
        "is_behind": bool(live and office),
        "changed_since": listed(changes) if changes else "",
        "pending": pending_plan(),
    }


def gross_need_warnings(plan: OrderPlan) -> list[str]:
    """Where a live order's finished plan rests on something else than what is in force."""
    order, warnings = plan.order, []
    in_force = sets_in_force().filter(chain_version__revision=order.revision_id)
    if set(in_force.values_list("pk")) != set(plan.group_sets.values_list("pk")):
        warnings.append(
            tr(
                "Other groups have been released since. These sizes, and the selection charts in "
                "the download, are not the ones in force."
            )
        )
    since = Q(at__gt=plan.planned_at) | Q(withdrawn_at__gt=plan.planned_at)
    if Adoption.objects.filter(since, chain__in=in_force.values("chain_version__chain")).exists():
        warnings.append(tr("A measured distribution has been adopted or dropped since."))
    settings = Event.objects.filter(subject_type=Plant._meta.label_lower, at__gt=plan.planned_at)
    if order.drift is None and settings.filter(changes__has_key="drift").exists():
        warnings.append(tr("The plant's drift has been changed since."))
    if read := _read_since(plan):
        warnings.append(
            tr("It leaves out {chains:and}, and there are more readings now.", chains=read)
        )
    left = order.units - units_of(order).built
    if left and left != plan.units:
        warnings.append(
            tr("It is for {units:unit/units}, and {left:,} remain.", units=plan.units, left=left)
        )
    return warnings


def _read_since(plan: OrderPlan) -> list[str]:
    """The chains that it could not plan, and that the line has measured since."""
    if not plan.unplanned:
        return []
    versions = plan.order.revision.versions.filter(name__in=plan.unplanned)
    since = Reading.objects.filter(at__gt=plan.planned_at)
    return [quoted(each.name) for each in versions if since.filter(chain=each.chain_id).exists()]
