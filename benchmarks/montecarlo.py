"""Monte Carlo and the exact distribution, on the twelve-link example.

Pass --quick to stop the memory runs at 10⁸ samples.
"""

import statistics
import subprocess
import sys
from collections.abc import Sequence

import numpy as np
from scipy import integrate

from benchmarks.measure import EXAMPLES, ROOT, median_seconds, seconds, show, show_time
from chains.calc import Chain, Link, Shape, analyse, simulate
from chains.calc.distribution import Floats
from chains.table.reading import read_chains

FILE = EXAMPLES / "twelve-links.csv"
SAMPLES, BLOCK = 2**23, 65_536


def plain_loop(chain: Chain, samples: int) -> tuple[float, float, int]:
    """What one would write first: a call for each link, in blocks."""
    generator, total, squares, rejects = np.random.default_rng(1), 0.0, 0.0, 0
    assert chain.requirement is not None
    low, high = float(chain.requirement.min), float(chain.requirement.max)
    for _ in range(samples // BLOCK):
        gap = np.zeros(BLOCK)
        for link in chain.links:
            gap += float(link.ratio) * _plain_draw(generator, link)
        total, squares = total + gap.sum(), squares + float(gap @ gap)
        rejects += int(np.count_nonzero((gap < low) | (gap > high)))
    return total / samples, squares / samples, rejects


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


def speed(chain: Chain) -> None:
    pairs = [
        (seconds(lambda: plain_loop(chain, SAMPLES)), seconds(lambda: simulate(chain, SAMPLES)))
        for _ in range(7)
    ]
    plain, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
    show("Plain NumPy loop", f"{SAMPLES / plain / 1e6:.1f} M/s")
    show("Shimwright", f"{SAMPLES / ours / 1e6:.1f} M/s")
    show("Ratio", f"{plain / ours:.2f}", "2.5", met=plain / ours >= 2.5)


def memory(powers: Sequence[int]) -> None:
    script = (
        "import resource, sys; from config.cli import main; main(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    for power in powers:
        command = [sys.executable, "-c", script, "analyse", str(FILE), "--samples", f"1e{power}"]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        peak = int(done.stdout.split()[-1]) / 1024
        show(f"Peak memory, 1e{power} samples", f"{peak:.0f} MB", "under 250 MB", met=peak < 250)


def exact_distribution(chain: Chain) -> None:
    distribution = analyse(chain).distribution
    sizes = np.linspace(
        distribution.mean - 5 * distribution.sigma, distribution.mean + 5 * distribution.sigma, 1000
    )
    took = median_seconds(lambda: analyse.__wrapped__(chain).distribution.cdf(sizes), repeats=51)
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
    exact_distribution(twelve_links)
    memory([6, 8] if "--quick" in sys.argv else [6, 8, 9])
