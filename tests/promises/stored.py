"""The tests behind the calibration files whose results `stored.json` records."""

import numpy as np

from wgof_nb import Calibration, get_family, gof, hookimpl, parametric_family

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


def digits(path):
    name, family_options, options = CASES[path.stem]
    result = gof(
        X, get_family(name, **family_options), calibration=Calibration.load(path), **options
    )
    return [result.statistic, result.pvalue]
