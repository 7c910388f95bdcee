"""Which set of sizes needs the least stock, with each rule for substitutes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from itertools import pairwise
from typing import Self

from chains.calc import Substitutes
from compensators.calc import Grouping, Shim
from compensators.calc.groups import groups_for
from compensators.calc.trade_offs import size_sets
from production.calc import Prior, ProcessModel
from production.calc.demand.process_stock import least_stock_for
from production.calc.demand.substitution import Substitution
from production.calc.progress import Progress, quiet
from production.report.columns import Columns, grid_of
from production.report.trade_offs import stock_basis
from shimwright.core.grid import GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import plain

_NOT_FOR_IT = tr_noop("Sets of sizes are compared only where a scattered reading names one size.")


@dataclass(frozen=True)
class SizeSet:
    sizes: list[Decimal]
    substitutes: Substitutes | None
    pieces: int
    gap_sigma: float  # in the gap's unit

    @property
    def as_in_a_table(self) -> str:
        steps = {high - low for low, high in pairwise(self.sizes)}
        if len(steps) == 1:  # English: as a chain table takes it
            return f"{plain(self.sizes[0])}..{plain(self.sizes[-1])} by {plain(steps.pop())}"
        return "; ".join(map(plain, self.sizes))


@dataclass(frozen=True)
class SizeSets:
    """The least stock first."""

    sets: list[SizeSet]
    unit: str
    notes: list[str]

    @classmethod
    def of(
        cls,
        grouping: Grouping,
        catalogue: Sequence[Shim],
        units: int,
        level: float,
        drift: float,
        progress: Progress = quiet,
    ) -> Self:
        can_count = _with_rule(grouping, Substitutes.BALANCE).chain.substitutes
        if not (can_count and Prior.of(grouping).sigma):
            return cls([], grouping.chain.unit, [tr(_NOT_FOR_IT)])
        candidates, found = size_sets(grouping, catalogue), list[SizeSet]()
        for n, candidate in enumerate(candidates):
            progress(n / len(candidates))
            found += _under_each_rule(candidate, units, level, drift)
        found.sort(key=lambda each: (each.pieces, len(each.sizes)))
        sizes, rule = found[0].as_in_a_table, found[0].substitutes
        advice = tr(
            "For the least stock, set the compensator's sizes to {sizes} and its "
            "substitutes blank, in a draft of the table.",
            sizes=sizes,
        )
        if rule:
            advice = tr(
                "For the least stock, set the compensator's sizes to {sizes} and its "
                "substitutes to {rule:quoted}, in a draft of the table.",
                sizes=sizes,
                rule=rule,
            )
        is_safe = tr("Every gap keeps its limits, whichever size is fitted.")
        notes = [
            advice,
            f"{stock_basis(units, level, drift)} {is_safe}",
            tr("Substitutes that would save nothing are left out."),
        ]
        return cls(found, grouping.chain.unit, notes)

    def json(self) -> Json:
        return jsonable({"sets": list(map(asdict, self.sets)), "notes": self.notes})

    def section(self) -> Section:
        columns: Columns[SizeSet] = {
            GridColumn(tr("Sizes"), 0): lambda each: len(each.sizes),
            GridColumn(tr("Thicknesses")): lambda each: each.as_in_a_table,
            GridColumn(tr("Substitutes")): lambda each: each.substitutes or "—",
            GridColumn(tr("Pieces to stock"), 0, is_key=True): lambda each: each.pieces,
            GridColumn(tr("Gap's σ ({unit})", unit=self.unit), 4): lambda each: each.gap_sigma,
        }
        grids = [grid_of(self.sets, columns)] if self.sets else []
        return Section(tr("Sets of sizes"), grids=grids, notes=self.notes)


def _under_each_rule(grouping: Grouping, units: int, level: float, drift: float) -> list[SizeSet]:
    sizes, fits = sorted(s.size for s in grouping.shims), units * grouping.seat.gap.positions
    usual = ProcessModel.of(_with_rule(grouping, None), drift)
    cells = Substitution.of(grouping, usual.prior, Substitutes.WHEN_EMPTY)
    shares = [share for _, share in replace(usual, substitution=cells).by_cells().shares]
    pieces, unit = least_stock_for([(usual, fits)], level).total, usual.prior.sigma
    found = [SizeSet(sizes, None, pieces, unit * cells.gap_sigma_without(shares))]
    for rule in Substitutes:
        process = ProcessModel.of(_with_rule(grouping, rule), drift)
        if process.substitution:
            stock = least_stock_for([(process, fits)], level)
            if stock.total < pieces:  # or they only widen the gap
                found.append(SizeSet(sizes, rule, stock.total, unit * stock.uses[0].gap_sigma))
    return found


def _with_rule(grouping: Grouping, rule: Substitutes | None) -> Grouping:
    row = replace(grouping.seat.compensator, substitutes=rule)
    return groups_for(replace(grouping.chain, compensator=row), grouping.shims)
