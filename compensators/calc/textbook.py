"""The textbook method: equal bands over the stack's scatter, with unrounded sizes."""

import math
from dataclasses import replace
from decimal import Decimal

from scipy.special import ndtr

from chains.calc import analyse
from compensators.calc.groups import (
    Grouping,
    Method,
    TextbookFigures,
    groups_of_bands,
    reading_distribution,
)
from compensators.calc.parts import Pack, shim_of
from compensators.calc.seat import Seat
from compensators.calc.selection import Band
from compensators.calc.series import TOO_MANY_GROUPS
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits, exact, round_places

_PLACES = 6


def textbook_groups(seat: Seat, family: str) -> Grouping:
    """Lengerov and Salapateva's fixed compensator, with the corrections in docs/methods.md.

    The scatter ω = √Σξᵢ²Tᵢ² takes K = ⌈ω/W⌉ groups, with a step C = ω/K, where W is the window of
    one size. Each size is centred on its band.
    """
    row = seat.compensator
    if seat.chain.is_tied or seat.chain.measured_links or row.is_ground or row.set_size > 1:
        raise Refusal(
            "The textbook method is for one piece, chosen by one reading. Use the exact method.",
            code="not_for_textbook",
            where=seat.place,
        )
    analysis = analyse(seat.as_read)
    scatter = analysis.linearised.scatter
    seat.require_window()
    seat.require_window(scatter / limits.GROUPS, TOO_MANY_GROUPS)
    count = max(1, math.ceil(scatter / seat.window_width))
    step, start = scatter / count, exact(analysis.mean) - scatter / 2
    spans = [Limits(start + n * step, start + (n + 1) * step) for n in range(count)]
    if seat.compensator.ratio > 0:
        spans.reverse()
    bands = [_band(seat, family, span, first=n == 0) for n, span in enumerate(spans)]
    distribution, shares = reading_distribution(seat), textbook_shares(count)
    room = seat.sizing_limits.width - 2 * seat.gauge.uncertainty - step
    remarks = [tr("Textbook sizes are unrounded. They are for comparison and cannot be released.")]
    if seat.compensator.has_catalogue:
        remarks.append(
            tr("The textbook method makes its own sizes, and leaves the catalogue aside.")
        )
    return Grouping(
        seat,
        Method.TEXTBOOK,
        shims=tuple(band.pack.pieces[0] for band in bands),
        groups=tuple(
            replace(group, textbook_share=shares[group.number - 1])
            for group in groups_of_bands(seat, enumerate(bands, start=1), distribution)
        ),
        reading_distribution=distribution,
        textbook=TextbookFigures(scatter, step, abs(seat.thickness_for(room))),
        remarks=tuple(remarks),
    )


def textbook_shares(count: int) -> list[float]:
    """Φ(tⱼ₊₁) − Φ(tⱼ) with tⱼ = 6j/count − 3: equal bands over ±3σ of a normal distribution."""
    return [float(ndtr(6 * (n + 1) / count - 3) - ndtr(6 * n / count - 3)) for n in range(count)]


def _band(seat: Seat, family: str, span: Limits, *, first: bool) -> Band:
    shim = seat.compensator
    middle = seat.thickness_for(seat.sizing_limits.middle - span.middle)
    size = round_places(middle - (shim.upper + shim.lower) / 2, _PLACES)
    if min(size, size + shim.lower) <= 0:
        raise seat.too_thin(size)
    pack = Pack.of(shim_of(shim, family, size))
    # Where the step fills the whole window, even the sixth decimal of the size counts.
    window = seat.window(pack.limits)
    low, high = _within(span.min, window), _within(span.max, window)
    # The edge between two bands belongs to the thinner size.
    return Band(pack, low, high, first or shim.ratio > 0, first or shim.ratio < 0)


def _within(edge: Decimal, window: Limits) -> Decimal:
    return min(max(round_places(edge, _PLACES), window.min), window.max)
