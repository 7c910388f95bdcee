"""A chain's groups: each size with its band of readings and its share of the units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Decimal
from enum import StrEnum
from itertools import pairwise

from chains.calc import Chain, Distribution, analyse
from chains.calc.link_distributions import measured_distribution
from chains.calc.tied_chains import own_shims
from compensators.calc.assembly import Assembly
from compensators.calc.parts import Pack, Shim
from compensators.calc.seat import Gauge, Seat
from compensators.calc.selection import Band
from compensators.calc.simulated_shares import simulated_shares
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import ONE, ZERO, Limits, deviations_text, exact, places, round_to

ADVISED_GROUPS = 4


class Method(StrEnum):
    """How sizes are designed: see `series` and `textbook`."""

    EXACT = "exact"
    TEXTBOOK = "textbook"


@dataclass(frozen=True)
class Group:
    """One size or pack, with its band of readings and P(a unit's reading is in that band).

    Where the grouping has no bands, `band` and `readings` only place it for the plan's model of
    drift. They never choose a shim.
    """

    number: int
    band: Band
    readings: Limits  # the band's ends, as the gauge displays them
    share: float | None  # unknown for a chain with no links
    textbook_share: float | None = None

    @property
    def pack(self) -> Pack:
        return self.band.pack


@dataclass(frozen=True)
class TextbookFigures:
    """ω and C in the gap's unit, and the widest tolerance that the shim may have, in its own."""

    scatter: Decimal
    step: Decimal
    widest_tolerance: Decimal


@dataclass(frozen=True)
class Grouping:
    """A chain's groups, and the distribution of the readings that their shares rest on."""

    seat: Seat
    method: Method
    shims: tuple[Shim, ...]
    groups: tuple[Group, ...]  # thinnest first
    reading_distribution: Distribution | None
    textbook: TextbookFigures | None = None
    remarks: tuple[str, ...] = ()
    simulated_no_fit: float | None = None
    simulated_units: int = 0

    @property
    def has_bands(self) -> bool:
        """Whether one reading names the group. Classes and tied shims need more."""
        return self.chain.has_bands

    @property
    def own_shims(self) -> tuple[Shim, ...]:
        """The sizes that go in with this chain's position. `shims` has all tied shims' too."""
        keys = {shim.key for shim in own_shims(self.chain)}
        return tuple(shim for shim in self.shims if shim.compensator in keys)

    @property
    def chain(self) -> Chain:
        return self.seat.chain

    @property
    def no_fit_share(self) -> float | None:
        """P(a reading is in no band). Summed over the tails and holes, to keep small ones exact."""
        if (distribution := self.reading_distribution) is None:
            return None
        if not self.groups:
            return self.simulated_no_fit
        if not distribution.sigma:
            return 1 - sum(group.share or 0.0 for group in self.groups)
        sensed = sorted(self.seat.gauge.sensed(group.readings) for group in self.groups)
        holes = sum(float(distribution.between(a[1], b[0])) for a, b in pairwise(sensed))
        return min(1.0, float(distribution.outside(sensed[0][0], sensed[-1][1])) + holes)

    @property
    def uncovered(self) -> list[Limits]:
        """The readings that no size covers: between bands, and beyond them to the worst case."""
        if not self.has_bands:
            return []
        spans = sorted((group.readings for group in self.groups), key=lambda span: span.min)
        step = self.seat.gauge.resolution
        holes = [Limits(a.max, b.min) for a, b in pairwise(spans) if b.min - a.max > step]
        if not self.chain.is_drawn:
            return holes
        stack = analyse(self.seat.as_read).worst_case
        holes = [Limits(stack.min, spans[0].min), *holes, Limits(spans[-1].max, stack.max)]
        possible = (Limits(max(hole.min, stack.min), min(hole.max, stack.max)) for hole in holes)
        return [hole for hole in possible if hole.width > 0]

    @property
    def _notes_on_shares(self) -> list[str]:
        notes = []
        if count := self.simulated_units:
            notes.append(tr("The shares come from {count:,} virtual units.", count=count))
        if self.chain.measured_note:
            notes.append(self.chain.measured_note)
        if self.chain.formula:
            notes += analyse(self.chain).remarks
        return notes

    @property
    def notes(self) -> tuple[str, ...]:
        row, notes = self.seat.compensator, [*self.remarks, *self._notes_on_shares]
        if (no_fit := self.no_fit_share or 0.0) > 0.01:
            notes.append(tr("No size fits {share:percent} of the units.", share=no_fit))
        if any(self.seat.allowed_for(shim) != shim for shim in self.own_shims):
            notes.append(
                tr(
                    "The compensator's row gives {tolerance} {unit}, which is wider than the "
                    "tolerance of the family's parts. The wider one counts.",
                    tolerance=localized(deviations_text(row.upper, row.lower)),
                    unit=row.unit,
                )
            )
        unseen = [k.name for k in self.chain.links if k.tolerance and not k.is_measured]
        if unseen and self.chain.measured_links:
            notes.append(
                tr(
                    "The guarantee and the proof take {links:quoted abridged}, which nobody "
                    "measures here, to be within the drawing's limits.",
                    links=unseen,
                )
            )
        if row.substitutes and not self.chain.substitutes:
            notes.append(
                tr(
                    "“substitutes” has no effect here. Plans count on other sizes only where one "
                    "reading names one size: not for packs, mixed sets, classes, tied or ground "
                    "shims."
                )
            )
        if self.seat.required != self.seat.gap.limits:
            notes.append(
                tr(
                    "The sizes keep the gap within its limits in every operating state that the "
                    "table names. To keep it so at rest too, add a state at 20 °C."
                )
            )
        if self.seat.gauge.is_perfect and not self.chain.measured_links:
            notes.append(
                tr(
                    "The groups assume a perfect gauge. Give the gap a resolution or an "
                    "uncertainty to allow for the real one."
                )
            )
        is_one_series = row.most_pieces == 1 and not (row.has_catalogue or self.chain.is_tied)
        if len(self.groups) > ADVISED_GROUPS and is_one_series:
            notes.append(
                tr(
                    "There are more than {count} groups. A wider gap tolerance, a tighter shim or "
                    "tighter links would need fewer; otherwise consider an adjustable compensator.",
                    count=ADVISED_GROUPS,
                )
            )
        return tuple(notes)


@dataclass(frozen=True)
class FurtherSize:
    """A size that the groups lack, in the shim's unit."""

    size: Decimal
    share: float  # of all units, which it would save from no fit


def further_size(grouping: Grouping) -> FurtherSize | None:
    """The one size beyond either end that would save the most units from no fit."""
    seat, distribution = grouping.seat, grouping.reading_distribution
    if distribution is None or not seat.gap.is_two_sided or seat.compensator.pieces > 1:
        return None
    if seat.compensator.is_ground or not grouping.has_bands:
        return None
    seat = seat.as_one_piece
    sizes = [piece.size for group in grouping.groups for piece in group.pack.pieces]
    digit = ONE.scaleb(-max(places(*sizes), units.places(seat.compensator.unit) - 1))
    step = round_to(abs(seat.thickness_for(seat.window_of(grouping.shims[0]))), digit, ROUND_FLOOR)
    sensed = [seat.gauge.sensed(group.readings) for group in grouping.groups]
    first, last = min(low for low, _ in sensed), max(high for _, high in sensed)
    options = []
    for size in (min(sizes) - step, max(sizes) + step):
        like = replace(seat.allowed_for(grouping.shims[0]), size=size)
        if min(size, like.limits.min) > 0:
            low, high = seat.gauge.sensed(seat.window(like.limits))
            below = distribution.between(low, min(high, first))
            above = distribution.between(max(low, last), high)
            options.append(FurtherSize(size, float(below + above)))
    return max(options, key=lambda option: round(option.share, 12), default=None)


def reading_distribution(seat: Seat) -> Distribution | None:
    """Of the stack plus the gauge's error, in the gap's unit. None if nothing tells it."""
    if measured := seat.chain.measured:
        return seat.gauge.senses(measured_distribution(measured))
    if not seat.chain.is_drawn:
        return None
    stack = analyse(seat.as_read)
    if stack.undefined:
        raise Refusal(
            "The formula has no value for {share:percent} of the units.",
            code="formula_often_undefined",
            share=stack.undefined / stack.samples,
            where=seat.place,
        )
    return seat.gauge.senses(stack.distribution)


def groups_for(chain: Chain, shims: Sequence[Shim]) -> Grouping:
    """The groups that the selection rule makes of these shims."""
    assembly = Assembly(chain, shims)
    if not chain.has_bands:
        return _simulated(assembly)
    seat, selector = assembly.seat, assembly.selector
    distribution = reading_distribution(seat)
    numbered = ((selector.numbers[band.pack], band) for band in selector.bands)
    groups = groups_of_bands(seat, numbered, distribution)
    return Grouping(seat, Method.EXACT, selector.shims, groups, distribution)


def _simulated(assembly: Assembly) -> Grouping:
    found, groups = simulated_shares(assembly), []
    distribution, by_size = found.distribution, sorted(found.packs, key=lambda pack: pack.size)
    numbers = {pack: number for number, pack in enumerate(by_size, start=1)}
    shares = [None] * len(found.packs) if found.shares is None else found.shares.tolist()
    for pack, (low, high), share in zip(found.packs, found.stretches.tolist(), shares, strict=True):
        band = Band(pack, exact(low), exact(high), includes_high=False)
        number = assembly.group_of(pack) or numbers[pack]
        groups.append(Group(number, band, Limits(band.low, band.high), share))
    # The gauge's error and its rounding are in the simulated readings already.
    uncertainty = assembly.seat.gauge.uncertainty
    return Grouping(
        replace(assembly.seat, gauge=Gauge(ZERO, uncertainty, uncertainty)),
        Method.EXACT,
        assembly.shims,
        tuple(sorted(groups, key=lambda group: group.number)),
        distribution,
        simulated_no_fit=found.no_fit,
        simulated_units=found.units,
    )


def groups_of_bands(
    seat: Seat, bands: Iterable[tuple[int, Band]], distribution: Distribution | None
) -> tuple[Group, ...]:
    """Check each numbered band's guarantee, and give it its share F(top) − F(bottom)."""
    groups = []
    for number, band in bands:
        _check_guarantee(seat, band)
        if readings := band.readings(seat.gauge):
            groups.append(Group(number, band, readings, _share(seat, band, readings, distribution)))
    if not groups:
        problem = Message("The gauge can display no reading that fits", code="gauge_too_coarse")
        seat.require_window(seat.gauge.resolution, problem)
    return tuple(sorted(groups, key=lambda group: group.number))


def _share(
    seat: Seat, band: Band, readings: Limits, distribution: Distribution | None
) -> float | None:
    if distribution is None:
        return None
    if not distribution.sigma:
        # An exact stack may sit on the very edge between two bands.
        return float(seat.gauge.displayed(exact(distribution.mean)) in band)
    return float(distribution.between(*seat.gauge.sensed(readings)))


def _check_guarantee(seat: Seat, band: Band) -> None:
    """A last line of defence, in exact decimals. Failing it is our fault, not the user's."""
    if seat.compensator.is_ground:
        return  # each reading has a size of its own
    required = seat.required.widened(Decimal("1e-24"))  # mm in inches has no exact decimal
    lowest = seat.gap_with(band.pack.limits, band.low).min
    highest = seat.gap_with(band.pack.limits, band.high).max
    if lowest not in required or highest not in required:
        raise ArithmeticError(f"{band} gives a gap of {lowest} to {highest}.")
