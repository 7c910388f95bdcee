"""Makes one chain of its rows, and checks what concerns the chain as a whole."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from chains.calc.blanks import thinnest_blank, too_thin_a_blank
from chains.calc.closing import FormulaClosing
from chains.calc.correlation import score_matrix
from chains.calc.model import Chain, Compensator, Gap, Link, Unknown
from chains.calc.temperature import state_names
from chains.calc.tied_chains import with_compensators
from chains.table import lists, rows
from chains.table.columns import RowRole
from chains.table.compensator_row import read_compensator
from chains.table.doubts import doubt_links
from chains.table.sizes import SizedRow
from shimwright.core import limits, units
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr
from shimwright.sheets.table.rows import Row

_READERS = {
    RowRole.LINK: rows.read_link,
    RowRole.GAP: rows.read_gap,
    RowRole.COMPENSATOR: read_compensator,
    RowRole.UNKNOWN: rows.read_unknown,
}


@dataclass(frozen=True)
class ReadRow:
    role: RowRole
    sized: SizedRow
    value: Link | Gap | Compensator | Unknown | None

    @property
    def row(self) -> Row:
        return self.sized.row


class ChainBuilder:
    """Faults go to the rows' table, so `chain` is whole only if the table has none."""

    def __init__(self, name: str, table_rows: Sequence[tuple[RowRole, Row]]) -> None:
        gap = next((row for role, row in table_rows if role is RowRole.GAP), None)
        temperatures = gap.parse("temperature", lists.parse_temperatures) if gap else None
        setting = rows.Setting(gap is not None and "formula" in gap, temperatures or ())
        sized = [(role, _sized(role, row, setting)) for role, row in table_rows]
        self.entries = [ReadRow(role, row, _READERS[role](row, setting)) for role, row in sized]
        self.links = [(e.sized, e.value) for e in self.entries if isinstance(e.value, Link)]
        self.shims = [(e.row, e.value) for e in self.entries if isinstance(e.value, Compensator)]
        self.notes: list[str] = []
        values = [entry.value for entry in self.entries]
        self.chain = Chain(
            name,
            links=tuple(link for _, link in self.links),
            gap=next((value for value in values if isinstance(value, Gap)), None),
            unknown=next((value for value in values if isinstance(value, Unknown)), None),
        )
        self.chain = with_compensators(self.chain, (shim for _, shim in self.shims))
        self._check_counts()
        self._check_units(setting)
        if not any(entry.row.spoiled for entry in self.entries):
            self.notes += doubt_links(self.links, is_a_sum=not setting.has_formula)
            self._check_roles()
            self._check_correlations()
            self._check_states(setting)
            self._check_formula()
            self._check_mean()
            self._check_measured_links()
            self._check_blank()

    def having(self, role: RowRole) -> list[ReadRow]:
        return [entry for entry in self.entries if entry.role is role]

    def _check_counts(self) -> None:
        for role in (RowRole.GAP, RowRole.UNKNOWN):
            holders = self.having(role)
            for extra in holders[1:]:
                first = holders[0].row.number_in_sheet
                extra.row.fault(
                    "role",
                    Message(
                        "{chain:quoted} has its {role} in row {first}.",
                        code="role_twice",
                        chain=self.chain.name,
                        role=role,
                        first=first,
                    ),
                )
        adjusting = [sized for sized, link in self.links if link.adjusting]
        for sized in adjusting[1:]:
            sized.row.fault(
                "adjusting", Message("A chain has one adjusting link.", code="two_adjusting_links")
            )

    def _check_units(self, setting: rows.Setting) -> None:
        unit = (self.having(RowRole.GAP) or self.entries)[0].sized.unit
        for entry in self.entries:
            if not setting.has_formula and not units.converts(entry.sized.unit, unit):
                entry.row.fault(
                    "unit",
                    Message(
                        "A size in {unit} cannot be added to {chain_unit}.",
                        code="units_cannot_be_added",
                        unit=entry.sized.unit,
                        chain_unit=unit,
                    ),
                )
        unstated = [str(e.row.number_in_sheet) for e in self.entries if not e.sized.stated_unit]
        if unstated and any(entry.sized.unit != units.MM for entry in self.entries):
            self.notes.append(
                tr(
                    "{sheet}: no unit in row {rows:abridged}, so mm was assumed, though other rows "
                    "use other units.",
                    sheet=self.entries[0].row.table.sheet.label,
                    rows=unstated,
                )
            )

    def _check_roles(self) -> None:
        chain = self.chain
        for entry in self.having(RowRole.UNKNOWN):
            if chain.formula or chain.supports or chain.compensator:
                entry.row.fault(
                    "role",
                    Message(
                        "Only a plain sum with no compensator can be solved.", code="not_solvable"
                    ),
                )
        for entry in self.having(RowRole.COMPENSATOR):
            if chain.supports:
                entry.row.fault(
                    "role",
                    Message("A radial chain has no compensator.", code="radial_with_compensator"),
                )

    def _check_correlations(self) -> None:
        """The fault goes to the first row that names no other link, or else to the last."""
        try:
            score_matrix(self.chain.links)
        except Refusal as refusal:
            names = {link.name for link in self.chain.links}
            stating = [(sized.row, link) for sized, link in self.links if link.correlations]
            wrong = (row for row, k in stating if dict(k.correlations).keys() - (names - {k.name}))
            next(wrong, stating[-1][0]).fault("correlation", refusal.cause)

    def _check_states(self, setting: rows.Setting) -> None:
        states = state_names(self.chain)
        if setting.temperatures and not states:
            self.having(RowRole.GAP)[0].row.fault(
                "temperature", Message("No link has an expansion.", code="no_expansion")
            )
        for entry in self.entries:
            if isinstance(entry.value, Link | Compensator) and entry.value.thermal:
                given = {temperature.state for temperature in entry.value.thermal.temperatures}
                if missing := [state for state in states if state not in given]:
                    entry.row.fault(
                        "temperature",
                        Message(
                            "There is none for {states:quoted and}.",
                            code="state_missing",
                            states=missing,
                        ),
                    )
        still = [k.name for k in self.chain.links if k.nominal and not k.thermal]
        if states and still:
            self.notes.append(
                tr(
                    "{chain}: with no expansion, {links:quoted and} never grow.",
                    chain=self.chain.place,
                    links=still,
                )
            )

    def _check_formula(self) -> None:
        if not self.chain.formula:
            return
        gap_row = self.having(RowRole.GAP)[0].row
        try:
            if not self.chain.links:
                raise Refusal("A formula needs links.", code="formula_needs_links")
            closing = FormulaClosing(self.chain)
            closing.check_angles()
            closing.nominal  # noqa: B018 - refuses a formula that has no value there
            ratios = [_ratio_in_formula(self.chain, shim) for _, shim in self.shims]
        except Refusal as refusal:
            gap_row.fault("formula", refusal.cause)
            return
        shims = (self._directed(*each, r) for each, r in zip(self.shims, ratios, strict=True))
        self.chain = with_compensators(self.chain, shims)

    def _directed(self, row: Row, shim: Compensator, ratio: Decimal | None) -> Compensator:
        """With its ratio in the formula, if that names it."""
        if ratio is None:
            if "direction" not in row and not units.converts(shim.unit, self.chain.unit):
                row.fault(
                    "direction",
                    Message(
                        "Give the {unit} that one {shim_unit} adds.",
                        code="ratio_needs_units",
                        unit=self.chain.unit,
                        shim_unit=shim.unit,
                    ),
                )
        elif "direction" in row and shim.ratio != ratio:
            row.fault(
                "direction",
                Message(
                    "In the formula its direction is {ratio:plain}.",
                    code="direction_differs_from_formula",
                    ratio=ratio,
                ),
            )
        return replace(shim, ratio=ratio or shim.ratio)

    def _check_mean(self) -> None:
        if self.chain.links and self.chain.gap and self.chain.gap.sigma:
            self.having(RowRole.GAP)[0].row.fault(
                "mean",
                Message(
                    "A mean and σ are for a chain with no links. Here the links give them.",
                    code="mean_beside_links",
                ),
            )

    def _check_measured_links(self) -> None:
        measured = [sized.row for sized, link in self.links if link.is_measured]
        if not measured:
            return
        for row in measured[limits.MEASURED_LINKS :][:1]:
            row.fault(
                "measured",
                Message(
                    "A chain may have up to {most} measured links.",
                    code="too_many_measured_links",
                    most=limits.MEASURED_LINKS,
                ),
            )
        for entry in self.entries:
            for column in {"points", "master"} & entry.row.cells.keys():
                entry.row.fault(
                    column,
                    Message(
                        "This is for one reading, and the chain has measured links in its place.",
                        code="needs_one_reading",
                    ),
                )
        unbounded = self.chain.unbounded
        for sized, link in self.links:
            if link in unbounded and not link.is_measured:
                sized.row.fault(
                    "sigma",
                    Message(
                        "A link that is not measured counts at its worst case, so it needs a "
                        "tolerance.",
                        code="unmeasured_needs_tolerance",
                    ),
                )

    def _check_blank(self) -> None:
        chain = self.chain
        if len(self.shims) != 1 or not (chain.is_drawn and chain.gap and chain.gap.is_limited):
            return
        ((row, shim),) = self.shims
        # Whatever else is wrong with the design is said when it is sized.
        with suppress(Refusal):
            if shim.blank and shim.blank < (least := thinnest_blank(chain)):
                row.fault("nominal", too_thin_a_blank(shim, shim.blank, least))


def _ratio_in_formula(chain: Chain, shim: Compensator) -> Decimal | None:
    others = (other for other in chain.compensators if other is not shim)
    return FormulaClosing(with_compensators(chain, [shim, *others])).shim_ratio()


def _sized(role: RowRole, row: Row, setting: rows.Setting) -> SizedRow:
    """With no direction given, a minus on a link's size is the direction."""
    is_open = role is RowRole.LINK and "direction" not in row and not setting.has_formula
    return SizedRow(row, minus_is_direction=is_open)
