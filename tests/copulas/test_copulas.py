"""Copulas against R's values, closed-form distribution functions, and bad input."""

import itertools
import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from wgof_nb.copulas import AMH, Clayton, Copula, Frank, Gaussian, Gumbel, Joe, Student
from wgof_nb.errors import InputError, InputTypeError, ModelError

pytestmark = pytest.mark.filterwarnings("error")

R_DATA = Path(__file__).parents[1] / "data" / "r"
R_CASES = json.loads((R_DATA / "expected.json").read_text())["cases"]
BY_R_NAME = {kind.__name__.lower(): kind for kind in (AMH, Clayton, Frank, Gumbel, Joe, Gaussian)}
BY_R_NAME["t"] = Student
CORR = np.array([[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]])

# The textbook generators and their inverses.
GENERATORS = {
    AMH: (lambda u, a: np.log((1 - a * (1 - u)) / u), lambda t, a: (1 - a) / (np.exp(t) - a)),
    Clayton: (lambda u, a: (u**-a - 1) / a, lambda t, a: np.maximum(1 + a * t, 0) ** (-1 / a)),
    Frank: (
        lambda u, a: -np.log(np.expm1(-a * u) / np.expm1(-a)),
        lambda t, a: -np.log1p(np.expm1(-a) * np.exp(-t)) / a,
    ),
    Gumbel: (lambda u, a: (-np.log(u)) ** a, lambda t, a: np.exp(-(t ** (1 / a)))),
    Joe: (lambda u, a: -np.log1p(-((1 - u) ** a)), lambda t, a: 1 - (-np.expm1(-t)) ** (1 / a)),
}
POSITIVE = [
    (AMH, 0.7),
    (Clayton, 2),
    (Frank, 4),
    (Frank, 15),
    (Gumbel, 1.7),
    (Gumbel, 63),
    (Joe, 3),
]
ORDINARY = [kind(theta, dim) for kind, theta in POSITIVE for dim in (2, 3, 5, 12)]
ORDINARY += [AMH(-1), Clayton(-0.3), Clayton(-0.8), Clayton(-0.3, 3), Frank(-3), Frank(-20)]
ELLIPTICAL = [Gaussian(-0.6), Gaussian(CORR), Student(0.5, 2.5), Student(CORR, 4)]
INDEPENDENT = [(AMH, 0), (Clayton, 0), (Frank, 0), (Gumbel, 1), (Joe, 1)]
EXTREME = [
    kind(theta, dim)
    for kind, start in INDEPENDENT[1:]
    for theta in (start, start + 1e-9, start + 1e-3, 63, 1e4)
    for dim in (2, 5, 40)
]
EXTREME += [AMH(1), AMH(-1), AMH(0, 5), AMH(1 - 1e-9, 5), AMH(0.99, 40), Frank(-1e4)]
EXTREME += [Gaussian(0.999999), Student(-0.99, 0.2), Student(CORR, 1), Student(CORR, 1e9)]


def r_cases(quantity):
    cases = [case for case in R_CASES if case["quantity"] == quantity]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["id"])


def r_input(case):
    return np.loadtxt(R_DATA / case["input"], delimiter=",")


def r_copula(case, dim):
    args = case["args"]
    return BY_R_NAME[args["family"]].from_params({"theta": args.get("corr"), **args}, dim)


@cache
def sobol(dim, power=14):
    return stats.qmc.Sobol(dim, rng=0).random_base2(power)


def cdf(copula, u):
    if isinstance(copula, Gaussian):
        return stats.multivariate_normal.cdf(stats.norm.ppf(u), cov=copula.corr, rng=0)
    if isinstance(copula, Student):
        law = stats.multivariate_t(shape=copula.corr, df=copula.df, seed=0)
        return law.cdf(stats.t.ppf(u, copula.df))
    generator, inverse = GENERATORS[type(copula)]
    return inverse(generator(u, copula.theta).sum(axis=1), copula.theta)


@r_cases("copula_logpdf")
def test_density_matches_r(case):
    u, expected = r_input(case), np.array(case["values"]["logpdf"], dtype=float)
    np.testing.assert_allclose(r_copula(case, u.shape[1]).logpdf(u), expected, 1e-6, 1e-9)


@r_cases("kendall_tau")
def test_tau_matches_r(case):
    assert r_copula(case, 2).tau == pytest.approx(case["values"]["tau"], rel=1e-6)


@r_cases("copula_mpl")
def test_estimate_matches_r(case):
    theta = BY_R_NAME[case["args"]["family"]].fit(r_input(case)).theta
    tolerance = 0 if case["args"].get("boundary") else 1e-6
    assert theta == pytest.approx(case["values"]["theta"], rel=tolerance, abs=0)


@pytest.mark.parametrize("copula", ORDINARY + ELLIPTICAL, ids=repr)
def test_sampler_and_map_follow_the_distribution_function(copula):
    corners = np.random.default_rng(1).uniform(0.05, 0.95, (8, copula.dim)) ** (2 / copula.dim)
    expected = cdf(copula, corners)
    for points in (copula.sample(2**14, rng=0), copula.from_uniforms(sobol(copula.dim))):
        counts = (points[:, None] <= corners).all(axis=2).sum(axis=0)
        low, high = stats.binom.interval(1 - 1e-5, len(points), expected)
        assert ((low <= counts) & (counts <= high)).all()


@pytest.mark.parametrize("copula", ORDINARY + ELLIPTICAL + EXTREME, ids=repr)
def test_map_has_uniform_margins_and_the_stated_tau(copula):
    points = copula.from_uniforms(sobol(copula.dim, 12))
    n = len(points)
    distance = np.abs(np.sort(points, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max()
    assert distance < stats.kstwobign.isf(1e-5) / np.sqrt(n)
    tau = copula.tau if np.ndim(copula.tau) == 0 else copula.tau[0, -1]
    # The variance of Kendall's statistic is at most 2 (1 - tau^2) / n.
    band = 3 * np.sqrt(2 * (1 - tau**2) / n)
    assert abs(stats.kendalltau(points[:, 0], points[:, -1]).statistic - tau) < band


@pytest.mark.parametrize("theta", [1, 1.001, 2, 63])
def test_radius_table_inverts_kendalls_function(theta):
    u, copula = sobol(2, 10), Gumbel(theta)
    level = cdf(copula, copula.from_uniforms(u))
    np.testing.assert_allclose(level * (1 - np.log(level) / theta), u[:, 0], atol=1e-6)


@pytest.mark.parametrize("df", [0.5, 1, 4, 300])
def test_student_tables_invert_the_conditional_law(df):
    u = sobol(2, 10)
    x, y = stats.t.ppf(Student(0.6, df).from_uniforms(u), df).T
    residual = (y - 0.6 * x) / np.sqrt(0.64 * (df + x**2) / (df + 1))
    np.testing.assert_allclose(stats.t.cdf(residual, df + 1), u[:, 1], atol=1e-6)


@pytest.mark.parametrize("copula", EXTREME, ids=repr)
def test_corners_stay_finite_and_inside(copula):
    edges = [0, 1e-300, 1e-17, 1e-6, 0.5, 1 - 1e-12, 1]
    pairs = np.array(list(itertools.product(edges, repeat=2)))
    u = pairs[:, np.minimum(np.arange(copula.dim), 1)]
    points = copula.from_uniforms(u)
    assert ((points > 0) & (points < 1)).all()
    assert np.isfinite(copula.logpdf(np.vstack([u, points]))).all()


@pytest.mark.parametrize(("kind", "theta"), INDEPENDENT)
@pytest.mark.parametrize("dim", [2, 4])
def test_independence_is_a_continuous_limit(kind, theta, dim):
    u, copula = sobol(dim, 8), kind(theta, dim)
    assert copula.tau == 0
    np.testing.assert_allclose(copula.logpdf(u), 0, atol=1e-11)
    nearby = kind(theta + 1e-7, dim).from_uniforms(u)
    np.testing.assert_allclose(copula.from_uniforms(u), nearby, atol=1e-5)


@pytest.mark.parametrize(("kind", "theta"), INDEPENDENT)
def test_estimates_stay_on_the_boundary(kind, theta):
    opposed = Gaussian(1.45 * np.eye(3) - 0.45).sample(200, rng=0)
    assert kind.fit(opposed).theta == theta
    assert kind.fit(opposed[:, [0, 0, 0]]).theta == min(kind.theta_range(3)[1], 1e4)


@pytest.mark.parametrize("theta", [-0.95, -0.7, -0.45, -0.1])
def test_negative_clayton_estimate_keeps_the_data_in_its_support(theta):
    for seed in range(10):
        u = Clayton(theta).sample(500, rng=seed)
        fitted = Clayton._fit_uniforms(u)
        assert np.isfinite(fitted.logpdf(u)).all()
        assert abs(fitted.theta - theta) < 0.1


@pytest.mark.parametrize("copula", ELLIPTICAL, ids=repr)
def test_elliptical_fit_is_the_maximum_of_scipys_likelihood(copula):
    x = copula.sample(150, rng=2)
    u, upper = stats.rankdata(x, axis=0) / 151, np.triu_indices(copula.dim, 1)

    def loss(vector):
        corr = np.eye(copula.dim)
        corr[upper] = corr.T[upper] = vector[: len(upper[0])]
        if isinstance(copula, Student):
            joint, margin = stats.multivariate_t(shape=corr, df=vector[-1]), stats.t(vector[-1])
        else:
            joint, margin = stats.multivariate_normal(cov=corr), stats.norm
        return margin.logpdf(margin.ppf(u)).sum() - joint.logpdf(margin.ppf(u)).sum()

    params = type(copula).fit(x).params
    found = np.append(params.pop("theta")[upper], list(params.values()))
    assert loss(found) - optimize.minimize(loss, found, method="Nelder-Mead").fun < 1e-5


def test_unbounded_student_likelihood_stops_at_the_boundary():
    fitted = Student.fit(np.column_stack([range(30), [1, 0, *range(2, 30)]]))
    assert 1 - 1e-6 < fitted.corr[0, 1] < 1
    assert np.isfinite(fitted.logpdf(fitted.sample(50, rng=0))).all()


@pytest.mark.parametrize("copula", [Gumbel(2, 3), AMH(-0.5), *ELLIPTICAL], ids=repr)
def test_copies_draw_the_same_points(copula):
    draws = copula.sample(20, rng=3)
    for copy in (pickle.loads(pickle.dumps(copula)), copula.from_params(copula.params, copula.dim)):
        np.testing.assert_array_equal(copy.sample(20, rng=3), draws)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gumbel(0.99), "at least 1,"),
        (lambda: Joe(0), "at least 1,"),
        (lambda: AMH(1.01), "at most 1,"),
        (lambda: AMH(1, 3), "3 dimensions"),
        (lambda: AMH(-0.1, 3), "at least 0 "),
        (lambda: Frank(-1, 3), "at least 0,"),
        (lambda: Clayton(-1), "out of range"),
        (lambda: Clayton(-0.5, 3), "out of range"),
        (lambda: Frank(np.nan), "finite"),
        (lambda: Frank("2"), "real number"),
        (lambda: Frank(2, dim=1), "at least 2"),
        (lambda: Gaussian(1), "positive definite"),
        (lambda: Gaussian(2 * CORR), "ones on its diagonal"),
        (lambda: Gaussian([0.1, 0.2]), "square matrix"),
        (lambda: Gaussian.from_params({"theta": CORR}, 2), "2 rows"),
        (lambda: Student(0.5, 0), "df is out of range"),
        (lambda: Student.from_params({"theta": 0.5}, 2), "'df'"),
        (lambda: Gumbel(2).logpdf([[0.5, 1.5]]), "between 0 and 1"),
        (lambda: Gumbel(2).logpdf([[0.5, 0.5, 0.5]]), "shape"),
        (lambda: Gumbel(2).sample(0), "at least 1"),
        (lambda: Gumbel.fit([1, 2, 3]), "one column"),
        (lambda: Gumbel.fit([[1, 2], [1, 3], [1, 4]]), "constant"),
        (lambda: Gumbel.fit([[1, 2], [np.nan, 3], [2, 4]]), "missing"),
        (lambda: Student.fit([[1, 2], [2, 3], [3, 9]]), "perfectly dependent"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        call()


def test_a_subclass_needs_only_a_range_and_a_density_to_be_fitted():
    class Tilted(Copula):
        @classmethod
        def theta_range(cls, dim):
            return -1, 1

        def logpdf(self, u):
            return np.log1p(self.theta * (1 - 2 * u).prod(axis=1))

    # The score is proportional to 3 / (1 + a) - 1 / (1 - a), where a = 0.64 theta.
    fitted = Tilted._fit_uniforms(np.array([[0.1, 0.1], [0.9, 0.9], [0.1, 0.1], [0.1, 0.9]]))
    assert fitted.theta == pytest.approx(0.5 / 0.64)
    assert fitted.uniform_dim is None
    with pytest.raises(ModelError, match="Tilted must define"):
        fitted.sample(5)


def test_a_wrong_derivative_is_caught():
    class Wrong(Gumbel):
        def log_derivative(self, order, log_t):
            return super().log_derivative(order, log_t) + 0.01

    with pytest.raises(ModelError, match="integrates to"):
        Wrong(2).sample(5)
