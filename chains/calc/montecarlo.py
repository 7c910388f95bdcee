"""Monte Carlo in chunks. A seed gives the same figures however the chunks are shared out."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from chains.calc.model import Chain
from chains.calc.sampling import BLOCK, CompiledSampler, Sampler, generator_for, mostly_undefined
from chains.calc.tally import Estimate, Scale, Tally, TallySheet
from shimwright.core import limits
from shimwright.core.cores import Progress, on_cores
from shimwright.core.faults import Refusal

CHUNK = 2**24  # units: the least that a worker is given
LARGEST_SEED = 2**53  # so that it survives any JSON reader
_KEPT_BYTES = 2**24


def as_share(total: int, show: Callable[[float], object]) -> Progress:
    """Progress that adds up the units done, and shows them as a share of the total."""
    done = 0

    def advance(units: int) -> None:
        nonlocal done
        done += units
        show(done / total)

    return advance


@dataclass(frozen=True)
class Run:
    """How many units to draw, and from which seed."""

    samples: int
    seed: int = 0

    def __post_init__(self) -> None:
        if not 2 <= self.samples <= limits.SAMPLES:
            raise Refusal(
                "A simulation takes 2 to {most:,} samples.",
                code="samples_out_of_range",
                most=limits.SAMPLES,
                field="samples",
            )
        if not 0 <= self.seed <= LARGEST_SEED:
            raise Refusal(
                "The seed is a whole number from 0 to {most}.",
                code="seed_out_of_range",
                most=LARGEST_SEED,
                field="seed",
            )

    @property
    def chunks(self) -> int:
        return math.ceil(self.samples / CHUNK)

    def size_of(self, chunk: int) -> int:
        return min(CHUNK, self.samples - chunk * CHUNK)

    def blocks(
        self, chunk: int, progress: Progress | None, block: int = BLOCK
    ) -> Iterator[tuple[Generator, int]]:
        """The chunk's generator, and how many units to draw next, until the chunk is done."""
        generator, size = generator_for(self.seed, chunk), self.size_of(chunk)
        # Having freed so much at once, glibc keeps that much for reuse. Otherwise it returns each
        # block's arrays to the system, and getting them back takes longer than the arithmetic.
        np.empty(_KEPT_BYTES, dtype=np.uint8)
        for start in range(0, size, block):
            yield generator, min(block, size - start)
            if progress:
                progress(min(block, size - start))


@dataclass(frozen=True)
class MonteCarlo:
    """A run's estimates and histogram of the closing size, in the chain's unit."""

    run: Run
    mean: Estimate
    sigma: Estimate
    rejects: int | None  # undefined samples included; None if there are no limits
    undefined: int  # samples outside the formula's domain
    edges: list[float]
    counts: tuple[int, ...]  # between the edges

    @property
    def reject_ppm(self) -> Estimate | None:
        if self.rejects is None:
            return None
        return Estimate.of_share(self.rejects, self.run.samples).times(1e6)


class Simulation:
    """One chain's run. Tally its chunks anywhere and in any order, then take the result."""

    def __init__(self, chain: Chain, run: Run) -> None:
        self.run, self.sampler = run, CompiledSampler(chain)
        # A pilot that is the same for every chunk frames the histogram.
        pilot = Sampler(chain).draw(generator_for(0), 4096)
        pilot = pilot[np.isfinite(pilot)]
        if not pilot.size:
            raise mostly_undefined(chain)
        self._shift = float(pilot.mean())
        centre, spread = self.sampler.centre + self._shift, float(pilot.std())
        self.scale = Scale(centre, spread or 1e-6 * max(1.0, abs(centre)), chain.requirement)

    def tally(self, chunk: int, progress: Progress | None = None) -> Tally:
        sheet = TallySheet(self.scale, self._shift)
        for generator, count in self.run.blocks(chunk, progress, self.sampler.block):
            sheet.add(self.sampler.draw(generator, count))
        return sheet.total

    def result(self, tallies: Iterable[Tally]) -> MonteCarlo:
        tally = sum(tallies, Tally())
        failures = tally.below + tally.above + tally.undefined
        return MonteCarlo(
            self.run,
            *self.scale.mean_and_sigma(tally),
            rejects=failures if self.scale.required else None,
            undefined=tally.undefined,
            edges=self.scale.edges,
            counts=tally.histogram[1:-1],
        )


def simulate(
    chain: Chain, samples: int, seed: int = 0, progress: Progress | None = None, *, cores: int = 1
) -> MonteCarlo:
    """Plain Monte Carlo of the closing size over this many units, all in this process."""
    simulation = Simulation(chain, Run(samples, seed))
    return simulation.result(on_cores(simulation.tally, simulation.run.chunks, progress, cores))
