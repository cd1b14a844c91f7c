"""The tests behind the calibration files whose results `stored.json` records."""

import numpy as np
from scipy import stats

from wgof_nb import Calibration, get_family, gof, hookimpl, parametric_family
from wgof_nb.copulas import Clayton, Gumbel

X = np.random.default_rng(0).normal(size=(20, 2))


def shuffled(params, n, rng):
    return rng.permutation(rng.normal(size=(n, 2)))


class Plugin:
    @hookimpl
    def wgof_families(self):
        return {"shuffled": parametric_family("shuffled", sample=shuffled, fit=None)}

    @hookimpl
    def wgof_samplers(self):
        return {("shuffled", "direct"): lambda params, n, rng: rng.normal(size=(n, 2))}


# Each file's family and its options, and the options of the test.
CASES = {
    "shuffled_v1": ("shuffled", {}, {}),
    "chosen_sampler_v1": ("shuffled", {"sampler": "direct"}, {}),
    "combined_v2": ("normal", {}, {"test": "combined"}),
    "combined_grid_v2": ("copula", {"copula": "frank", "margins": "ranks"}, {"test": "combined"}),
}
# Combined calibrations for 40 rows: the null, the number of columns and the grid.
COMBINED = {
    "simple_v2": ([stats.logistic()] * 2, 2, None),
    "one_column_v2": (stats.logistic(), 1, None),
    "affine_v2": ("normal", 3, None),
    "affine_v3": ("normal", 3, None),
    "location_scale_v2": (stats.logistic, 2, None),
    "hybrid_v2": ("gumbel-max-stable", 2, [1, 1.5, 2.5, 4]),
    "ranks_v2": (Clayton, 2, [0, 1, 2.5, 5]),
}


def digits(path):
    name, family_options, options = CASES[path.stem]
    result = gof(
        X, get_family(name, **family_options), calibration=Calibration.load(path), **options
    )
    return [result.statistic, result.pvalue]


def pvalues(path, decimals=None):
    """For three samples, the combined statistic and p-value, and each view's adjusted p-value."""
    (null, dim, _), calibration, found = COMBINED[path.stem], Calibration.load(path), []
    for seed in range(3):
        x = stats.logistic.ppf(Gumbel(1.4, dim=3).sample(40, seed)[:, :dim])
        x = x if decimals is None else x.round(decimals)
        result = gof(x, null, test="combined", calibration=calibration)
        views = {name: view.pvalue for name, view in result.views.items()}
        found.append({"statistic": result.statistic, "pvalue": result.pvalue} | views)
    return found
