"""An order's plan, ready to show."""

from collections.abc import Sequence
from dataclasses import asdict

from compensators.calc.groups import FurtherSize, further_size
from compensators.report.groups import grouping_json, groups_grid, uncovered_sentence
from compensators.table.writing import size_places
from production.calc import ChainPlan, GrossNeed, PartLine
from production.calc.demand.process_model import Origin
from production.report.basis import (
    basis_json,
    basis_sentence,
    drift_risk_sentence,
    overall,
    unplanned_sentence,
    unplanned_sentences,
)
from production.report.columns import Columns, grid_of
from production.report.safety import causes_grid
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx
from shimwright.core.text import abridged, counted, percent, quoted

GROSS = "Quantities are the order's gross need, before stock and scrap."
NO_SHIM = "Its shims are planned with the chains that it is tied to."


def plan_json(plan: GrossNeed) -> Json:
    """With a chain left out, the order's level is only known to be 0 or more."""
    is_whole = not plan.unplanned
    return jsonable(
        {
            "units": plan.units,
            "target_service_level": plan.target,
            "service_level": plan.service_level * is_whole,
            "service_level_is_exact": plan.is_exact and is_whole,
            "service_level_without_safety": plan.level_without_safety * is_whole,
            "unplanned": [
                {"chain": each.chain.name, "message": unplanned_sentence(each.chain)}
                for each in plan.unplanned
            ],
            "drift": max((chain.process.drift for chain in plan.chains), default=0.0),
            "exposure": plan.drift_risk and asdict(plan.drift_risk),
            "chains": [_chain_json(chain) for chain in plan.chains],
            "parts": [
                {
                    "part": part.shim.number,
                    "expected": part.expected,
                    "quantity": part.quantity,
                    "safety_by_cause": part.safety_by_cause._asdict(),
                }
                for part in plan.parts
            ],
        }
    )


def _chain_json(chain: ChainPlan) -> Json:
    figures = grouping_json(chain.grouping)
    further = _further_size(chain)
    for group, line in zip(figures["groups"], chain.lines, strict=True):
        group |= {"expected": line.expected, "quantity": line.quantity}
        if not _is_predicted(chain):
            group["share"] = line.share
    if not _is_predicted(chain):
        figures["no_fit_share"] = chain.no_fit_share
    return figures | {
        "positions": chain.grouping.seat.gap.positions,
        "expected_no_fit": chain.expected_no_fit,
        "basis": basis_json(chain.process),
        "further_size": further and asdict(further),
        "substitutes": _substitutes_json(chain),
    }


def _substitutes_json(chain: ChainPlan) -> Json | None:
    if not (use := chain.substitutes):
        return None
    return {
        "rule": chain.grouping.chain.substitutes,
        "share": use.share,
        "gap_sigma": use.gap_sigma * chain.process.prior.sigma,
        "gap_sigma_without": use.gap_sigma_without * chain.process.prior.sigma,
    }


def substitutes_sentence(chain: ChainPlan) -> str:
    if not (found := _substitutes_json(chain)):
        return ""
    wider, usual = (approx(found[key], 2) for key in ("gap_sigma", "gap_sigma_without"))
    return (
        f"The quantities count on substitutes ({found['rule']}): {percent(found['share'], 1)} of "
        f"the {_fits_noun(chain)} get another size than the nearest. Every gap keeps its limits, "
        f"with a σ of {wider} {chain.grouping.chain.unit} "
        f"where the nearest size alone gives {usual}."
    )


def _is_predicted(chain: ChainPlan) -> bool:
    """Whether the groups have shares of their own, which the plan starts from."""
    return chain.grouping.reading_distribution is not None and not chain.process.prior.is_own


def _further_size(chain: ChainPlan) -> FurtherSize | None:
    return further_size(chain.grouping) if _is_predicted(chain) else None


def plan_facts(plan: GrossNeed) -> Facts:
    left_out = [("Not planned", abridged([quoted(each.chain.name) for each in plan.unplanned]))]
    if not plan.parts:
        return left_out
    reached = (percent if plan.is_exact else _at_least)(plan.service_level)
    chance = "Chance that no size runs out" + (" in the other chains" if plan.unplanned else "")
    facts = [
        ("To make", f"{counted(plan.total, 'piece')} for {counted(plan.units, 'unit')}"),
        (chance, f"{reached} (asked for {approx(100 * plan.target)} %)"),
    ]
    if plan.unplanned:
        facts[1:1] = left_out
    elif plan.is_exact and not all(chain.process.is_ground for chain in plan.chains):
        facts.append(("With the expected use alone", percent(plan.level_without_safety)))
    no_fit = sum(chain.expected_no_fit for chain in plan.chains)
    return [
        *facts,
        ("Expected with no fit", f"{no_fit:,.1f} {_fits_noun(*plan.chains)}"),
        ("Rests on", overall([basis_json(chain.process) for chain in plan.chains if chain.lines])),
    ]


def unplanned_notes(plan: GrossNeed) -> list[str]:
    return unplanned_sentences(each.chain for each in plan.unplanned)


def plan_notes(plan: GrossNeed) -> list[str]:
    return [GROSS, drift_risk_sentence(plan.drift_risk)] if plan.drift_risk else [GROSS]


def chain_basis(chain: ChainPlan) -> str:
    drawn = chain.grouping.chain
    return basis_sentence(basis_json(chain.process), drawn.unit, is_tied=bool(drawn.tied))


def no_fit_sentence(chain: ChainPlan) -> str:
    if chain.process.is_ground and chain.process.origin is Origin.NOTHING:
        return "Nothing tells yet whether the blank is thick enough for every unit."
    cause = "the blank cannot serve" if chain.process.is_ground else "no size fits"
    sentence = f"Expect {chain.expected_no_fit:,.1f} {_fits_noun(chain)} that {cause}."
    further = _further_size(chain)
    if further and chain.process.is_as_drawn and chain.fits * further.share >= 0.05:
        size = f"{approx(further.size, 6)} {chain.grouping.seat.compensator.unit}"
        sentence += f" A further size of {size} would save {chain.fits * further.share:,.1f}."
    return sentence


def chain_notes(chain: ChainPlan) -> list[str]:
    grouping = chain.grouping
    if not chain.lines:
        return [NO_SHIM]
    holes = [uncovered_sentence(grouping)] if grouping.seat.compensator.has_catalogue else []
    basis = [] if chain.process.is_as_drawn else [chain_basis(chain)]
    notes = [*basis, substitutes_sentence(chain), no_fit_sentence(chain), *holes]
    return [*filter(None, notes), *grouping.notes]


def _fits_noun(*chains: ChainPlan) -> str:
    return "units" if sum(c.grouping.seat.gap.positions for c in chains) == 1 else "positions"


def chain_grid(chain: ChainPlan) -> Grid:
    groups = groups_grid(chain.grouping)
    rows = []
    for row, line in zip(groups.rows, chain.lines, strict=True):
        # Packs can make hundreds of thicknesses that no unit will ever need.
        if line.quantity is not None or line.expected > 1e-4:
            *group, drawn = row
            shares = [
                drawn if _is_predicted(chain) else None,
                None if chain.process.is_as_drawn else line.share,
            ]
            rows.append([*group, *shares, line.expected, line.quantity])
    is_in_pieces = all(line.quantity is not None for line in chain.lines)
    fields = [
        GridColumn("Forecast share", 2, is_share=True),
        GridColumn("Expected use" if is_in_pieces else f"Expected {_fits_noun(chain)}", 1),
        GridColumn("Quantity", 0, is_key=True),
    ]
    return Grid([*groups.fields, *fields], rows).without_empty_fields()


def parts_shown(plan: GrossNeed) -> Sequence[PartLine]:
    return [part for part in plan.parts if part.quantity] or plan.parts


def parts_grid(plan: GrossNeed) -> Grid:
    parts = parts_shown(plan)
    digits = size_places([part.shim for part in parts])
    columns: Columns[PartLine] = {
        GridColumn("Part"): lambda part: part.shim.number,
        GridColumn("Size", digits): lambda part: part.shim.size,
        GridColumn("Upper", digits, is_signed=True): lambda part: part.shim.upper,
        GridColumn("Lower", digits, is_signed=True): lambda part: part.shim.lower,
        GridColumn("Unit"): lambda part: part.shim.unit,
        GridColumn("Expected use", 1): lambda part: part.expected,
        GridColumn("Safety", 1): lambda part: part.quantity - part.expected,
        GridColumn("Quantity", 0, is_key=True): lambda part: part.quantity,
    }
    used = sum(part.expected for part in plan.parts)
    total: list[Entry] = ["Total", None, None, None, "", used, plan.total - used, plan.total]
    return grid_of(parts, columns, total)


def safety_grid(plan: GrossNeed) -> Grid:
    return causes_grid((part.shim.number, part.safety_by_cause) for part in plan.parts)


def assured(level: float) -> str:
    """The supply plan's level is a lower bound, which says little once it is low."""
    return _at_least(level) if level >= 0.5 else "not assured"


def _at_least(level: float) -> str:
    return f"at least {percent(min(level, 0.9999))}"


def level_text(level: Json) -> str:
    """Of one order in a supply plan."""
    if chains := level.get("unplanned"):
        return f"not assured: no plan for {abridged([quoted(name) for name in chains])}"
    return assured(level["reached"])
