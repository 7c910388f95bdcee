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
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import plain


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


def stock_basis(units: int, level: float, drift: float) -> str:
    if drift:
        return tr(
            "Stock is for {count:unit/units} at a service level of {level:approx} %, with a drift "
            "of {drift:approx} σ.",
            count=units,
            level=100 * level,
            drift=drift,
        )
    return tr(
        "Stock is for {count:unit/units} at a service level of {level:approx} %, with no drift.",
        count=units,
        level=100 * level,
    )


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
        notes = [
            self.options[0].variant.grouping.chain.measured_note,
            stock_basis(self.units, self.level, self.drift),
            tr(
                "Another number of sizes is placed afresh. A tighter shim or a better gauge leaves "
                "the middle of the sizes where it is, so that it shows only its own gain."
            ),
            tr("Units with no fit use no stock, so judge a design by its safety pieces."),
        ]
        if any(option.variant.name == PLACED_AFRESH for option in self.options):
            notes.append(
                tr("Compare one size fewer or more with {name:quoted}.", name=tr(PLACED_AFRESH))
            )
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
            GridColumn(tr("Change", context="noun")): lambda each: tr(each.variant.name),
            GridColumn(tr("Sizes"), 0): lambda each: len(each.variant.grouping.shims),
            GridColumn(tr("No fit"), 3, is_share=True, is_key=True): lambda each: each.no_fit_share,
            GridColumn(tr("Pieces to stock"), 0, is_key=True): lambda each: each.pieces,
            GridColumn(tr("Of which safety pieces"), 0): lambda each: each.safety,
        }
        meaning = tr(
            "No fit is the share of units that no size suits. Safety pieces are stocked "
            "beyond the expected use, so that no size runs out."
        )
        grid = grid_of(self.options, columns)
        return Section(tr("Trade-offs"), grids=[grid], notes=[meaning, *self.notes])

    def savings_section(self) -> Section | None:
        if not self.savings:
            return None
        columns: Columns[Saving] = {
            GridColumn(tr("Tolerance of")): lambda each: each.name,
            GridColumn(tr("Now")): lambda each: f"{localized(plain(each.old))} {each.unit}",
            GridColumn(tr("Would be"), is_key=True): lambda each: (
                f"{localized(plain(each.new))} {each.unit}"
            ),
            GridColumn(tr("Change", context="noun"), 0, is_share=True): lambda each: each.share,
            GridColumn(tr("Extra cost"), 2): lambda each: each.extra_cost,
        }
        grid = grid_of(self.savings, columns).without_empty_fields()
        note = tr("Any one is enough. The cheapest is first; without costs, the least change.")
        return Section(tr("Changes that would save a group"), (), [grid], [note])
