"""Distributions keep their contract, and agree with scipy and with closed forms."""

import contextlib
import json
import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, special, stats

from wgof_nb.distributions import Distribution, Joint, Mixture, Normal, SkewT, StudentT
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.distributions.base import Transformed, check_moment
from wgof_nb.distributions.margins import Margin
from wgof_nb.errors import InputError, InputTypeError, ModelError

MEAN, COV = np.array([1.0, -2.0]), np.array([[2.0, 0.6], [0.6, 1.0]])
OFFSET, MATRIX = np.array([3.0, 4.0]), np.array([[1.0, 2.0], [-1.0, 0.5]])
R_DATA = Path(__file__).parents[1] / "data" / "r"
R_CASES = json.loads((R_DATA / "expected.json").read_text())["cases"]


class NormalCopula:
    """A stranger's copula, from scipy's bivariate normal law."""

    dim = 2

    def __init__(self, rho):
        self.cov = np.array([[1, rho], [rho, 1]])

    def sample(self, n, rng):
        return special.ndtr(rng.multivariate_normal([0, 0], self.cov, size=n))

    def logpdf(self, u):
        z = special.ndtri(u)
        return stats.multivariate_normal(cov=self.cov).logpdf(z) - stats.norm.logpdf(z).sum(axis=1)

    def __repr__(self):
        return "NormalCopula"


class MappedNormalCopula(NormalCopula):
    uniform_dim = 2

    def from_uniforms(self, u):
        return special.ndtr(special.ndtri(u) @ np.linalg.cholesky(self.cov).T)


def exponentials(n, rng):
    return rng.exponential(size=(n, 3))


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
    "unskewed t": (SkewT(2.5, MEAN, COV, [0, 0]), stats.t(2.5, -2)),
    "skew normal": (SkewT(1e9, 1, 4, -3), stats.skewnorm(-3, 1, 2)),
    "mixture": (
        Mixture([Normal(0, 1), stats.norm(5, 2), stats.cauchy()], [0.7, 0.3, 0]),
        stats.Mixture([stats.Normal(), stats.Normal(mu=5, sigma=2)], weights=[0.7, 0.3]),
    ),
    "joint": (Joint(MappedNormalCopula(0.9), [stats.t(3), stats.gumbel_r(1)]), stats.gumbel_r(1)),
}

NULLS = MAPPED | {
    "function": (exponentials, stats.expon()),
    "sampled joint": (Joint(NormalCopula(-0.5), [stats.norm(), stats.expon()]), stats.expon()),
    "sampled mixture": (Mixture([exponentials] * 2, [0.5, 0.5]), stats.expon()),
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
        ([0, 1], InputTypeError, "These are draws"),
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
    law = as_distribution(lambda n, rng: rng.random((50 if n == 100 else n, 2)))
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


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(),
        stats.norm(3, scale=2),
        stats.gumbel_r(scale=0.5, loc=-1),
        stats.logistic(2),
        stats.laplace(1, 3),
        stats.expon(scale=4),
    ],
)
def test_direct_quantiles_match_scipy(law):
    u = np.array([[1e-16], [1e-5], [0.3], [0.5], [0.8], [1 - 1e-15]])
    expected = np.where(u <= 0.5, law.ppf(u), law.isf(1 - u))
    np.testing.assert_allclose(Margin(law).from_uniforms(u), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "case", [c for c in R_CASES if c["quantity"] == "skew_t_logpdf"], ids=lambda case: case["id"]
)
def test_the_skew_t_density_matches_r(case):
    law = SkewT(*(case["args"][name] for name in ("nu", "xi", "Omega", "alpha")))
    x = np.loadtxt(R_DATA / case["input"], delimiter=",")
    np.testing.assert_allclose(law.logpdf(x), case["values"]["logpdf"], rtol=1e-6)


def test_the_skew_t_density_does_not_underflow():
    df, x, alpha = 300, -10.0, 50
    t = alpha * x * np.sqrt((df + 1) / (df + x**2))
    tilt = stats.t(df + 1)
    scaled = integrate.quad(lambda s: np.exp(tilt.logpdf(s) - tilt.logpdf(t)), 2 * t, t)[0]
    expected = np.log(2 * scaled) + tilt.logpdf(t) + stats.t(df).logpdf(x)
    assert SkewT(df, 0, 1, alpha).logpdf(x) == pytest.approx([expected], rel=1e-6)


def test_the_skew_t_has_azzalini_and_capitanios_moments():
    df, alpha, omega = 12, np.array([4.0, -2.0]), np.sqrt(np.diag(COV))
    pull = COV / np.outer(omega, omega) @ alpha
    shift = omega * pull / np.sqrt(1 + alpha @ pull) * 2 * stats.t(df).expect(lb=0)
    cov = COV * df / (df - 2) - np.outer(shift, shift)
    law = SkewT(df, MEAN, COV, alpha)
    mapped = law.from_uniforms(stats.qmc.Sobol(3, rng=0).random(2**16))
    for points, tolerance in (mapped, 0.003), (law.sample(2**18, rng=0), 0.025):
        np.testing.assert_allclose(points.mean(axis=0), MEAN + shift, atol=tolerance)
        np.testing.assert_allclose(np.cov(points.T), cov, atol=tolerance)


def test_a_mixture_weighs_its_densities_and_has_its_heaviest_tail():
    law = Mixture([stats.t(3), stats.expon(), stats.cauchy()], [0.75, 0.25, 0])
    x = np.array([-4.0, 0.5, 30.0])
    expected = np.log(0.75 * stats.t(3).pdf(x) + 0.25 * stats.expon.pdf(x))
    np.testing.assert_allclose(law.logpdf(x), expected)
    assert law.tail_index == 3


def test_a_normal_copula_with_normal_margins_is_normal():
    margins = [stats.norm(1, np.sqrt(2)), Margin(stats.norm(-2))]
    law, peer = Joint(MappedNormalCopula(0.6 / np.sqrt(2)), margins), Normal(MEAN, COV)
    u = stats.qmc.Sobol(2, rng=0).random(64)
    x = peer.from_uniforms(u)
    np.testing.assert_allclose(law.from_uniforms(u), x)
    np.testing.assert_allclose(law.logpdf(x), stats.multivariate_normal(MEAN, COV).logpdf(x))


def test_a_joint_law_at_the_edges_of_its_support():
    law = Joint(NormalCopula(0.5), [stats.expon(), stats.t(4)])
    assert (law.tail_index, law.uniform_dim) == (4, None)
    assert np.isfinite(law.logpdf([[-1, 0], [0, 0], [100, 0]])).tolist() == [False, True, True]
    corners = SimpleNamespace(dim=2, sample=lambda n, rng: np.eye(2))
    assert np.isfinite(Joint(corners, [stats.norm(), stats.exponnorm(1)]).sample(2)).all()


def test_a_copula_outside_the_unit_cube_is_caught():
    wrong = SimpleNamespace(dim=2, sample=lambda n, rng: rng.normal(size=(n, 2)))
    with pytest.raises(ModelError, match="between 0 and 1"):
        Joint(wrong, [stats.norm()] * 2).sample(20, rng=0)


@pytest.mark.parametrize(
    ("kind", "arguments", "error", "message"),
    [
        (SkewT, (0, MEAN, COV, [1, 1]), InputError, "df must be positive"),
        (SkewT, (4, MEAN, COV, 1), InputError, "one entry for each"),
        (SkewT, (4, MEAN, COV, [1, np.inf]), InputError, "finite"),
        (Mixture, ([], []), InputTypeError, "list of distributions"),
        (Mixture, ([Normal(0, 1)] * 2, [1]), InputError, "one number for each"),
        (Mixture, ([Normal(0, 1)] * 2, [1, 1]), InputError, "sum to 1"),
        (Mixture, ([Normal(0, 1)] * 2, [2, -1]), InputError, "non-negative"),
        (Mixture, ([Normal(0, 1), Normal(MEAN, COV)], [0.5, 0.5]), InputError, "same dimension"),
        (Joint, (NormalCopula, [stats.norm()] * 2), InputTypeError, "parameters given"),
        (Joint, ("gumbel", [stats.norm()] * 2), InputTypeError, "parameters given"),
        (Joint, (NormalCopula(0), stats.norm()), InputTypeError, "must be a list"),
        (Joint, (NormalCopula(0), [stats.norm()] * 3), InputError, "dimension 2"),
        (Joint, (NormalCopula(0), [stats.norm(), stats.poisson(2)]), InputError, "discrete"),
    ],
)
def test_bad_compound_laws_are_refused(kind, arguments, error, message):
    with pytest.raises(error, match=message):
        kind(*arguments)
