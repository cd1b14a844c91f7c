"""Distributions keep their contract, and agree with scipy and with closed forms."""

import contextlib
import pickle

import numpy as np
import pytest
from scipy import special, stats

from wgof_nb.distributions import Distribution, Normal, StudentT
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.distributions.base import Transformed, check_moment
from wgof_nb.errors import InputError, InputTypeError, ModelError

MEAN, COV = np.array([1.0, -2.0]), np.array([[2.0, 0.6], [0.6, 1.0]])
OFFSET, MATRIX = np.array([3.0, 4.0]), np.array([[1.0, 2.0], [-1.0, 0.5]])
# Each null, with the law of its last coordinate.
MAPPED = {
    "normal": (Normal(MEAN, COV), stats.norm(-2)),
    "scalar normal": (Normal(1, 4), stats.norm(1, 2)),
    "t": (StudentT(2.5, MEAN, COV), stats.t(2.5, -2)),
    "scipy normal": (stats.multivariate_normal(MEAN, COV), stats.norm(-2)),
    "scipy t": (stats.multivariate_t(MEAN, COV, df=4), stats.t(4, -2)),
    "margin": (stats.gamma(2), stats.gamma(2)),
    "overflowing margin": (stats.burr(10.5, 4.3), stats.burr(10.5, 4.3)),
    "tabulated margin": (stats.exponnorm(1.5), stats.exponnorm(1.5)),
    "random variable": (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
    "margins": ([stats.t(3), stats.expon()], stats.expon()),
    "transformed": (
        Transformed(Normal([0, 0], np.eye(2)), MEAN, np.diag([1, 3])),
        stats.norm(-2, 3),
    ),
}


def exponentials(n, rng):
    return rng.exponential(size=(n, 3))


NULLS = MAPPED | {
    "function": (exponentials, stats.expon()),
    "dirichlet": (stats.dirichlet([1, 2, 3]), stats.beta(3, 3)),
}


@pytest.mark.parametrize("name", NULLS)
def test_sampling(name):
    null, last = NULLS[name]
    law = as_distribution(null)
    draws = law.sample(4000, rng=0)
    assert draws.shape == (4000, law.dim)
    assert law.sample(1).shape == (1, law.dim)
    assert stats.kstest(draws[:, -1], last.cdf).pvalue > 1e-4
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(law)).sample(4000, rng=0), draws)
    assert len(repr(law)) < 120


@pytest.mark.parametrize("name", MAPPED)
def test_map_from_uniforms(name):
    null, last = MAPPED[name]
    law = as_distribution(null)
    points = law.from_uniforms(stats.qmc.Sobol(law.uniform_dim, rng=0).random(2**14))
    assert stats.kstest(points[:, -1], last.cdf).statistic < 0.003
    extremes = np.repeat([[1e-16], [0.5], [1 - 1e-16]], law.uniform_dim, axis=1)
    assert np.isfinite(law.from_uniforms(extremes)).all()


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Normal(MEAN, COV), lambda loc, shape: stats.multivariate_normal(loc, shape)),
        (StudentT(3.5, MEAN, COV), lambda loc, shape: stats.multivariate_t(loc, shape, df=3.5)),
    ],
)
def test_densities_and_affine_images_match_scipy(law, peer):
    x = 3 * law.sample(20, rng=0)
    np.testing.assert_allclose(law.logpdf(x), peer(MEAN, COV).logpdf(x))
    expected = peer(OFFSET + MATRIX @ MEAN, MATRIX @ COV @ MATRIX.T).logpdf(x)
    closed = law._transformed(OFFSET, MATRIX)
    assert type(closed) is type(law)
    for image in closed, Transformed(law, OFFSET, MATRIX):
        np.testing.assert_allclose(image.logpdf(x), expected)
        assert image.tail_index == law.tail_index


def test_independent_densities_add():
    law = as_distribution([stats.expon(), stats.uniform(0, 4)])
    assert law.logpdf([2, 1]) == pytest.approx([-2 - np.log(4)])


def test_parameters_are_unit_free_and_private():
    units, mean = np.array([1e-9, 1e11]), np.zeros(2)
    law = Normal(mean, COV * np.outer(units, units))
    mean += 1
    np.testing.assert_allclose(law.sample(5, rng=0) / units, Normal([0, 0], COV).sample(5, rng=0))
    with pytest.raises(ValueError, match="read-only"):
        law.mean[0] = 1


@pytest.mark.parametrize("dim", [1, 2, 5, 50])
@pytest.mark.parametrize("df", [0.5, 1.1, 3, 12, 200, 1e6])
def test_the_t_radius_follows_fishers_law(df, dim):
    law = StudentT(df, np.zeros(dim), np.eye(dim))
    levels = np.array([1e-12, 1e-6, 0.01, 0.3, 0.7, 0.999])
    normal = np.outer(stats.chi(dim).isf(levels), -np.ones(dim)) / np.sqrt(dim)
    ratio = (law.from_uniforms(special.ndtr(normal)) ** 2).mean(axis=1)
    np.testing.assert_allclose(stats.f(dim, df).sf(ratio), levels, rtol=1e-5)
    assert np.isfinite(law.from_uniforms(np.full((1, dim), 1e-16))).all()


@pytest.mark.parametrize(
    ("null", "index"),
    [
        (stats.t(2), 2),
        (stats.t(2, loc=1e6, scale=1e-3), 2),
        (stats.t(25), 25),
        (stats.cauchy(), 1),
        (stats.levy_l(), 0.5),
        (stats.pareto(3), 3),
        (stats.genextreme(-0.4), 2.5),
        (stats.f(5, 6), 3),
        (stats.make_distribution(stats.t)(df=3), 3),
        ([stats.norm(), stats.t(4), stats.t(7)], 4),
        (stats.genextreme(0.4), np.inf),
        (stats.gumbel_r(), np.inf),
        (stats.lognorm(5), np.inf),
        (stats.weibull_min(0.1), np.inf),
        (stats.invgauss(1e4), np.inf),
        (stats.truncpareto(1, 1e12), np.inf),
    ],
)
def test_tail_index(null, index):
    assert as_distribution(null).tail_index == pytest.approx(index, rel=1e-4)


def test_an_order_without_a_moment_is_refused():
    check_moment(as_distribution(stats.t(2)), 1.99)
    for df in 2, 5 / 3:
        with pytest.raises(InputError, match="Use a smaller p"):
            check_moment(as_distribution(stats.t(df)), df)
    with pytest.raises(InputError, match="No smaller p helps"):
        check_moment(as_distribution(stats.cauchy()), 1)


def test_a_margin_without_a_quantile_formula_is_not_searched_point_by_point():
    evaluations = []

    class Logistic(stats.rv_continuous):
        def _cdf(self, x):
            evaluations.append(np.size(x))
            return special.expit(x)

    u = (np.arange(100_000)[:, None] + 0.5) / 100_000
    x = as_distribution(Logistic()()).from_uniforms(u)
    np.testing.assert_allclose(x, special.logit(u), atol=1e-4)
    assert sum(evaluations) < 5000


def test_tabulated_quantiles_cross_a_gap():
    law = stats.Mixture([stats.Normal(), stats.Normal(mu=30, sigma=0.1)], weights=[0.7, 0.3])
    u = (np.arange(10_000)[:, None] + 0.5) / 10_000
    np.testing.assert_allclose(law.cdf(as_distribution(law).from_uniforms(u)), u, atol=1e-6)


@pytest.mark.parametrize(
    ("null", "error", "message"),
    [
        (stats.norm, InputTypeError, "not frozen"),
        (stats.multivariate_normal, InputTypeError, "not frozen"),
        ([stats.norm(), stats.t], InputTypeError, "not frozen"),
        (stats.Normal, InputTypeError, "is a class"),
        (stats.norm(0, -1), InputError, "invalid parameters"),
        (stats.t(np.nan), InputError, "invalid parameters"),
        (stats.norm([0, 1]), InputError, "array-valued"),
        (stats.Normal(mu=[0, 1]), InputError, "array-valued"),
        (stats.poisson(3), InputError, "discrete"),
        (stats.Binomial(n=5, p=0.5), InputError, "discrete"),
        (stats.multinomial(5, [0.5, 0.5]), InputError, "discrete"),
        ([], InputError, "empty"),
        ([0, 1], InputTypeError, "not int"),
        ("normal", InputTypeError, "fully specified"),
        (lambda n: np.zeros(n), ModelError, "TypeError"),
        (lambda n, rng: rng.random((2, n)), ModelError, "shape"),
        (lambda n, rng: np.full(n, np.nan), ModelError, "NaN"),
        (lambda n, rng: np.random.default_rng(0).random(n), ModelError, "follow its seed"),
        (lambda n, rng: stats.norm.rvs(size=n), ModelError, "follow its seed"),
    ],
)
def test_bad_nulls_are_refused(null, error, message):
    with pytest.raises(error, match=message):
        as_distribution(null)


@pytest.mark.parametrize(
    ("mean", "cov", "message"),
    [
        ([0, 0], np.eye(3), "shape"),
        ([0, np.nan], COV, "finite"),
        (0, 0, "positive definite"),
        ([0, 0], [[1, 2], [2, 1]], "positive definite"),
        ([0, 0], np.outer([0.1, 0.3], [0.1, 0.3]), "positive definite"),
        ([0, 0], 1e-20 * np.tril(COV), "symmetric"),
    ],
)
def test_bad_parameters_are_refused(mean, cov, message):
    with pytest.raises(InputError, match=message):
        Normal(mean, cov)
    with pytest.raises(InputError, match=message):
        StudentT(5, mean, cov)


def test_every_draw_from_a_function_is_checked():
    law = as_distribution(lambda n, rng: rng.random((min(n, 50), 2)))
    with pytest.raises(ModelError, match=r"shape \(50, 2\)"):
        law.sample(100)


def test_pickling_never_changes_a_law_silently():
    law = as_distribution(stats.truncate(stats.Normal(mu=1, sigma=2), lb=0))
    # Whether it survives depends on scipy's version.
    with contextlib.suppress(ModelError):
        copy = pickle.loads(pickle.dumps(law))
        np.testing.assert_array_equal(copy.sample(5, rng=0), law.sample(5, rng=0))


def test_a_subclass_needs_a_sampler_or_a_map():
    class Incomplete(Distribution):
        dim = 1

    with pytest.raises(ModelError, match="must define sample"):
        Incomplete().sample(3)
