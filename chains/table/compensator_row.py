"""The compensator's row of the chain table."""

from collections.abc import Mapping
from typing import Any

from chains.calc import Compensator, Rule
from chains.table import notation, rows
from chains.table.columns import FAMILY, GRIND, RowRole
from chains.table.sizes import SizedRow, Zone
from shimwright.core import limits
from shimwright.core.messages import Message
from shimwright.core.sizes import ONE, ZERO
from shimwright.sheets.table.rows import Row


def read_compensator(sized: SizedRow, setting: rows.Setting) -> Compensator | None:
    row = sized.row
    ratio = rows.moving_direction(row, RowRole.COMPENSATOR)
    if sized.has_limits and "nominal" not in row:
        row.fault(
            "min" if "min" in row else "max",
            Message(
                "A compensator has many sizes. Give its deviations, not its limits.",
                code="compensator_with_limits",
            ),
        )
    rows.require_both_limits(sized)
    zone = sized.field() or Zone(ZERO, ZERO)
    word = str(row.cells.get("sizes")).casefold()
    from_family, is_ground = word == FAMILY, word == GRIND
    sizes = None if from_family or is_ground else row.parse("sizes", notation.parse_sizes)
    if from_family and "part" not in row:
        row.fault(
            "part", Message("Name the family whose parts are the catalogue.", code="family_missing")
        )
    if sizes and sizes[0] + zone.lower <= 0:
        row.fault(
            "sizes",
            Message(
                "At its lower limit, nothing is left of the size {size:plain}.",
                code="listed_size_vanishes",
                size=sizes[0],
            ),
        )
    given = rows.read_attributes(sized, RowRole.COMPENSATOR)
    if given.get("fewest") and "sizes" not in row:
        row.fault(
            "use", Message("There is no catalogue in “sizes” to choose from.", code="no_catalogue")
        )
    if "pack_set" in given and "sizes" in row:
        row.fault(
            "pack set",
            Message(
                "A pack set is designed afresh, so it takes no “sizes”.", code="pack_set_with_sizes"
            ),
        )
    elif "pack_set" in given and given.get("pieces", 1) == 1:
        row.fault(
            "pieces",
            Message(
                "A pack set needs the most pieces in a pack: 2 or more.",
                code="pack_set_needs_pieces",
            ),
        )
    _check_set(row, given)
    _check_grinding(sized, given, is_ground=is_ground)
    thermal = rows.read_thermal(sized, setting)
    if row.spoiled:
        return None
    return Compensator(
        upper=zone.upper,
        lower=zone.lower,
        ratio=ratio or -ONE,
        sizes=sizes or (),
        from_family=from_family,
        thermal=thermal,
        shared=rows.shared_mark(row),
        is_ground=is_ground,
        blank=sized.nominal if is_ground else None,
        **given,
    )


def _check_set(row: Row, given: Mapping[str, Any]) -> None:
    count, pieces = given.get("set_size", 1), given.get("pieces", 1)
    if given.get("mix") and count == 1:
        row.fault("mix", Message("Only a “set” of 2 or more can mix sizes.", code="mix_needs_set"))
    elif given.get("mix") and pieces > 1:
        row.fault(
            "mix",
            Message(
                "A set of packs has them all alike. Clear “mix” or “pieces”.", code="mix_of_packs"
            ),
        )
    if count * pieces > limits.PACK_PIECES:
        row.fault(
            "set",
            Message(
                "A position takes up to {most} pieces of one shim, and this makes {count}.",
                code="set_too_large",
                most=limits.PACK_PIECES,
                count=count * pieces,
            ),
        )


def _check_grinding(sized: SizedRow, given: Mapping[str, Any], *, is_ground: bool) -> None:
    row = sized.row
    if not is_ground:
        if "allowance" in given:
            row.fault(
                "allowance",
                Message("This is for a shim whose “sizes” is “grind”.", code="needs_grind"),
            )
        return
    of_a_catalogue = {
        "pieces": given.get("pieces", 1) > 1,
        "set": given.get("set_size", 1) > 1,
        "use": given.get("fewest"),
        "rule": given.get("rule", Rule.NEAREST) is not Rule.NEAREST,
    }
    for column in filter(of_a_catalogue.get, of_a_catalogue):
        row.fault(
            column,
            Message(
                "A shim that is ground is one piece, made to the aim. Clear the cell.",
                code="not_for_grinding",
            ),
        )
    if sized.nominal is not None and sized.nominal <= given.get("allowance", ZERO):
        row.fault(
            "nominal",
            Message("The allowance would leave nothing of this blank.", code="blank_vanishes"),
        )
