"""A steered sampler has the sampler's own law, and one that is no map is left alone."""

import numpy as np
import pytest
from scipy import stats

from wgof_nb import wasserstein
from wgof_nb.distributions import steering
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.transport.quadrature import weighted_points

ARGUMENTS = {
    **dict.fromkeys(["random", "standard_normal", "standard_exponential"], ()),
    **dict.fromkeys(["exponential", "rayleigh", "weibull", "pareto"], (1.7,)),
    **dict.fromkeys(["standard_gamma", "chisquare", "standard_t"], (2.5,)),
    **dict.fromkeys(["uniform", "normal", "lognormal", "gumbel", "logistic"], (0.5, 2)),
    **dict.fromkeys(["laplace", "gamma", "beta"], (0.5, 2)),
    "integers": (-2, 5),
}
COV = [[2, -1], [-1, 1]]


def mixture(n, rng):
    centres = np.array([[0, 0], [3, 1]])
    return centres[rng.choice(2, size=n, p=[0.3, 0.7])] + rng.normal(size=(n, 2))


MAPS = {
    "keywords": lambda n, rng: rng.gamma(scale=[1, 5], shape=[3, 2], size=(n, 2)),
    "transposed": lambda n, rng: rng.normal([[0], [4]], size=(2, n)).cumsum(axis=0).T,
    "chained": lambda n, rng: np.c_[(x := rng.normal(size=n)), rng.normal(x**2)],
    "correlated": lambda n, rng: rng.multivariate_normal([1, 2], COV, n),
    "scipy": lambda n, rng: stats.multivariate_t([1, 2], COV, df=5).rvs(n, random_state=rng),
    "mixture": mixture,
}


def assert_same_law(sampler, dim):
    law = as_distribution(sampler)
    steered = law.from_uniforms(np.random.default_rng(1).random((8000, law.uniform_dim)))
    drawn = law.sample(8000, rng=2)
    for direction in [*np.eye(dim), np.ones(dim)]:
        assert stats.ks_2samp(steered @ direction, drawn @ direction).pvalue > 1e-4


@pytest.mark.parametrize("method", steering._QUANTILES)
def test_each_method_draws_what_numpy_draws(method):
    assert_same_law(lambda n, rng: getattr(rng, method)(*ARGUMENTS[method], n), 1)


@pytest.mark.parametrize("name", MAPS)
def test_a_row_by_row_sampler_keeps_its_law(name):
    assert_same_law(MAPS[name], 2)


def redrawn(n, rng, is_bad):
    x = rng.normal(size=n)
    while len(x := x[~is_bad(x)]) < n:
        x = np.append(x, rng.normal(size=n - len(x)))
    return x


@pytest.mark.parametrize(
    "sampler",
    [
        lambda n, rng: np.sort(rng.normal(size=n)),
        lambda n, rng: rng.permutation(rng.normal(size=n)),
        lambda n, rng: (x := rng.normal(size=n)) - x.mean(),
        lambda n, rng: rng.normal(size=n) + rng.poisson(2, n),
        lambda n, rng: rng.normal(size=n) + rng.normal(),
        lambda n, rng: rng.normal(size=(n, 40)).max(axis=1),
        lambda n, rng: [rng.normal() for _ in range(n)],
        lambda n, rng: rng.integers(0, 1, n, endpoint=True) + rng.random(n),
        lambda n, rng: redrawn(n, rng, lambda x: x > 5),
    ],
)
def test_other_samplers_have_no_map(sampler):
    assert steering.count_uniforms(sampler, 1) is None


def test_a_rare_rejection_that_the_trial_misses_gets_equal_weights():
    law = as_distribution(lambda n, rng: redrawn(n, rng, lambda x: abs(x - 1) < 1e-3))
    assert law.uniform_dim == 1
    points, weights = weighted_points(law, 2**14, 0, deep=True)
    assert np.ptp(weights) == 0
    assert stats.kstest(points[:, 0], "norm").pvalue > 1e-4


@pytest.mark.parametrize(
    "sampler",
    [
        pytest.param(lambda n, rng: rng.normal(size=(n, 2)), id="steered"),
        pytest.param(
            lambda n, rng: rng.normal(size=2 * n).reshape(n, 2), id="drawn", marks=pytest.mark.slow
        ),
    ],
)
def test_a_sampler_gives_the_reference_distance(reference_sample, sampler):
    found = wasserstein(reference_sample("normal2.csv"), sampler)
    assert abs(found.cost - 0.088609) <= found.error <= 0.01 * found.cost
