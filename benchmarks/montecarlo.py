"""Monte Carlo and the exact distribution, on the twelve-link example.

Pass --quick to stop the memory runs at 10⁸ samples. OpenTURNS is measured if it is installed.
"""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from scipy import integrate

from benchmarks.measure import (
    EXAMPLES,
    ROOT,
    median_seconds,
    run_command,
    seconds,
    show,
    show_gain,
    show_time,
)
from chains.calc import Chain, Link, Shape, analyse, simulate
from chains.calc.analysis import unworded_analysis
from chains.calc.distribution import Floats
from chains.table.reading import read_chains

FILE = EXAMPLES / "twelve-links.csv"
SAMPLES, BLOCK = 2**23, 65_536


def plain_loop(chain: Chain, samples: int) -> tuple[float, float, int]:
    """What one would write first: a call for each link, in blocks."""
    generator = np.random.default_rng(1)

    def block() -> Floats:
        gap = np.zeros(BLOCK)
        for link in chain.links:
            gap += float(link.ratio) * _plain_draw(generator, link)
        return gap

    return _tally(chain, (block() for _ in range(samples // BLOCK)))


def _tally(chain: Chain, blocks: Iterable[Floats]) -> tuple[float, float, int]:
    """The sums of the gaps and of their squares, and the rejects."""
    assert chain.requirement is not None
    low, high = float(chain.requirement.min), float(chain.requirement.max)
    total, squares, rejects = 0.0, 0.0, 0
    for gap in blocks:
        total, squares = total + gap.sum(), squares + float(gap @ gap)
        rejects += int(np.count_nonzero((gap < low) | (gap > high)))
    return total, squares, rejects


def _plain_draw(generator: np.random.Generator, link: Link) -> Floats:
    low, middle, high = map(float, (link.limits.min, link.limits.middle, link.limits.max))
    if link.distribution is Shape.UNIFORM:
        return generator.uniform(low, high, BLOCK)
    if link.distribution is Shape.TRIANGULAR:
        return generator.triangular(low, middle, high, BLOCK)
    sigma = float(link.sigma or link.tolerance / 6)
    sizes = generator.normal(middle, sigma, BLOCK)
    while link.distribution is Shape.TRUNCATED_NORMAL:
        outside = np.flatnonzero((sizes < low) | (sizes > high))
        if not outside.size:
            break
        sizes[outside] = generator.normal(middle, sigma, outside.size)
    return sizes


def with_openturns(chain: Chain, samples: int) -> tuple[float, float, int]:
    """By its quickest way that we found: a linear combination of distributions, in blocks."""
    ot = import_module("openturns")
    ot.TBB.Disable()  # one core, like the others
    ot.Log.Show(ot.Log.NONE)
    marginals = []
    for link in chain.links:
        low, middle, high = map(float, (link.limits.min, link.limits.middle, link.limits.max))
        sigma = float(link.sigma or link.tolerance / 6)
        marginals.append(
            {
                Shape.UNIFORM: ot.Uniform(low, high),
                Shape.TRIANGULAR: ot.Triangular(low, middle, high),
                Shape.NORMAL: ot.Normal(middle, sigma),
                Shape.TRUNCATED_NORMAL: ot.TruncatedNormal(middle, sigma, low, high),
            }[link.distribution]
        )
    gap = ot.LinearCombinationDistribution(marginals, [float(link.ratio) for link in chain.links])
    return _tally(chain, (np.ravel(gap.getSample(BLOCK)) for _ in range(samples // BLOCK)))


def speed(chain: Chain) -> None:
    engines: dict[str, Callable[[Chain, int], object]] = {"NumPy in blocks": plain_loop}
    if find_spec("openturns"):
        engines["OpenTURNS"] = with_openturns
    timed: list[Callable[[Chain, int], object]] = [*engines.values(), simulate]
    rounds = [[seconds(partial(each, chain, SAMPLES)) for each in timed] for _ in range(8)]
    *others, ours = map(statistics.median, zip(*rounds[1:], strict=True))
    show("Shimwright", f"{SAMPLES / ours / 1e6:.1f} M/s")
    for name, took in zip(engines, others, strict=True):
        show(name, f"{SAMPLES / took / 1e6:.1f} M/s")
    show_gain("Shimwright against NumPy", others[0] / ours, least=12)


def cores() -> None:
    """The whole command, from start to exit."""

    def on(allowed: Sequence[int]) -> float:
        command = [sys.executable, "manage.py", "analyse", str(FILE), "--samples", "4e9"]
        pinned = partial(os.sched_setaffinity, 0, allowed)
        run = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True, preexec_fn=pinned)
        return seconds(lambda: run(command))

    usable = sorted(os.sched_getaffinity(0))
    one, two = map(min, zip(*((on(usable[:1]), on(usable[:2])) for _ in range(2)), strict=True))
    show("analyse --samples 4e9 on one core, and on two", f"{one:.1f}, {two:.1f} s")
    show_gain("Two cores against one", one / two, least=1.8)


def memory(powers: Sequence[int]) -> None:
    for power in powers:
        _, peak = run_command("analyse", str(FILE), "--samples", f"1e{power}")
        show(f"Peak memory, 1e{power} samples", f"{peak:.0f} MB", "under 250 MB", met=peak < 250)


def exact_distribution(chain: Chain) -> None:
    distribution = analyse(chain).distribution
    sizes = np.linspace(
        distribution.mean - 5 * distribution.sigma, distribution.mean + 5 * distribution.sigma, 1000
    )
    afresh = unworded_analysis.__wrapped__
    took = median_seconds(lambda: afresh(chain)[0].distribution.cdf(sizes), repeats=51)
    show_time("Exact distribution, with its CDF at 1,000 points", took, most=0.01)
    reference = _reference_cdf(chain, sizes)
    error = float(np.abs(distribution.cdf(sizes) - reference).max())
    show("Largest error of the CDF", f"{error:.1e}", "1e-6", met=error < 1e-6)
    tails = np.minimum(reference, 1 - reference)
    ours = np.minimum(distribution.cdf(sizes), distribution.sf(sizes))
    error = float(np.abs(ours / tails - 1)[tails >= 1e-6].max())
    show(
        "Largest relative error of a tail, down to 1 ppm", f"{error:.1e}", "1e-2", met=error < 0.01
    )


def _reference_cdf(chain: Chain, sizes: Floats) -> Floats:
    """Gil-Pelaez inversion of the characteristic function. The links here are all symmetric."""
    t = np.linspace(1e-9, 200, 20_001)
    wave, centre = np.ones_like(t), 0.0
    for link in chain.links:
        half, sigma = float(link.tolerance) / 2, float(link.sigma or link.tolerance / 6)
        centre += float(link.ratio * link.limits.middle)
        if link.distribution is Shape.UNIFORM:
            wave *= np.sinc(t * half / np.pi)
        elif link.distribution is Shape.TRIANGULAR:
            wave *= np.sinc(t * half / 2 / np.pi) ** 2
        elif link.distribution is Shape.NORMAL:
            wave *= np.exp(-((t * sigma) ** 2) / 2)
        else:
            nodes, weights = np.polynomial.legendre.leggauss(80)
            weights = weights * np.exp(-((nodes * half / sigma) ** 2) / 2)
            wave *= np.cos(np.outer(t, nodes * half)) @ weights / weights.sum()
    integrals = [integrate.simpson(np.sin(t * (size - centre)) * wave / t, x=t) for size in sizes]
    return np.asarray(0.5 + np.array(integrals) / np.pi)


if __name__ == "__main__":
    (twelve_links,) = read_chains(FILE).chains
    speed(twelve_links)
    cores()
    exact_distribution(twelve_links)
    memory([6, 8] if "--quick" in sys.argv else [6, 8, 9])
