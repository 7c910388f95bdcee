"""The law of a chain that has no exact one, from a fixed set of samples."""

import numpy as np

from chains.calc.convolution import Tabulated
from chains.calc.distribution import Distribution
from chains.calc.link_distributions import Constant
from chains.calc.model import Chain
from chains.calc.sampling import BLOCK, Sampler, generator_for
from shimwright.core.faults import Refusal

SAMPLES = 2**20
_FEWEST, _DRAWS = 2**16, 2**25  # a chain of very many links gets fewer samples, to stay quick
_SEED = 20  # fixed, so that the same chain always gets the same groups and plan


def sampled_distribution(chain: Chain) -> tuple[Distribution, int, int]:
    """The law of the defined samples, the number of samples, and the number that are undefined."""
    draws = len(chain.links) * max(1, len(chain.supports))
    blocks = min(SAMPLES, max(_FEWEST, _DRAWS // draws)) // BLOCK
    sampler, generator = Sampler(chain), generator_for(_SEED)
    drawn = np.concatenate(
        [sampler.draw(generator, BLOCK) for _ in range(blocks)], dtype=np.float64
    )
    sizes = np.sort(drawn[np.abs(drawn) < 1e12]) + sampler.centre
    if sizes.size < 2:
        raise Refusal(
            "The formula has no value for almost any unit.",
            code="formula_mostly_undefined",
            where=chain.place,
        )
    if sizes[0] == sizes[-1]:
        return Constant(float(sizes[0])), drawn.size, drawn.size - sizes.size
    # Ranks crowd towards the ends, where the last few samples matter.
    ranks = np.unique(np.rint((1 - np.cos(np.linspace(0, np.pi, 4097))) / 2 * (sizes.size - 1)))
    distribution = Tabulated(
        sizes[ranks.astype(int)], np.diff(ranks), float(sizes.mean()), float(sizes.std())
    )
    return distribution, drawn.size, drawn.size - sizes.size
