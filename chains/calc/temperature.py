"""Operating states: what expansion does to a chain that was measured and shimmed at 20 °C."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from chains.calc.analysis import Analysis, analyse
from chains.calc.closing import FormulaClosing, closing_of
from chains.calc.link_distributions import measured_distribution
from chains.calc.model import Chain, Compensator, Link, Temperature, ThermalExpansion
from shimwright.core import units
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.messages import tr
from shimwright.core.sizes import ONE, ZERO, Limits, exact, round_places

COLD = Decimal(20)


@dataclass(frozen=True)
class OperatingState:
    """The closing size at one set of temperatures, in the chain's unit."""

    name: str
    analysis: Analysis
    growth: float  # of the mean, from cold
    growth_range: Limits  # over all tolerances and the temperatures' scatter, shim included


def state_names(chain: Chain) -> list[str]:
    """The operating states that the chain's rows name, in their order."""
    expanding = (row.thermal for row in chain.parts if row.thermal)
    return list(dict.fromkeys(t.state for thermal in expanding for t in thermal.temperatures))


def operating_states(chain: Chain) -> list[OperatingState]:
    """The chain analysed in each state, with every size L grown by L·α·(t − 20 °C)."""
    cold = closing_of(chain).at_means
    hot = {name: _in_state(chain, name) for name in state_names(chain)}
    return [
        OperatingState(name, analyse(c), closing_of(c).at_means - cold, growth_range(chain, name))
        for name, c in hot.items()
    ]


def _in_state(chain: Chain, state: str) -> Chain:
    """The chain with its links grown, and one more link for each temperature that scatters."""
    grown = replace(chain, links=tuple(_grown(link, state) for link in chain.links))
    swings: defaultdict[tuple[str, Temperature], Decimal] = defaultdict(Decimal)
    for link, slope in zip(chain.links, closing_of(grown).slopes, strict=True):
        if link.thermal and (temperature := _in(link.thermal, state)).scatter:
            per_kelvin = slope * link.limits.middle * link.thermal.expansion
            swings[link.thermal.zone, temperature] += per_kelvin
    for number, ((zone, temperature), per_kelvin) in enumerate(swings.items(), start=1):
        name = f"Temperature {zone or number} at {temperature.degrees} °C"  # English: never shown
        grown = _with_term(grown, name.replace("]", ")"), abs(per_kelvin) * temperature.scatter)
    if chain.measured:
        # The stack was measured cold. It moves as its links do, and gains the swings' variance.
        cold = measured_distribution(chain.measured)
        swing = math.hypot(*(float(rate * t.scatter) / 3 for (_, t), rate in swings.items()))
        factor = math.hypot(1, swing / cold.sigma)
        mean = cold.mean + closing_of(grown).at_means - closing_of(chain).at_means
        return replace(grown, measured=chain.measured.scaled(factor, mean - factor * cold.mean))
    return grown


def growth_range(chain: Chain, state: str) -> Limits:
    """The least and the most of Σ ξ·L·α·(t − 20 °C), which the gap gains in this state."""
    parts = []
    if chain.links:
        closing = closing_of(chain)
        parts = [
            (link.thermal, link.limits.times(slope))
            for link, slope in zip(chain.links, closing.slopes, strict=True)
            if link.thermal
        ]
    parts += [(row.thermal, _shim_effect(chain, row)) for row in chain.compensators if row.thermal]
    # Parts that share a temperature grow together, so add their rates before the temperature.
    rates: dict[tuple[str, Temperature], Limits] = {}
    for thermal, size in parts:
        key = (thermal.zone, _in(thermal, state))
        rates[key] = rates.get(key, Limits(ZERO, ZERO)) + size.times(thermal.expansion)
    growth = Limits(ZERO, ZERO)
    for (_, temperature), rate in rates.items():
        rise = Limits(temperature.degrees - COLD, temperature.degrees - COLD)
        rise = rise.widened(temperature.scatter)
        ends = [r * t for r in (rate.min, rate.max) for t in (rise.min, rise.max)]
        growth += Limits(min(ends), max(ends))
    return growth


def cold_limits(chain: Chain) -> Limits:
    """The limits at 20 °C that keep the gap within its own in every operating state."""
    assert chain.gap is not None
    required, unit = chain.gap.limits, chain.unit
    growths = {name: growth_range(chain, name) for name in state_names(chain)}
    if not growths:
        return required
    tightest = min(growths, key=lambda name: growths[name].min)
    loosest = max(growths, key=lambda name: growths[name].max)
    # Inwards to a drawing's last digit, so that bands have edges that can be read.
    digits = units.places(unit) + 1
    cold = Limits(
        round_places(required.min - growths[tightest].min, digits, ROUND_CEILING),
        round_places(required.max - growths[loosest].max, digits, ROUND_FLOOR),
    )
    if cold.width < 0:
        raise ImpossibleDesign(
            "No cold gap suits every state: it changes by {least:approx} {unit} in "
            "{tightest:quoted} and by {most:approx} in {loosest:quoted}. Widen the tolerance of "
            "{gap:quoted} by {shortfall:approx} {unit}.",
            code="no_cold_gap",
            least=growths[tightest].min,
            most=growths[loosest].max,
            unit=unit,
            tightest=tightest,
            loosest=loosest,
            gap=chain.gap.name,
            shortfall=-cold.width,
            where=chain.place,
        )
    return cold


def state_warnings(chain: Chain, cold: Limits) -> list[str]:
    """Where a gap that was designed to lie within `cold` at 20 °C leaves its limits in use."""
    if (required := chain.requirement) is None:
        return []
    gaps = {name: cold + growth_range(chain, name) for name in state_names(chain)}
    return [
        tr(
            "This holds at 20 °C only. In {state:quoted} the gap is {low:approx} to {high:approx} "
            "{unit}, which breaks its limits. Design to the cold limits.",
            state=name,
            low=gap.min,
            high=gap.max,
            unit=chain.unit,
        )
        for name, gap in gaps.items()
        if gap.min not in required or gap.max not in required
    ]


def _in(thermal: ThermalExpansion, state: str) -> Temperature:
    return next((t for t in thermal.temperatures if t.state == state), Temperature(state, COLD))


def _grown(link: Link, state: str) -> Link:
    if link.thermal is None:
        return link
    factor = ONE + link.thermal.expansion * (_in(link.thermal, state).degrees - COLD)
    return replace(
        link,
        nominal=link.nominal * factor,
        upper=link.upper * factor,
        lower=link.lower * factor,
        mean=None if link.mean is None else link.mean * factor,
        sigma=None if link.sigma is None else link.sigma * factor,
        measured=link.measured and link.measured.scaled(float(factor)),
        tolerance_class="",
        thermal=None,
    )


def _with_term(chain: Chain, name: str, half_width: Decimal) -> Chain:
    """Add a normal term of ± half_width, in the chain's unit, to the closing size."""
    if not (chain.gap and chain.formula):
        term = Link(name, ZERO, half_width, -half_width, unit=chain.unit)
        return replace(chain, links=(*chain.links, term))
    # As a plain number, so that it cannot change the unit of the formula's lengths.
    half_width *= exact(FormulaClosing(chain).scale_of(chain.unit))
    term = Link(name, ZERO, half_width, -half_width, unit="1")
    gap = replace(chain.gap, formula=f"({chain.formula.removeprefix('=')}) + [{name}]")
    return replace(chain, links=(*chain.links, term), gap=gap)


def _shim_effect(chain: Chain, shim: Compensator) -> Limits:
    """What the shim adds to the gap: whatever it takes to close the stack, or any pack."""
    gap = chain.gap
    assert gap is not None
    if chain.links and not chain.further_compensators:
        ends = [end for end in (gap.min, gap.max, gap.aim) if end is not None] or [ZERO]
        return Limits(min(ends), max(ends)) + closing_of(chain).worst_case.times(-ONE)
    if not shim.sizes:
        raise Refusal(
            "With no links, or beside another shim, one that expands needs its sizes listed.",
            code="expanding_shim_needs_sizes",
            where=chain.place,
        )
    sizes = Limits(min(shim.sizes) * shim.set_size, max(shim.sizes) * shim.most_pieces)
    return sizes.times(shim.effect(ONE, chain.unit))
