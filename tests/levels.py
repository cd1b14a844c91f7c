"""The one check of a test's level."""

import numpy as np
from scipy import stats

COVERAGE, LEAST_POWER = 0.999, 0.75


def assert_level(pvalues, *alphas, may_be_cautious=False):
    """Independent p-values lie in their binomial band, and are enough to show a doubled level."""
    for alpha in alphas:
        low, high = stats.binom(len(pvalues), alpha).interval(COVERAGE)
        assert stats.binom(len(pvalues), min(2 * alpha, 1)).sf(high) > LEAST_POWER, "too few"
        assert (0 if may_be_cautious else low) <= np.sum(np.array(pvalues) <= alpha) <= high, alpha
