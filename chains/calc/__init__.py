"""Dimensional chains: the model and its mathematics. Free of Django."""

from chains.calc import iso286, iso2768
from chains.calc.allocation import Allocation, allocate, reconciled, widened
from chains.calc.analysis import DEFAULT_RISK, Analysis, Contribution, analyse
from chains.calc.budget import Allocator
from chains.calc.distribution import Distribution
from chains.calc.model import (
    Chain,
    Compensator,
    Cost,
    Gap,
    Kind,
    Link,
    Measured,
    PackSet,
    PointRule,
    Rule,
    Shape,
    SizeClass,
    Substitutes,
    Temperature,
    ThermalExpansion,
    Tie,
    Unknown,
)
from chains.calc.montecarlo import MonteCarlo, Run, Simulation, simulate
from chains.calc.old_names import __getattr__ as __getattr__
from chains.calc.radial import RadialAnalysis, analyse_radial
from chains.calc.shared_links import JointAnalysis, analyse_jointly
from chains.calc.solving import Solution, Start, solve
from chains.calc.tally import Estimate, Tally
from chains.calc.temperature import OperatingState, cold_limits, operating_states
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.sizes import Limits

__all__ = [
    "DEFAULT_RISK",
    "Allocation",
    "Allocator",
    "Analysis",
    "Chain",
    "ChainTable",
    "Compensator",
    "Contribution",
    "Cost",
    "Distribution",
    "Estimate",
    "Gap",
    "ImpossibleDesign",
    "JointAnalysis",
    "Kind",
    "Law",
    "Limits",
    "Link",
    "Measured",
    "MonteCarlo",
    "OperatingState",
    "PackSet",
    "PointRule",
    "RadialAnalysis",
    "Refusal",
    "Rule",
    "Run",
    "Shape",
    "Simulation",
    "SizeClass",
    "Solution",
    "Start",
    "Substitutes",
    "Tally",
    "Temperature",
    "ThermalExpansion",
    "Tie",
    "Unknown",
    "Warmth",
    "allocate",
    "analyse",
    "analyse_jointly",
    "analyse_radial",
    "cold_limits",
    "iso286",
    "iso2768",
    "operating_states",
    "parse_chains",
    "parse_rows",
    "parse_table",
    "read_chains",
    "reconciled",
    "rows_of",
    "simulate",
    "solve",
    "widened",
]
