"""Trade-offs of a chain's groups, with the stock that each would need."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from chains.calc import Chain
from compensators.calc import Cover, Grouping, Saving, Shim, Variant, savings, variants
from compensators.calc.trade_offs import PLACED_AFRESH
from production.calc import ProcessModel, demand_of
from production.calc.demand.process_stock import least_stock_for
from production.calc.progress import Progress, quiet
from production.calc.supply.order_plan import check_units
from production.report.columns import Columns, grid_of
from shimwright.core.grid import GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import Message
from shimwright.core.sizes import approx, plain
from shimwright.core.text import counted, quoted


def why_no_trade_offs(chain: Chain) -> Message | None:
    """They vary one series of sizes, under a stack whose scatter is known."""
    if chain.is_tied:
        return Message(
            "Its shims are chosen together, so there is no one series of sizes to vary. To try "
            "other sizes, change them in a draft of the table.",
            code="no_trade_offs_tied",
        )
    if chain.compensator and chain.compensator.is_ground:
        return Message(
            "Each shim is ground from the one blank, so there are no sizes to trade off.",
            code="no_trade_offs_ground",
        )
    if not chain.is_drawn:
        return Message(
            "Trade-offs need the chain's links, or a mean and σ (sigma) in its gap's row.",
            code="no_trade_offs_undrawn",
        )
    return None


@dataclass(frozen=True)
class TradeOff:
    variant: Variant
    no_fit_share: float
    pieces: int
    safety: float  # the pieces beyond the expected use


@dataclass(frozen=True)
class TradeOffs:
    units: int
    level: float
    options: list[TradeOff]
    savings: list[Saving]
    drift: float = 0.0

    @classmethod
    def of(
        cls,
        grouping: Grouping,
        catalogue: Sequence[Shim],
        cover: Cover,
        units: int,
        level: float,
        drift: float = 0.0,
        progress: Progress = quiet,
    ) -> "TradeOffs":
        options: list[TradeOff] = []
        changes = variants(grouping, catalogue)
        for variant in changes:
            demand = demand_of(variant.grouping, check_units(units), drift)
            process = ProcessModel.of(variant.grouping, drift)
            pieces = least_stock_for([(process, demand.fits)], level).total
            safety = pieces - sum(map(demand.expected, demand.parts))
            options.append(TradeOff(variant, variant.grouping.no_fit_share or 0.0, pieces, safety))
            progress(len(options) / (len(changes) + 1))
        return cls(units, level, options, savings(grouping, cover), drift)

    @property
    def notes(self) -> list[str]:
        drift = f"a drift of {approx(self.drift)} σ" if self.drift else "no drift"
        notes = [
            self.options[0].variant.grouping.chain.measured_note,
            f"Stock is for {counted(self.units, 'unit')} at a service level of "
            f"{approx(100 * self.level)} %, with {drift}.",
            "Another number of sizes is placed afresh. A tighter shim or a better gauge leaves the "
            "middle of the sizes where it is, so that it shows only its own gain.",
            "Units with no fit use no stock, so judge a design by its safety pieces.",
        ]
        if any(option.variant.name == PLACED_AFRESH for option in self.options):
            notes.append(f"Compare one size fewer or more with {quoted(PLACED_AFRESH)}.")
        return [note for note in notes if note]

    def json(self) -> Json:
        options = [
            {
                "name": option.variant.name,
                "sizes": [shim.size for shim in option.variant.grouping.shims],
                "no_fit_share": option.no_fit_share,
                "pieces": option.pieces,
                "safety": option.safety,
            }
            for option in self.options
        ]
        saved = [asdict(saving) for saving in self.savings]
        return jsonable({"options": options, "savings": saved, "notes": self.notes})

    def options_section(self) -> Section:
        columns: Columns[TradeOff] = {
            GridColumn("Change"): lambda each: each.variant.name,
            GridColumn("Sizes", 0): lambda each: len(each.variant.grouping.shims),
            GridColumn("No fit", 3, is_share=True, is_key=True): lambda each: each.no_fit_share,
            GridColumn("Pieces to stock", 0, is_key=True): lambda each: each.pieces,
            GridColumn("Of which safety", 0): lambda each: each.safety,
        }
        return Section("Trade-offs", grids=[grid_of(self.options, columns)], notes=self.notes)

    def savings_section(self) -> Section | None:
        if not self.savings:
            return None
        columns: Columns[Saving] = {
            GridColumn("Tolerance of"): lambda each: each.name,
            GridColumn("Now"): lambda each: f"{plain(each.old)} {each.unit}",
            GridColumn("Would be", is_key=True): lambda each: f"{plain(each.new)} {each.unit}",
            GridColumn("Change", 0, is_share=True): lambda each: each.share,
            GridColumn("Extra cost", 2): lambda each: each.extra_cost,
        }
        grid = grid_of(self.savings, columns).without_empty_fields()
        note = "Any one is enough. The cheapest is first; without costs, the least change."
        return Section("Changes that would save a group", (), [grid], [note])
