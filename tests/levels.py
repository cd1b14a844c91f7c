"""The one check of a test's level."""

import numpy as np
from scipy import stats

COVERAGE, LEAST_POWER = 0.999, 0.75


def assert_level(pvalues, *alphas, coverage=COVERAGE, may_be_cautious=False):
    """Independent p-values lie in their binomial bands, and a doubled level would leave one."""
    count, powers = len(pvalues), []
    for alpha in alphas:
        low, high = stats.binom(count, alpha).interval(coverage)
        assert (0 if may_be_cautious else low) <= np.sum(np.array(pvalues) <= alpha) <= high, alpha
        powers.append(stats.binom(count, min(2 * alpha, 1)).sf(high))
    assert max(powers) > LEAST_POWER, "too few p-values"
