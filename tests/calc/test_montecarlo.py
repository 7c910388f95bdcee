import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from chains.calc import Estimate, Run, Simulation, Tally, simulate
from chains.calc import link_distributions as distributions
from chains.calc.sampling import generator_for
from chains.calc.variates import radii
from tests.tables import GEARBOX, chain_of, example

TRUNCATED = "name,nominal,tolerance,mean,sigma,distribution\na,10,±0.03,10.01,0.01,truncated normal"


def covers(estimate, truth):
    """Within twice the 95 % interval, which a right answer misses once in ten thousand."""
    return abs(estimate.value - truth) <= estimate.high - estimate.low


def test_twelve_links_agree_with_the_published_figures():
    result = simulate(example("twelve-links"), 4_000_000, seed=1)
    assert covers(result.mean, 0.435)
    assert covers(result.sigma, 0.0712039)
    assert covers(result.reject_ppm, 8996.8)
    assert result.mean.high - result.mean.value == approx(1.96 * 0.0712039 / 2000, rel=0.01)


def test_a_truncated_link_has_the_same_model_as_in_the_analysis():
    result = simulate(chain_of(TRUNCATED), 4_000_000)
    assert (result.mean.value, result.sigma.value) == approx((10.00945, 0.00941), abs=2e-5)


@pytest.mark.parametrize(
    ("distribution", "reference"),
    [
        (distributions.Normal(1, 2), stats.norm(1, 2)),
        (distributions.Uniform(1, 2), stats.uniform(-1, 4)),
        (distributions.Triangular(1, 2), stats.triang(0.5, -1, 4)),
        (distributions.Rayleigh(1, 2), stats.rayleigh(1, 2)),
        (distributions.TruncatedNormal(0, 1, -0.5, 2), stats.truncnorm(-0.5, 2)),
        (distributions.TruncatedNormal(0, 1, 3, 4), stats.truncnorm(3, 4)),
        (distributions.TruncatedNormal(0, 1, -41, -40), stats.truncnorm(-41, -40)),
    ],
)
def test_each_law_is_drawn_as_scipy_has_it(distribution, reference):
    drawn = distribution.draw(generator_for(3), 100_001).astype(float) + distribution.mean
    assert stats.kstest(drawn, reference.cdf).pvalue > 0.001
    scores = np.array([-4, -1, 0, 0.5, 4])
    assert distribution.from_score(scores) == approx(
        reference.ppf(stats.norm.cdf(scores)), abs=1e-7
    )


def test_the_far_tail_of_a_normal_is_there():
    chain = chain_of("name,role,nominal,tolerance,min,max\ng,gap,,,-4.5,4.5\na,,0,±3,,")
    assert covers(simulate(chain, 30_000_000).reject_ppm, 2e6 * stats.norm.cdf(-4.5))


def test_the_redrawn_tail_joins_the_rest(monkeypatch):
    monkeypatch.setattr("chains.calc.variates._COARSE", 2**30)
    assert stats.kstest(radii(generator_for(1), 100_000), stats.rayleigh.cdf).pvalue > 0.001


def test_intervals_cover_the_truth_95_times_in_100():
    chain = chain_of("name,nominal,tolerance,distribution\na,0,±1,uniform")
    sigmas = [simulate(chain, 2000, seed).sigma for seed in range(400)]
    assert 365 <= sum(sigma.low < 3**-0.5 < sigma.high for sigma in sigmas) <= 393


def test_no_rejects_is_a_bound():
    assert Estimate.of_share(0, 1000) == Estimate(0, 0, approx(1 - 0.025 ** (1 / 1000)))


def test_an_exact_chain_on_its_limit_passes():
    result = simulate(
        chain_of("name,role,nominal,min,max\ng,gap,,0.2,0.3\na,,0.1,,\nb,,0.2,,"), 100
    )
    assert (result.mean.value, result.sigma.value, result.rejects) == (0.3, 0, 0)


def test_a_stack_has_no_reject_rate():
    assert simulate(chain_of(GEARBOX), 1000).reject_ppm is None


@pytest.mark.slow
@given(st.permutations(range(5)), st.integers(0, 5), st.integers(0, 3))
def test_a_seed_gives_the_same_figures_however_the_work_is_split(order, cut, seed):
    chain = example("twelve-links")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("chains.calc.montecarlo.CHUNK", 1000)
        whole, simulation = simulate(chain, 4321, seed), Simulation(chain, Run(4321, seed))
        shares = [sum(map(simulation.tally, part), Tally()) for part in (order[:cut], order[cut:])]
        stored = [Tally.from_json(json.loads(json.dumps(asdict(share)))) for share in shares]
        assert simulation.result(stored) == whole != simulate(chain, 4321, seed + 1)
        assert simulation.tally(0) != simulation.tally(1)
