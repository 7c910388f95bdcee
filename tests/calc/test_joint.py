"""Many chains on one shared link, against the closed form for normal links."""

import tracemalloc
from decimal import Decimal as D

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from chains.calc import Chain, Gap, Link, Refusal, analyse_jointly


def link(name, **more):
    return Link(name, D(0), D(3), D(-3), **more)  # σ = 1


def chains_on_one_housing(count, own, limit):
    links = (link("Housing", shared="Housing"), *(link(f"L{n}") for n in range(own)))
    return [Chain(f"C{n}", links, Gap("Gap", max=D(limit))) for n in range(count)]


@pytest.mark.slow
def test_many_chains_are_analysed_together_in_little_memory(monkeypatch):
    monkeypatch.setattr("chains.calc.shared_links._UNITS", 2**15)
    shares = []
    tracemalloc.start()
    joint = analyse_jointly(chains_on_one_housing(200, 4, 6), report=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Given the housing, the gaps are independent, each with σ = 2.
    housing, weights = np.polynomial.hermite_e.hermegauss(100)
    all_pass = np.average(norm.cdf((6 - housing) / 2) ** 200, weights=weights)
    assert joint.reject_ppm.value == approx(1e6 * (1 - all_pass), abs=10_000)
    assert list(joint.correlations.values()) == approx([1 / 5] * 19_900)
    assert peak < 30e6  # all 801 sizes at once would be 210 MB
    assert shares == [0]


def test_a_link_that_follows_a_shared_one_counts_in_the_correlation():
    housing, follower = link("H", shared="H"), link("F", correlations=(("H", D("0.5")),))
    chains = [Chain("a", (housing, follower)), Chain("b", (link("own"), housing))]
    assert analyse_jointly(chains).correlations == {("a", "b"): approx(1.5 / (3 * 2) ** 0.5)}


def test_too_many_correlated_links_are_refused(monkeypatch):
    monkeypatch.setattr("chains.calc.shared_links._MOST_CORRELATED", 2)
    links = (link("H", shared="H"), link("F", correlations=(("H", D("0.5")),)))
    with pytest.raises(Refusal, match="up to 2 correlated links"):
        analyse_jointly([Chain("a", links), Chain("b", links)])
