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
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import abridged, percent, quoted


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
    unit = chain.grouping.chain.unit
    return tr(
        "The quantities count on substitutes ({rule}): {share} of the positions get another size "
        "than the nearest. Every gap keeps its limits, with a σ of {wider} where the nearest size "
        "alone gives {usual}.",
        rule=found["rule"],
        share=percent(found["share"], 1),
        wider=f"{wider} {unit}",
        usual=usual,
    )


def _is_predicted(chain: ChainPlan) -> bool:
    """Whether the groups have shares of their own, which the plan starts from."""
    return chain.grouping.reading_distribution is not None and not chain.process.prior.is_own


def _further_size(chain: ChainPlan) -> FurtherSize | None:
    return further_size(chain.grouping) if _is_predicted(chain) else None


def total_text(plan: GrossNeed) -> str:
    return tr("{pieces:piece/pieces} for {units:unit/units}", pieces=plan.total, units=plan.units)


def plan_facts(plan: GrossNeed) -> Facts:
    left_out = [(tr("Not planned"), abridged([quoted(each.chain.name) for each in plan.unplanned]))]
    if not plan.parts:
        return left_out
    reached = (percent if plan.is_exact else _at_least)(plan.service_level)
    level = tr("{level} (asked for {asked:approx} %)", level=reached, asked=100 * plan.target)
    facts = [(tr("Total"), total_text(plan))]
    if plan.unplanned:
        facts += [*left_out, (tr("Chance that no size runs out in the other chains"), level)]
    else:
        facts.append((tr("Chance that no size runs out"), level))
        if plan.is_exact and not all(chain.process.is_ground for chain in plan.chains):
            facts.append((tr("Chance without safety stock"), percent(plan.level_without_safety)))
    bases = [basis_json(chain.process) for chain in plan.chains if chain.lines]
    return [
        *facts,
        (tr("Expected with no fit"), _no_fits(*plan.chains)),
        (tr("Forecast from"), overall(bases)),
    ]


def unplanned_notes(plan: GrossNeed) -> list[str]:
    return unplanned_sentences(each.chain for each in plan.unplanned)


def plan_notes(plan: GrossNeed) -> list[str]:
    gross = tr("Quantities are the order's gross need, before stock and scrap.")
    return [gross, drift_risk_sentence(plan.drift_risk)] if plan.drift_risk else [gross]


def chain_basis(chain: ChainPlan) -> str:
    drawn = chain.grouping.chain
    return basis_sentence(basis_json(chain.process), drawn.unit, is_tied=bool(drawn.tied))


def no_fit_sentence(chain: ChainPlan) -> str:
    if chain.process.is_ground and chain.process.origin is Origin.NOTHING:
        return tr("Nothing tells yet whether the blank is thick enough for every unit.")
    if chain.process.is_ground:
        sentence = tr("Expect {some} that the blank cannot serve.", some=_no_fits(chain))
    else:
        sentence = tr("Expect {some} that no size fits.", some=_no_fits(chain))
    further = _further_size(chain)
    if further and chain.process.is_as_drawn and chain.fits * further.share >= 0.05:
        sentence += " " + tr(
            "A further size of {size} would save {saved:,.1f}.",
            size=f"{approx(further.size, 6)} {chain.grouping.seat.compensator.unit}",
            saved=chain.fits * further.share,
        )
    return sentence


def chain_notes(chain: ChainPlan) -> list[str]:
    grouping = chain.grouping
    if not chain.lines:
        return [tr("Its shims are planned with the chains that it is tied to.")]
    holes = [uncovered_sentence(grouping)] if grouping.seat.compensator.has_catalogue else []
    basis = [] if chain.process.is_as_drawn else [chain_basis(chain)]
    notes = [*basis, substitutes_sentence(chain), no_fit_sentence(chain), *holes]
    return [*filter(None, notes), *grouping.notes]


def _has_one_position(*chains: ChainPlan) -> bool:
    return sum(chain.grouping.seat.gap.positions for chain in chains) == 1


def _no_fits(*chains: ChainPlan) -> str:
    count = sum(chain.expected_no_fit for chain in chains)
    if _has_one_position(*chains):
        return tr("{count:,.1f} units", count=count)
    return tr("{count:,.1f} positions", count=count)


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
    if all(line.quantity is not None for line in chain.lines):
        expected = tr("Expected use")
    else:
        expected = tr("Expected units") if _has_one_position(chain) else tr("Expected positions")
    fields = [
        GridColumn(tr("Forecast share"), 2, is_share=True),
        GridColumn(expected, 1),
        GridColumn(tr("Quantity"), 0, is_key=True),
    ]
    return Grid([*groups.fields, *fields], rows).without_empty_fields()


def parts_shown(plan: GrossNeed) -> Sequence[PartLine]:
    return [part for part in plan.parts if part.quantity] or plan.parts


def parts_grid(plan: GrossNeed) -> Grid:
    parts = parts_shown(plan)
    digits = size_places([part.shim for part in parts])
    columns: Columns[PartLine] = {
        GridColumn(tr("Part")): lambda part: part.shim.number,
        GridColumn(tr("Size"), digits): lambda part: part.shim.size,
        GridColumn(tr("Upper"), digits, is_signed=True): lambda part: part.shim.upper,
        GridColumn(tr("Lower"), digits, is_signed=True): lambda part: part.shim.lower,
        GridColumn(tr("Unit", context="of measure")): lambda part: part.shim.unit,
        GridColumn(tr("Expected use"), 1): lambda part: part.expected,
        GridColumn(tr("Safety"), 1): lambda part: part.quantity - part.expected,
        GridColumn(tr("Quantity"), 0, is_key=True): lambda part: part.quantity,
    }
    used = sum(part.expected for part in plan.parts)
    total: list[Entry] = [tr("Total"), None, None, None, "", used, plan.total - used, plan.total]
    return grid_of(parts, columns, total)


def safety_grid(plan: GrossNeed) -> Grid:
    return causes_grid((part.shim.number, part.safety_by_cause) for part in plan.parts)


def assured(level: float) -> str:
    """The supply plan's level is a lower bound, which says little once it is low."""
    return _at_least(level) if level >= 0.5 else tr("not assured")


def _at_least(level: float) -> str:
    return tr("at least {level:percent}", level=min(level, 0.9999))


def level_text(level: Json) -> str:
    """Of one order in a supply plan."""
    if chains := level.get("unplanned"):
        return tr("not assured: no plan for {chains:quoted abridged}", chains=chains)
    return assured(level["reached"])
