"""Proof by Monte Carlo: virtual units are measured with gauge error, and shimmed with scatter."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.random import Generator

from chains.calc import Compensator, Estimate, Run, Tally, analyse
from chains.calc.distribution import Floats
from chains.calc.intervals import Intervals
from chains.calc.sampling import CompiledSampler
from chains.calc.tally import Scale, TallySheet
from chains.calc.variates import SumSampler, deviations_of
from compensators.calc.assembly import assembly_of
from compensators.calc.entries import Stack
from compensators.calc.groups import Grouping
from compensators.calc.least_squares import Indices
from compensators.calc.parts import Pack, piece_distribution
from compensators.calc.simulated_shares import own_choices, pack_of_choice
from compensators.calc.tied_selection import effects_of
from compensators.calc.virtual_units import StackSampler, choose_many
from shimwright.core import limits
from shimwright.core.cores import Progress, on_cores
from shimwright.core.faults import Refusal
from shimwright.core.sizes import exact


class AssemblyLine:
    """Applies a grouping's bands, which are the selection rule's own answers, to many units."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping = grouping
        self.no_fit = len(grouping.groups)  # the index of a unit with no group
        seat, groups = grouping.seat, grouping.groups
        ends = [(group.readings.min, group.readings.max) for group in groups]
        order = sorted(range(len(groups)), key=lambda n: ends[n])
        # A gauge's rounding is in these edges. A reading on an edge matters only if the stack is
        # exact, and then it goes where the rule sends it.
        lows, highs = np.array([seat.gauge.sensed(groups[n].readings) for n in order]).T
        owns_top = [
            groups[n].readings.max in groups[n].band and not seat.gauge.resolution for n in order
        ]
        grace = 1e-12 * np.maximum(1, np.abs(np.nan_to_num(highs, posinf=0)))
        highs += np.where(owns_top, grace, -grace)
        edges = np.column_stack([lows - grace, highs]).ravel()
        self._intervals = Intervals(np.maximum.accumulate(edges))
        self._groups = np.full(edges.size + 1, self.no_fit)  # the even ones lie between bands
        self._groups[1::2] = order
        # Each piece is its size, plus its tolerance times a draw from a distribution of width 1.
        self._piece, error = piece_distribution(seat.compensator), seat.gauge.error_distribution
        self._scatter, self._error = deviations_of(self._piece), error and deviations_of(error)
        pieces = max(len(group.pack.pieces) for group in groups)
        self._widths = np.zeros((pieces, len(groups) + 1))
        for n, group in enumerate(groups):
            widths = [float(seat.effect(piece.limits.width)) for piece in group.pack.pieces]
            self._widths[: len(widths), n] = widths
        thinnest = [*(float(seat.effect(group.pack.limits.min)) for group in groups), np.nan]
        self._effects = thinnest + self._piece.mean * self._widths.sum(axis=0)

    def choose(self, stacks: Floats, generator: Generator) -> Indices:
        """The group's index for each true stack, in the gap's unit; `no_fit` if it has none."""
        sensed = np.array(stacks, dtype=np.float64)
        if self._error:
            self._error.add_to(sensed, generator)
        return self._groups.take(self._intervals.of(sensed))

    def gaps(self, stacks: Floats, chosen: Indices, generator: Generator) -> Floats:
        """The true gaps with those groups fitted. NaN where none is."""
        gaps = stacks + self._effects.take(chosen)
        for widths in self._widths:
            gaps += widths.take(chosen) * self._scatter.draw(generator, stacks.size)
        return np.asarray(gaps)

    def gaps_with(self, stacks: Floats, group: int, generator: Generator) -> Floats:
        """The true gaps with that one group in every unit."""
        gaps = stacks + self._effects[group]
        SumSampler((width, self._piece) for width in self._widths[:, group]).add_to(gaps, generator)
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


class _ByBands:
    """Units of a chain whose reading names the group.

    Before shimming, all have the commonest group. That is `single_size`, and adds `effect`.
    """

    def __init__(self, grouping: Grouping) -> None:
        self._sampler, self._line = CompiledSampler(grouping.seat.as_read), AssemblyLine(grouping)
        self._commonest = int(np.argmax([group.share or 0 for group in grouping.groups]))
        pack = grouping.groups[self._commonest].pack
        self.single_size, self.effect = pack.size, float(grouping.seat.effect(pack.limits.middle))

    def assemble(self, generator: Generator, count: int) -> tuple[Indices, Floats, Floats]:
        """Each unit's group, and its true gap before and after."""
        stacks = self._sampler.draw(generator, count) + self._sampler.centre
        chosen = self._line.choose(stacks, generator)
        before = self._line.gaps_with(stacks, self._commonest, generator)
        return chosen, before, self._line.gaps(stacks, chosen, generator)


class _ByRule:
    """Units of any other assembly, entered link by link. Before, all have the mean unit's sizes."""

    def __init__(self, grouping: Grouping, run: Run) -> None:
        self._assembly = assembly = assembly_of(grouping.chain, grouping.shims)
        if run.samples * (trials := assembly.trials) > limits.SAMPLES:
            raise Refusal(
                "With so many choices for each unit, a proof may have up to {most:,} of them.",
                code="proof_too_long",
                most=int(limits.SAMPLES / trials),
                field="samples",
            )
        means = [Stack(exact(analyse(seat.as_read).mean)) for seat in assembly.seats]
        self._usual = assembly.choose(means).packs
        self._sampler = StackSampler(assembly.seats)
        self._effects = effects_of(assembly.seats, assembly.tied_shims)[assembly.number]
        self._groups = {group.pack: n for n, group in enumerate(grouping.groups)}
        usual = [float(self._usual[shim.key].limits.middle) for shim in assembly.tied_shims]
        self.effect = float(self._effects @ usual)
        self.single_size = (assembly.own_pack(self._usual) or Pack.of()).size

    def assemble(self, generator: Generator, count: int) -> tuple[Indices, Floats, Floats]:
        """As `_ByBands` does. A unit whose choice is no listed group is left out of the first."""
        assembly, stacks = self._assembly, self._sampler.at_random(generator, count)
        ranges, chosen = choose_many(assembly, stacks)
        fits = chosen[:, 0] >= 0
        before = stacks.true[:, assembly.number].copy()
        after = np.where(fits, before, np.nan)
        for n, shim in enumerate(assembly.tied_shims):
            (middles, halves, _), sizes = ranges[n].thicknesses, chosen[:, n]
            usual = self._usual[shim.key]
            scatter = _scatter(shim.row, np.full(count, len(usual.pieces)), generator)
            made = float(usual.limits.middle) + float(usual.limits.width) * scatter
            before += self._effects[n] * made
            scatter = _scatter(shim.row, ranges[n].pieces[sizes], generator)
            after += self._effects[n] * (middles[sizes] + 2 * halves[sizes] * scatter)
        groups = [len(self._groups)] * int((~fits).sum())
        if assembly.own:
            own = own_choices(assembly, ranges, chosen[fits])
            for sizes, used in zip(*np.unique(own, axis=0, return_counts=True), strict=True):
                group = self._groups.get(pack_of_choice(assembly, ranges, sizes))
                groups += [] if group is None else [group] * used
        return np.array(groups, dtype=np.intp), before, after


def _scatter(row: Compensator, pieces: Indices, generator: Generator) -> Floats:
    """A pack's distance from its mid-limit, in its whole tolerance, which its pieces share."""
    distribution = piece_distribution(row)
    total = np.zeros(pieces.size)
    for n in range(pieces.max()):
        drawn = deviations_of(distribution).draw(generator, pieces.size)
        total += (n < pieces) * (drawn + distribution.mean - 0.5)
    return total / pieces


class ProofSimulation:
    """A proof by simulation, in chunks that any worker may take."""

    def __init__(self, grouping: Grouping, run: Run) -> None:
        self.grouping = grouping
        self.run = run
        seat, chain = grouping.seat, grouping.chain
        stack = analyse(seat.as_read)
        is_plain = not (chain.is_tied or chain.measured_links or seat.compensator.is_ground)
        self._units = _ByBands(grouping) if is_plain else _ByRule(grouping, run)
        spread = float(seat.sizing_limits.width) / 8 or 1e-6
        self._before = Scale(
            stack.mean + self._units.effect, max(stack.sigma, spread), seat.required
        )
        self._after = Scale(float(seat.sizing_limits.middle), spread, seat.required)

    def tally(self, chunk: int, progress: Progress | None = None) -> ProofTally:
        """Assemble the units of one chunk."""
        use = np.array(self._nothing().use)
        sheets = [TallySheet(scale, scale.centre) for scale in (self._before, self._after)]
        for generator, count in self.run.blocks(chunk, progress):
            chosen, before, after = self._units.assemble(generator, count)
            use += np.bincount(chosen, minlength=use.size)
            sheets[0].add(before)
            sheets[1].add(after)
        return ProofTally(tuple(use.tolist()), sheets[0].total, sheets[1].total)

    def result(self, tallies: Iterable[ProofTally]) -> Proof:
        """The proof, from all the chunks' tallies."""
        total = sum(tallies, self._nothing())
        return Proof(
            self.grouping,
            self.run,
            use=total.use[:-1],
            no_fit=total.use[-1],
            out_of_limits=total.after.below + total.after.above,
            single_size=self._units.single_size,
            before=_gaps(self._before, total.before),
            after=_gaps(self._after, total.after),
        )

    def _nothing(self) -> ProofTally:
        return ProofTally((0,) * (len(self.grouping.groups) + 1), Tally(), Tally())


def prove(
    grouping: Grouping,
    samples: int,
    seed: int = 0,
    progress: Progress | None = None,
    *,
    cores: int = 1,
) -> Proof:
    """Assemble `samples` virtual units by Monte Carlo. The same seed gives the same proof."""
    simulation = ProofSimulation(grouping, Run(samples, seed))
    return simulation.result(on_cores(simulation.tally, simulation.run.chunks, progress, cores))


def _gaps(scale: Scale, tally: Tally) -> Gaps:
    rejects = tally.undefined + tally.below + tally.above
    good = Estimate.of_share(tally.samples - rejects, tally.samples)
    return Gaps(*scale.mean_and_sigma(tally), good, scale.edges, tally.histogram[1:-1])
