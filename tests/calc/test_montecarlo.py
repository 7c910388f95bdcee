import json
from dataclasses import asdict
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from chains.calc import Estimate, Run, Simulation, Tally, analyse, simulate
from chains.calc.sampling import CompiledSampler, Sampler, generator_for
from chains.calc.tally import Scale, TallySheet
from compensators.calc import prove, size_groups
from shimwright.core.sizes import Limits
from tests.tables import GEARBOX, TWELVE_LINKS, chain_of, example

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


def test_the_far_tail_of_a_normal_is_there():
    chain = chain_of("name,role,nominal,tolerance,min,max\ng,gap,,,-4.5,4.5\na,,0,±3,,")
    assert covers(simulate(chain, 30_000_000).reject_ppm, 2e6 * stats.norm.cdf(-4.5))


@pytest.mark.slow
def test_the_tails_of_twelve_links_are_the_exact_distributions_at_one_ppm():
    chain = example("twelve-links")
    exact = analyse(chain).distribution
    for low, high in ((exact.quantile(1e-6), 9), (-9, exact.quantile(1 - 1e-6))):
        table = TWELVE_LINKS.replace("0.62,0.25", f"{high:.6f},{low:.6f}")
        assert simulate(chain_of(table), 300_000_000).rejects == approx(300, abs=4 * 300**0.5)


CORRELATED = """\
name,role,direction,nominal,tolerance,distribution,correlation,min,max,formula
Gap,gap,,,,,,-1,14,{formula}
a,link,+,10,±3,normal,b: 0.7,,,
b,link,-,4,±2,uniform,,,,
c,link,+,2,±1,triangular,,,,
"""


@pytest.mark.parametrize("formula", ["", "sqrt(a - b - 3) * c"])
def test_correlated_links_and_formulas_are_drawn_as_a_plain_copula_draws_them(formula):
    generator = np.random.default_rng(8)
    scores = generator.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 200_000)
    a, b = 10 + scores[:, 0], 2 + 4 * stats.norm.cdf(scores[:, 1])
    c = generator.triangular(1, 2, 3, a.size)
    with np.errstate(invalid="ignore"):
        plain = np.sqrt(a - b - 3) * c if formula else a - b + c
    table = CORRELATED.format(formula=formula)
    chain = chain_of(
        table.replace("link,+", "link,").replace("link,-", "link,") if formula else table
    )
    for sampler in (Sampler(chain), CompiledSampler(chain)):
        drawn = sampler.draw(generator_for(1), a.size) + sampler.centre
        assert stats.ks_2samp(*(np.nan_to_num(x, nan=-9) for x in (drawn, plain))).pvalue > 0.001


@given(st.lists(st.floats(-20, 20) | st.sampled_from([np.nan, np.inf, -np.inf]), max_size=40))
def test_a_tally_counts_as_numpy_does(sizes):
    sheet = TallySheet(Scale(5.0, 2.0, Limits(Decimal(-1), Decimal(8))), origin=1.0)
    for some in np.array_split(np.array(sizes, dtype=float), 3):
        sheet.add(some)
    z = (np.array([size for size in sizes if np.isfinite(size)]) - 1) / 2
    tally, bins = sheet.total, np.clip(z * 20 + 121, 0, 241).astype(int)
    assert (tally.samples, tally.undefined) == (len(sizes), len(sizes) - z.size)
    assert (tally.below, tally.above) == ((z < -3 - 3e-12).sum(), (z > 1.5 + 3e-12).sum())
    assert np.array(tally.powers) / 2**40 == approx([(z**n).sum() for n in range(1, 5)], abs=1e-8)
    assert list(tally.histogram) == np.bincount(bins, minlength=242).tolist()


def test_a_seed_gives_the_same_figures_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("chains.calc.montecarlo.CHUNK", 5000)
    chain, grouping, done = example("twelve-links"), size_groups(chain_of(GEARBOX)), []
    assert simulate(chain, 99_999, 3, done.append, cores=3) == simulate(chain, 99_999, 3)
    assert prove(grouping, 99_999, 3, cores=2) == prove(grouping, 99_999, 3)
    assert sum(done) == 99_999


def test_every_core_stops_when_the_run_is_interrupted():
    reports = []

    def interrupt(units):
        reports.append(units)
        if len(reports) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(example("twelve-links"), 10**11, progress=interrupt, cores=4)
    assert sum(reports) < 10**9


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
