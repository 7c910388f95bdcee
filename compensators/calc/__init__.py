"""Shim groups and the selection rule. Free of Django."""

from compensators.calc.assembly import Assembly, Selection
from compensators.calc.cover import DEFAULT_COVER, WORST_CASE, Cover
from compensators.calc.entries import Stack, stack_from
from compensators.calc.groups import Group, Grouping, Method, groups_for
from compensators.calc.measuring import Implausible, Measuring, Reseat
from compensators.calc.old_names import __getattr__ as __getattr__
from compensators.calc.parts import Pack, Shim
from compensators.calc.proof import AssemblyLine, Proof, ProofSimulation, prove
from compensators.calc.seat import Gauge, Seat
from compensators.calc.selection import Band, Choice, Selector
from compensators.calc.sizing import size_all, size_groups
from compensators.calc.substitutes import first_in_stock, special_shim, special_sizes
from compensators.calc.textbook import textbook_shares
from compensators.calc.trade_offs import Saving, Variant, savings, variants

__all__ = [
    "DEFAULT_COVER",
    "WORST_CASE",
    "Assembly",
    "AssemblyLine",
    "Band",
    "CatalogueTable",
    "Choice",
    "Cover",
    "Gauge",
    "Group",
    "Grouping",
    "Implausible",
    "Measuring",
    "Method",
    "Pack",
    "Proof",
    "ProofSimulation",
    "Proving",
    "Reseat",
    "Saving",
    "Seat",
    "Selection",
    "Selector",
    "Shim",
    "Stack",
    "Variant",
    "first_in_stock",
    "groups_for",
    "parse_catalogue",
    "prove",
    "read_catalogue",
    "savings",
    "size_all",
    "size_groups",
    "special_shim",
    "special_sizes",
    "stack_from",
    "textbook_shares",
    "variants",
]
