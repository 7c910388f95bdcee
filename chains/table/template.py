"""The chain table's template, with a synthetic example."""

from collections.abc import Sequence
from typing import Any

from chains.calc import Shape
from chains.table.columns import RowRole
from chains.table.meanings import MEANINGS
from shimwright.core.grid import Entry
from shimwright.core.messages import tr_noop
from shimwright.sheets.write.template import Template, TemplateColumn, figures


def _column(name: str, examples: Sequence[Entry] = (), **options: Any) -> TemplateColumn:
    return TemplateColumn(name, MEANINGS[name], examples, **options)


CHAIN_TEMPLATE = Template(
    "Chains",  # English
    [
        _column("chain", ["End play"]),  # English
        _column("name", ["Play", "Housing", "Shaft", "Shim"], is_needed=True),  # English
        _column("role", ["gap", "link", "link", "compensator"], choices=list(RowRole)),
        _column("direction", [None, "+", "-", "-"], choices=["+", "-"]),
        _column("nominal", figures("0", "60", "58"), is_number=True),
        _column("tolerance", ["+0.16/+0.04", "±0.1", "h11", "±0.01"]),
        *(_column(name, is_number=True) for name in ("upper", "lower", "min", "max")),
        _column("unit", choices=["mm", "µm", "in", "deg", "rad"]),
        _column("distribution", choices=list(Shape)),
        _column("resolution", is_number=True),
        _column("uncertainty", is_number=True),
        _column("part"),
        _column("sizes"),
    ],
    hints=[
        tr_noop("One row for each size. Only a name and a size are always needed."),
        tr_noop("The direction is + if a larger size opens the gap, and - if it closes it."),
        tr_noop("For several chains, name each in the chain column, or give each a sheet."),
    ],
    is_filled_in=True,
)
