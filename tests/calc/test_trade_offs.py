"""Each change is credited with its own gain, and with no other."""

from decimal import Decimal as D

import numpy as np
from pytest import approx
from scipy.stats import norm

from chains.calc import Measured
from chains.calc.changes import with_measured
from compensators.calc import groups_for, savings, size_groups, variants
from compensators.calc.parts import shim_of
from tests.tables import GEARBOX, chain_of, with_columns

SIGMA = (0.2**2 * 3 + 0.1**2 + 0.16**2) ** 0.5 / 6


def no_fit_of(table, sizes):
    chain = chain_of(table)
    grouping = groups_for(chain, [shim_of(chain.compensator, "SH", D(s)) for s in sizes.split()])
    return {variant.name: variant.grouping.no_fit_share for variant in variants(grouping)}


def outside(middle, reach, gauge=0.0):
    """The gauge's error is a normal law cut at ±3σ, which keeps 0.9866 of its σ."""
    sensed = norm(1.88, np.hypot(SIGMA, 0.9866 * gauge / 3))
    return sensed.cdf(middle - reach) + sensed.sf(middle + reach)


def test_a_better_gauge_is_not_credited_with_centring_the_sizes():
    table = with_columns(GEARBOX, "End play", uncertainty=0.01)
    found = no_fit_of(table, "1.76 1.84 1.92 2.00")  # windows of 0.08 about a reading of 1.98
    assert found["As sized"] == approx(outside(1.98, 0.16, 0.01), rel=1e-3)
    assert found["Half the gauge's uncertainty"] == approx(outside(1.98, 0.18, 0.005), rel=1e-3)
    assert found["As many sizes, placed afresh"] == approx(outside(1.88, 0.16, 0.01), rel=1e-3)


def test_nor_is_a_tighter_shim():
    found = no_fit_of(GEARBOX, "1.73 1.83 1.93 2.03")
    assert found["Half the shim's tolerance"] == approx(outside(1.98, 0.22))


def test_a_catalogue_keeps_its_sizes_under_a_better_gauge():
    table = with_columns(GEARBOX, "End play", uncertainty=0.01)
    table = with_columns(table, "Shim", sizes="1.6..2.08 by 0.08", use="fewest")
    found = no_fit_of(table, "1.76 1.84 1.92 2.00")
    assert found["Half the gauge's uncertainty"] == approx(outside(1.98, 0.165, 0.005), rel=1e-3)


def test_a_measured_link_tightens_as_it_was_measured():
    """Measured as wide as ±0.13 would be, and drawn ±0.10: it must shrink to 0.2107 of 0.26."""
    scores = np.linspace(-6, 6, 25)
    wide = Measured(tuple(scores), tuple(180 + scores * 0.26 / 6), count=500)
    chain = with_measured(chain_of(GEARBOX), {"Housing depth": wide})
    grouping = size_groups(chain)
    found = {saving.name: float(saving.new) for saving in savings(grouping)}
    assert found["Housing depth"] == approx(0.2 * 0.2107 / 0.26, abs=0.004)
