"""Proof by Monte Carlo: virtual units are measured with gauge error, and shimmed with scatter."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from chains.calc import Estimate, Link, Run, Tally, analyse
from chains.calc.distribution import Floats
from chains.calc.link_distributions import deviation_distribution
from chains.calc.montecarlo import Progress
from chains.calc.sampling import Sampler
from chains.calc.tally import Scale
from compensators.calc.groups import Grouping
from shimwright.core.sizes import ONE, ZERO

Indices = NDArray[np.intp]


class AssemblyLine:
    """Applies a grouping's bands, which are the selection rule's own answers, to many units."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping = grouping
        self.no_fit = len(grouping.groups)  # the index of a unit with no group
        seat, groups = grouping.seat, grouping.groups
        ends = [(group.readings.min, group.readings.max) for group in groups]
        order = sorted(range(len(groups)), key=lambda n: ends[n])
        self._order = np.array([*order, self.no_fit])
        # A gauge's rounding is in these edges. A reading on an edge matters only if the stack is
        # exact, and then it goes where the rule sends it.
        lows, highs = np.array([seat.gauge.sensed(groups[n].readings) for n in order]).T
        owns_top = [
            groups[n].readings.max in groups[n].band and not seat.gauge.resolution for n in order
        ]
        grace = 1e-12 * np.maximum(1, np.abs(np.nan_to_num(highs, posinf=0)))
        self._highs = highs + np.where(owns_top, grace, -grace)
        self._lows = np.append(lows - grace, np.inf)
        # Each piece is its size, plus its tolerance times a draw from a distribution of width 1.
        unit_field = Link("", ZERO, ONE, ZERO, distribution=seat.compensator.distribution)
        self._scatter = deviation_distribution(unit_field)
        pieces = max(len(group.pack.pieces) for group in groups)
        self._widths = np.zeros((pieces, len(groups) + 1))
        for n, group in enumerate(groups):
            widths = [float(seat.effect(piece.limits.width)) for piece in group.pack.pieces]
            self._widths[: len(widths), n] = widths
        thinnest = [*(float(seat.effect(group.pack.limits.min)) for group in groups), np.nan]
        self._effects = thinnest + self._scatter.mean * self._widths.sum(axis=0)

    def choose(self, stacks: Floats, generator: Generator) -> Indices:
        """The group's index for each true stack, in the gap's unit; `no_fit` if it has none."""
        if error := self.grouping.seat.gauge.error_distribution:
            stacks = stacks + error.draw(generator, stacks.size)
        bands = np.searchsorted(self._highs, stacks)
        return np.where(stacks >= self._lows[bands], self._order[bands], self.no_fit)

    def gaps(self, stacks: Floats, chosen: Indices, generator: Generator) -> Floats:
        """The true gaps with those groups fitted. NaN where none is."""
        gaps = stacks + self._effects[chosen]
        for widths in self._widths:
            gaps += widths[chosen] * self._scatter.draw(generator, stacks.size)
        return np.asarray(gaps)


@dataclass(frozen=True)
class ProofTally:
    """The counts of some units. They add exactly, in any order."""

    use: tuple[int, ...]  # per group, and last the units with no fit
    before: Tally
    after: Tally

    def __add__(self, other: "ProofTally") -> "ProofTally":
        use = tuple(map(int.__add__, self.use, other.use))
        return ProofTally(use, self.before + other.before, self.after + other.after)


@dataclass(frozen=True)
class Gaps:
    """The simulated gaps' statistics and histogram, in the gap's unit."""

    mean: Estimate
    sigma: Estimate
    within_limits: Estimate  # of all units
    edges: list[float]
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Proof:
    """What a simulation found. `use` counts the units of each group."""

    grouping: Grouping
    run: Run
    use: tuple[int, ...]
    no_fit: int
    out_of_limits: int  # fitted as the rule said, and still wrong
    single_size: Decimal
    before: Gaps  # had every unit got that one size
    after: Gaps

    @property
    def first_pass_yield(self) -> Estimate:
        return self.after.within_limits


class ProofSimulation:
    """A proof by simulation, in chunks that any worker may take."""

    def __init__(self, grouping: Grouping, run: Run) -> None:
        self.grouping = grouping
        self.run = run
        seat, stack = grouping.seat, analyse(grouping.chain)
        self._sampler = Sampler(grouping.chain)
        self._line = AssemblyLine(grouping)
        self._commonest = int(np.argmax([group.share or 0 for group in grouping.groups]))
        effect = seat.effect(grouping.groups[self._commonest].pack.limits.middle)
        spread = float(seat.sizing_limits.width) / 8 or 1e-6
        self._before = Scale(stack.mean + float(effect), max(stack.sigma, spread), seat.required)
        self._after = Scale(float(seat.sizing_limits.middle), spread, seat.required)

    def tally(self, chunk: int, progress: Progress | None = None) -> ProofTally:
        """Assemble the units of one chunk."""
        line, total = self._line, self._nothing()
        for generator, count in self.run.blocks(chunk, progress):
            stacks = self._sampler.draw(generator, count).astype(np.float64) + self._sampler.centre
            chosen = line.choose(stacks, generator)
            before = line.gaps(stacks, np.full(count, self._commonest), generator)
            after = line.gaps(stacks, chosen, generator)
            total += ProofTally(
                tuple(np.bincount(chosen, minlength=line.no_fit + 1).tolist()),
                self._before.tally(before - self._before.centre),
                self._after.tally(after - self._after.centre),
            )
        return total

    def result(self, tallies: Iterable[ProofTally]) -> Proof:
        """The proof, from all the chunks' tallies."""
        total = sum(tallies, self._nothing())
        return Proof(
            self.grouping,
            self.run,
            use=total.use[:-1],
            no_fit=total.use[-1],
            out_of_limits=total.after.below + total.after.above,
            single_size=self.grouping.groups[self._commonest].pack.size,
            before=_gaps(self._before, total.before),
            after=_gaps(self._after, total.after),
        )

    def _nothing(self) -> ProofTally:
        return ProofTally((0,) * (self._line.no_fit + 1), Tally(), Tally())


def prove(
    grouping: Grouping, samples: int, seed: int = 0, progress: Progress | None = None
) -> Proof:
    """Assemble `samples` virtual units by Monte Carlo. The same seed gives the same proof."""
    simulation = ProofSimulation(grouping, Run(samples, seed))
    return simulation.result(
        simulation.tally(chunk, progress) for chunk in range(simulation.run.chunks)
    )


def _gaps(scale: Scale, tally: Tally) -> Gaps:
    rejects = tally.undefined + tally.below + tally.above
    good = Estimate.of_share(tally.samples - rejects, tally.samples)
    return Gaps(*scale.mean_and_sigma(tally), good, scale.edges, tally.histogram[1:-1])
