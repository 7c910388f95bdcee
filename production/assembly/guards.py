"""What must hold before a step on a unit. A guard only reads, and refuses."""

from django.db.models import Func, IntegerField, QuerySet

from production.assembly.models import Reading, Unit
from production.assembly.status import NextStep, Position, UnitStatus
from production.orders.models import Order, OrderState
from shimwright.core.faults import Conflict
from shimwright.db.compiled import compiled_once


class Held(Conflict):
    code = "held"


class Filled(Conflict):
    code = "position_filled"


def require_room(order: Order, unit: Unit, field: str = "serial") -> None:
    """A scrapped unit makes room for another."""
    ((begun,),) = _begun(order.pk)
    is_among_them = unit.pk is not None and unit.order_id == order.pk and not unit.scrapped_at
    if begun - is_among_them >= order.units:
        raise Conflict(
            "All {units:,} units of order {order} are begun. Choose another order, or ask the "
            "planner to add to it.",
            code="order_full",
            units=order.units,
            order=order,
            field=field,
        )


@compiled_once
def _begun(order: int) -> QuerySet:
    units = Unit.objects.filter(order=order, scrapped_at=None).order_by()
    return units.values_list(Func("pk", function="COUNT", output_field=IntegerField()))


def require_open(order: Order) -> None:
    if order.state == OrderState.DRAFT:
        raise Conflict(
            "Order {order} is a draft. Ask the planner to open it.",
            code="order_is_draft",
            order=order,
            field="order",
        )
    if order.state == OrderState.CANCELLED:
        raise Conflict(
            "Order {order} is cancelled. Ask the planner to open it.",
            code="order_is_cancelled",
            order=order,
            field="order",
        )
    if not order.is_open:
        raise Conflict(
            "Order {order} is closed. Ask the planner to open it.",
            code="order_not_open_for_work",
            order=order,
            field="order",
        )


def require_workable(status: UnitStatus, *, even_if_held: bool = False) -> None:
    """`even_if_held` is for writing down what has happened already."""
    if status.unit.scrapped_at:
        raise Conflict(
            "{serial:quoted} is scrapped. Take it off the line.",
            code="unit_scrapped",
            serial=status.unit,
            field="serial",
        )
    if status.holds and not even_if_held:
        raise Held(
            "{serial:quoted} is held. Put it aside until an engineer has decided. {detail}",
            code="unit_held",
            serial=status.unit,
            detail=status.holds[0].why,
            field="serial",
        )


def require_unchanged(status: UnitStatus, position: Position, seen: int | None) -> None:
    """`seen` is the position's version on the screen that asked for a value."""
    if seen not in (None, status.version(position)):
        raise position_changed(position)


def position_changed(position: Position) -> Conflict:
    return Conflict(
        "{position} has changed since that screen, so the value was not saved.",
        code="position_changed",
        position=position.name,
        field="position",
    )


def require_empty(status: UnitStatus, position: Position) -> None:
    """That the position may be measured and filled now."""
    if position.step is NextStep.TAKE_OUT:
        raise Filled(
            "The old shim is still in. Take it out first.", code="old_shim_in", field="position"
        )
    if position.fit:
        raise Filled(
            "{who} filled this position {when}. To shim it again, take that shim out first.",
            code="position_filled",
            who=position.fit.who,
            when=position.fit.when,
            field="position",
        )
    if earlier := status.before(position):
        raise Conflict(
            "Shim {position} first: it moves this gap.",
            code="earlier_chain_first",
            position=earlier[0].name,
            field="chain",
        )


def require_measurable(status: UnitStatus, position: Position) -> None:
    """A tied shim that is in would be measured with the stack."""
    require_empty(status, position)
    if filled := [each for each in position.bearing if each.fit]:
        raise Filled(
            "The shim of {position} is in, and moves this gap. Take it out first.",
            code="tied_shim_in",
            position=filled[0].name,
            field="position",
        )


def require_due(position: Position) -> None:
    """That an empty position's shims can be chosen."""
    if not position.own:
        raise no_shim_of_its_own(position)
    if old := [each for each in position.others if each.step is NextStep.TAKE_OUT]:
        raise Filled(
            "The old shim of {position} is still in. Take it out first.",
            code="old_tied_shim_in",
            position=old[0].name,
            field="position",
        )
    if unmeasured := [each for each in position.others if each.reading is None]:
        raise Conflict(
            "Measure {positions:and} first: the shims are chosen together, so every reading is "
            "recorded before any fit.",
            code="tied_readings_first",
            positions=[each.name for each in unmeasured],
            field="chain",
        )


def no_shim_of_its_own(position: Position) -> Conflict:
    return Conflict(
        "{position} has no shim of its own. Its gap is set with {others:and}.",
        code="no_own_shim",
        position=position.name,
        others=[each.name for each in position.bearing],
        field="chain",
    )


def awaiting_its_shim(status: UnitStatus, reading: int) -> tuple[Position, Reading]:
    """The reading with that id, if a shim may still be fitted by it."""
    for position in status.positions:
        if position.reading and position.reading.pk == reading:
            require_empty(status, position)
            return position, position.reading
    raise Conflict(
        "That reading was replaced by a later one, or is void. If its shim is in, take it out "
        "again. Go by the last reading, or measure again.",
        code="reading_replaced",
        field="recorded_reading",
    )
