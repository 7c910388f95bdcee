"""The compiled variates, against SciPy and against a plain generator in Python's own integers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from chains.calc import link_distributions as distributions
from chains.calc.intervals import Intervals
from chains.calc.sampling import generator_for
from chains.calc.variates import SumSampler, add_at_scores, deviations_of

WORD, GOLDEN = 2**64, 0x9E3779B97F4A7C15
STEPS = [(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)]


class Bent:
    """Normal, with a σ of 1 below its median and of 3 above. It ends at 8σ."""

    def cdf(self, x):
        return stats.norm.cdf(np.where(x < 0, x, x / 3))

    def ppf(self, share):
        return np.interp(stats.norm.ppf(share), [-8, 0, 8], [-8, 0, 24])

    def isf(self, share):
        return np.interp(stats.norm.isf(share), [-8, 0, 8], [-8, 0, 24])


BY_INVERSION = [
    (distributions.Normal(1, 2), stats.norm(1, 2)),
    (distributions.Rayleigh(1, 2), stats.rayleigh(1, 2)),
    (distributions.TruncatedNormal(1, 2, 0, 5), stats.truncnorm(-0.5, 2, 1, 2)),
    (distributions.TruncatedNormal(0, 1, -3, 1000), stats.truncnorm(-3, 1000)),
    (distributions.TruncatedNormal(0, 1, 3, 4), stats.truncnorm(3, 4)),
    (distributions.TruncatedNormal(0, 1, -41, -40), stats.truncnorm(-41, -40)),
    (distributions.BentNormal((-1, 0, 1), (-1, 0, 3)), Bent()),
]
SHAPES = [
    *BY_INVERSION,
    (distributions.Uniform(1, 2), stats.uniform(-1, 4)),
    (distributions.Triangular(1, 2), stats.triang(0.5, -1, 4)),
]


def splitmix64(number):
    word = number * GOLDEN % WORD
    for shift, factor in STEPS:
        word = (word ^ word >> shift) * factor % WORD
    return word


def number_of(word):
    """Each step of SplitMix64 can be undone, so a test can ask for any word."""
    for shift, factor in reversed(STEPS):
        word = word * pow(factor, -1, WORD) % WORD
        word ^= word >> shift ^ word >> 2 * shift
    return word * pow(GOLDEN, -1, WORD) % WORD


class BeginningAt:
    """In place of NumPy's generator."""

    def __init__(self, number):
        self.bit_generator, self.number = self, number

    def random_raw(self, size=None):
        return self.number if size is None else np.full(size, self.number, dtype=np.uint64)


def plain_variates(reference, words):
    tails = np.array([(word >> 12) + 1 for word in words]) / 2**53
    return np.where([word % 2 for word in words], reference.isf(tails), reference.ppf(tails))


def test_the_plain_generator_is_splitmix64():
    assert [splitmix64(1), splitmix64(2)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    assert splitmix64(number_of(12345)) == 12345


@pytest.mark.parametrize(("distribution", "reference"), BY_INVERSION)
def test_each_variate_is_scipys_quantile_of_its_word(distribution, reference):
    start = WORD - 700  # so that the numbers wrap round
    drawn = deviations_of(distribution).draw(BeginningAt(start), 1500) + distribution.mean
    plain = plain_variates(reference, [splitmix64(start + n) for n in range(1500)])
    assert drawn == approx(plain, abs=2e-5 * distribution.sigma)


@pytest.mark.parametrize(("distribution", "reference"), BY_INVERSION)
def test_so_is_each_tail_down_to_one_in_a_hundred_thousand_million(distribution, reference):
    tails = np.geomspace(0.5 - 1e-15, 1e-11, 60)
    words = [int(tail * 2**53) << 12 | side for tail in tails for side in (0, 1)]
    sampler = deviations_of(distribution)
    drawn = np.concatenate([sampler.draw(BeginningAt(number_of(word)), 1) for word in words])
    plain = plain_variates(reference, words)
    assert drawn + distribution.mean == approx(plain, abs=2e-5 * distribution.sigma)


def test_a_triangular_variate_is_the_two_halves_of_a_word():
    halves = np.array([splitmix64(n) for n in range(99)], dtype=np.uint64).view(np.int32) + 0.5
    drawn = SumSampler([(-2, distributions.Triangular(7, 3))]).draw(BeginningAt(0), 99)
    assert drawn == approx(-2 * 1.5 * (halves[::2] + halves[1::2]) / 2**31, abs=1e-12)


@pytest.mark.parametrize(("distribution", "reference"), SHAPES)
def test_each_shape_is_drawn_as_scipy_has_it(distribution, reference):
    drawn = deviations_of(distribution).draw(generator_for(3), 100_001) + distribution.mean
    assert stats.kstest(drawn, reference.cdf).pvalue > 0.001
    assert abs(np.corrcoef(drawn[1:], drawn[:-1])[0, 1]) < 4 / 100_000**0.5


@pytest.mark.parametrize(("distribution", "reference"), SHAPES)
def test_a_normal_score_gives_the_size_at_the_same_quantile(distribution, reference):
    scores = np.linspace(-6, 6, 41) + 1e-3
    sizes = np.where(
        scores < 0, reference.ppf(stats.norm.cdf(scores)), reference.isf(stats.norm.sf(scores))
    )
    assert distribution.from_score(scores) == approx(sizes, abs=1e-7)
    add_at_scores(compiled := np.zeros(scores.size), distribution, scores, slope=-2)
    assert compiled == approx(-2 * (sizes - distribution.mean), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "reference"), SHAPES)
def test_both_tails_hold_their_share_down_to_one_ppm(distribution, reference):
    shares, blocks, block = np.array([1e-3, 1e-4, 1e-5, 1e-6]), 4000, 2**15
    lows, highs = (end(shares) - distribution.mean for end in (reference.ppf, reference.isf))
    sampler, generator, far = deviations_of(distribution), generator_for(4), []
    for _ in range(blocks):
        drawn = sampler.draw(generator, block)
        far.append(drawn[(drawn < lows[0]) | (drawn > highs[0])])
    far, expected = np.concatenate(far)[:, None], shares * blocks * block
    for counts in ((far < lows).sum(axis=0), (far > highs).sum(axis=0)):
        assert np.all(np.abs(counts - expected) < 4 * np.sqrt(expected))


_VALUES = st.lists(st.integers(-5, 5).map(float) | st.sampled_from([-np.inf, np.inf]), max_size=20)


@given(_VALUES, _VALUES)
def test_intervals_are_found_as_numpy_finds_them(edges, values):
    found = Intervals(sorted(edges)).of(np.array(values))
    assert found.tolist() == np.searchsorted(sorted(edges), values).tolist()
