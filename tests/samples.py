"""Synthetic samples."""

import numpy as np
from scipy import stats


def normal(count, mean=0.0, sigma=1.0):
    """Normal quantiles in a shuffled order: a sample with no luck in it."""
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return mean + sigma * np.random.default_rng(0).permutation(scores / scores.std(ddof=1))
