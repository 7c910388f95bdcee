"""What another number of groups, a tighter shim or a better gauge would do."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

from chains.calc import Chain, Link, Refusal, analyse
from chains.calc.changes import moved, with_links, with_tolerance
from chains.calc.link_distributions import measured_distribution
from compensators.calc.catalogue import best_sizes
from compensators.calc.cover import DEFAULT_COVER, Cover
from compensators.calc.groups import ADVISED_GROUPS, Grouping, groups_for
from compensators.calc.parts import Shim, shim_of
from compensators.calc.seat import Seat
from compensators.calc.series import best_series, increments_of, suffices
from shimwright.core import units
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import ONE, round_places, round_to

PLACED_AFRESH = tr_noop("As many sizes, placed afresh")

_WORTH_MOVING = 0.9  # of the no-fit share
_HALF = Decimal("0.5")
_MOST_CUT = Decimal("0.9")  # of a tolerance; beyond it, a change is no advice
_LINKS_TRIED = 6
_OVERLAPS, _MOST_STRIDE, _MOST_SIZES = (2, 3, 5), 5, 60


@dataclass(frozen=True)
class Variant:
    """The groups after one change."""

    name: str  # in English: pass it to `tr` where it is shown
    grouping: Grouping


@dataclass(frozen=True)
class Saving:
    """One change of tolerance, in `unit`, that is enough by itself to save a group."""

    name: str
    unit: str
    old: Decimal
    new: Decimal
    extra_cost: float | None  # where the link has a cost

    @property
    def share(self) -> float:
        return float(abs(self.new - self.old) / self.old)


def variants(grouping: Grouping, catalogue: Sequence[Shim] = ()) -> list[Variant]:
    """The groups as they are, and then each change.

    Another number of sizes is placed as well as it can be. So is the same number, where that alone
    would help. A tighter shim or a better gauge leaves the sizes' middle where it is, and so shows
    only its own gain.
    """
    chain, count, seat = grouping.chain, len(grouping.shims), grouping.seat
    analyse(seat.as_read)  # refuses a chain whose scatter is unknown
    found = [Variant(tr_noop("As sized"), grouping)]
    if chain.is_tied or seat.compensator.is_ground:
        return found  # neither has one series of sizes to vary
    counts = {
        PLACED_AFRESH: count,
        tr_noop("One size fewer"): count - 1,
        tr_noop("One size more"): count + 1,
    }
    for name, sizes in counts.items():
        # A change that cannot be made, such as a size of zero, is simply not on offer.
        with suppress(Refusal):
            if shims := _best(seat, catalogue or grouping.shims, sizes):
                placed = groups_for(chain, shims)
                if sizes != count or _no_fit(placed) < _WORTH_MOVING * _no_fit(grouping):
                    found.append(Variant(name, placed))
    if any(seat.allowed_for(shim).limits.width for shim in grouping.shims):
        tighter = [_tightened(shim, _HALF) for shim in grouping.shims]
        changed = _about_same_middle(seat, _with_shim(_HALF, chain), tighter)
        found.append(Variant(tr_noop("Half the shim's tolerance"), changed))
    if seat.gap.gauge_uncertainty:
        changed = _about_same_middle(seat, _with_gauge(_HALF, chain), grouping.shims)
        found.append(Variant(tr_noop("Half the gauge's uncertainty"), changed))
    return found


def size_sets(grouping: Grouping, catalogue: Sequence[Shim] = ()) -> list[Grouping]:
    """Its own sizes, and evenly stepped sets from the same thinnest to the same thickest.

    A catalogue gives every size, every second and so on. Designed sizes overlap more and more.
    """
    seat, shims = grouping.seat, sorted(grouping.shims, key=lambda shim: shim.size)
    first, last = shims[0].size, shims[-1].size
    sets: list[Sequence[Shim]] = []
    if catalogue:
        within = sorted((s for s in catalogue if first <= s.size <= last), key=lambda s: s.size)
        sets += [[*within[:-1:stride], within[-1]] for stride in range(1, _MOST_STRIDE + 1)]
    elif steps := len(shims) - 1:
        increment = increments_of(seat)[-1]
        for count in (steps * factor for factor in _OVERLAPS if steps * factor < _MOST_SIZES):
            sizes = (
                first + round_to((last - first) * n / count, increment) for n in range(count + 1)
            )
            sets.append(
                [shim_of(seat.compensator, shims[0].family, s) for s in dict.fromkeys(sizes)]
            )
    found = {tuple(shim.size for shim in shims): grouping}
    for each in sets:
        tried = groups_for(grouping.chain, each)
        if _no_fit(tried) <= _no_fit(grouping) + 1e-6:  # or the set leaves holes
            found.setdefault(tuple(shim.size for shim in each), tried)
    return [found[sizes] for sizes in sorted(found, key=len)]


def savings(grouping: Grouping, cover: Cover = DEFAULT_COVER) -> list[Saving]:
    """With more than four groups, the least changes that would save one, cheapest first."""
    chain, count, shim = grouping.chain, len(grouping.groups), grouping.seat.compensator
    if count <= ADVISED_GROUPS or shim.has_catalogue or shim.pieces > 1 or chain.is_tied:
        return []

    def is_enough(changed: Chain) -> bool:
        return suffices(Seat.of(changed), cover, count - 1)

    if is_enough(chain):
        return []  # the extra size is there by choice
    found = filter(None, (each.least_change(is_enough) for each in _tolerances(grouping)))
    return sorted(found, key=lambda s: (s.extra_cost is None, s.extra_cost or 0, s.share))


@dataclass(frozen=True)
class _Tolerance:
    """A tolerance that could change, and the chain with it scaled by some factor."""

    name: str
    unit: str
    tolerance: Decimal
    scaled: Callable[[Decimal], Chain]
    sign: int = -1  # tighter
    link: Link | None = None

    def least_change(self, is_enough: Callable[[Chain], bool]) -> Saving | None:
        """By bisection, in whole digits of the drawing, so that the figure given was tried."""
        if not is_enough(self.scaled(1 + self.sign * _MOST_CUT)):
            return None
        digit = ONE.scaleb(-units.places(self.unit)) / self.tolerance
        low, high = Decimal(0), (_MOST_CUT / digit).to_integral_value(ROUND_CEILING)
        while high - low > 1:
            middle = (low + high) // 2
            if is_enough(self.scaled(1 + self.sign * middle * digit)):
                high = middle
            else:
                low = middle
        new = round_places(self.tolerance * (1 + self.sign * high * digit), 12)
        if new <= 0:
            return None
        cost = self.link.cost if self.link else None
        extra = cost.at(float(new)) - cost.at(float(self.tolerance)) if cost else None
        return Saving(self.name, self.unit, self.tolerance, new, extra)


def _tolerances(grouping: Grouping) -> Iterator[_Tolerance]:
    chain, seat = grouping.chain, grouping.seat
    gap, shim = seat.gap, seat.compensator
    if gap.is_two_sided:
        yield _Tolerance(
            gap.name, gap.unit, gap.limits.width, partial(_with_gap, chain=chain), sign=1
        )
    if shim.tolerance:
        yield _Tolerance(shim.name, shim.unit, shim.tolerance, partial(_with_shim, chain=chain))
    if gap.gauge_uncertainty:
        scaled = partial(_with_gauge, chain=chain)
        yield _Tolerance(tr("The gauge's uncertainty"), gap.unit, gap.gauge_uncertainty, scaled)
    if not chain.links:
        return
    shares = [share.variance_share for share in analyse(chain).contributions]
    free = [
        n for n, link in enumerate(chain.links) if link.tolerance and not link.keeps_its_tolerance
    ]
    for n in sorted(free, key=lambda n: -shares[n])[:_LINKS_TRIED]:
        link = chain.links[n]
        yield _Tolerance(
            link.name, link.unit, link.tolerance, partial(_with_link, chain, n), link=link
        )


def _best(seat: Seat, on_offer: Sequence[Shim], count: int) -> Sequence[Shim]:
    row = seat.compensator
    is_designed = not row.has_catalogue and row.pieces == 1
    if not count or (count > len(on_offer) and not is_designed):
        return ()
    if is_designed:
        return [shim_of(row, on_offer[0].family, size) for size in best_series(seat, count).sizes]
    return on_offer if count == len(on_offer) else best_sizes(seat, on_offer, count)


def _about_same_middle(before: Seat, chain: Chain, shims: Sequence[Shim]) -> Grouping:
    """Designed sizes move apart by what each window has gained. A catalogue's stay as they are."""
    seat, unmoved = Seat.of(chain), groups_for(chain, shims)
    row = seat.compensator
    if row.has_catalogue or row.pieces > 1:
        return unmoved
    increment = increments_of(seat)[-1]
    gained = abs(seat.as_one_piece.thickness_for(seat.window_width - before.window_width))
    gain = round_to(gained, increment, ROUND_FLOOR)
    first = round_to(-gain * (len(shims) - 1) / 2, increment)
    sizes = [shim.size + first + n * gain for n, shim in enumerate(shims)]
    if min(sizes[0], sizes[0] + row.lower) <= 0:
        return unmoved
    spread = groups_for(chain, [shim_of(row, shims[0].family, size) for size in sizes])
    return min(unmoved, spread, key=_no_fit)


def _no_fit(grouping: Grouping) -> float:
    return grouping.no_fit_share or 0.0


def _about_middle(upper: Decimal, lower: Decimal, scale: Decimal) -> tuple[Decimal, Decimal]:
    middle, half = (upper + lower) / 2, round_places((upper - lower) / 2 * scale, 12)
    return middle + half, middle - half


def _tightened(shim: Shim, scale: Decimal) -> Shim:
    upper, lower = _about_middle(shim.upper, shim.lower, scale)
    return replace(shim, upper=upper, lower=lower)


def _with_shim(scale: Decimal, chain: Chain) -> Chain:
    assert chain.compensator is not None
    upper, lower = _about_middle(chain.compensator.upper, chain.compensator.lower, scale)
    return replace(chain, compensator=replace(chain.compensator, upper=upper, lower=lower))


def _with_gauge(scale: Decimal, chain: Chain) -> Chain:
    assert chain.gap is not None
    uncertainty = round_places(chain.gap.gauge_uncertainty * scale, 12)
    resolution = min(chain.gap.resolution, 2 * uncertainty)
    return replace(chain, gap=replace(chain.gap, uncertainty=uncertainty, resolution=resolution))


def _with_gap(scale: Decimal, chain: Chain) -> Chain:
    assert chain.gap is not None
    high, low = _about_middle(chain.gap.limits.max, chain.gap.limits.min, scale)
    return replace(chain, gap=replace(chain.gap, min=low, max=high))


def _with_link(chain: Chain, index: int, scale: Decimal) -> Chain:
    """The process tightens with its tolerance, and stays where it is."""
    links = list(chain.links)
    old = links[index]
    new = with_tolerance(old, old.tolerance * scale)
    new = moved(new, old.limits.middle - new.limits.middle)
    measured, factor = old.measured, float(scale)
    if measured:
        measured = measured.scaled(factor, measured_distribution(measured).mean * (1 - factor))
    sigma = old.sigma and old.sigma * scale
    links[index] = replace(new, mean=old.mean, sigma=sigma, measured=measured)
    return with_links(chain, links)
