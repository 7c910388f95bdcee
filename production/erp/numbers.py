"""The ERP's own numbers of orders, batches and parts."""

from django.db import IntegrityError, transaction

from compensators.models import Part
from production.orders.models import Order
from production.planning.models import Batch
from production.plant.models import Plant
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.events.log import record

Numbered = Order | Batch | Part
NUMBERED: dict[str, type[Numbered]] = {"order": Order, "batch": Batch, "part": Part}


@transaction.atomic
def set_erp_number(numbered: Numbered, number: str, *, by: User) -> None:
    """One order or purchase of the ERP's may stand for several of ours. An article may not."""
    Plant.locked()
    row = type(numbered).objects.filter(pk=numbered.pk)
    before = row.values_list("erp_number", flat=True).first()
    is_loose = isinstance(numbered, Batch) and Batch.objects.loose().filter(pk=numbered.pk).exists()
    if before is None or is_loose:
        raise Conflict(
            "{record} is only proposed, or is gone. Release a batch before it gets its number.",
            code="erp_number_of_proposal",
            record=numbered,
        )
    if before == number:
        return
    try:
        with transaction.atomic():
            row.update(erp_number=number)
    except IntegrityError as error:
        raise Conflict(
            "{part} has this ERP number.",
            code="erp_number_taken",
            part=Part.objects.filter(erp_number=number).first(),
            field="erp_number",
        ) from error
    record(
        f"{numbered._meta.model_name}.numbered",
        numbered,
        by=by,
        changes={"erp_number": (before, number)},
    )
