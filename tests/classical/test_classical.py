"""The classical tests against R, scipy, closed forms and brute force."""

import itertools
import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

from wgof_nb import classical
from wgof_nb.classical.catalogue import RIVALS, pvalue_function
from wgof_nb.classical.dependence import Dependence
from wgof_nb.classical.kolmogorov import KhmaladzeStatistic
from wgof_nb.copulas import Clayton, Gumbel
from wgof_nb.distributions import Joint, Mixture, Normal, SkewT, StudentT
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import InputError, InputTypeError
from wgof_nb.simulation.engine import Engine

R_DATA = Path(__file__).parents[1] / "data" / "r"
R_CASES = json.loads((R_DATA / "expected.json").read_text())["cases"]
NORMALITY = ("henze_zirkler", "royston", "mardia", "energy", "bhep")
PUBLIC = [name for name in RIVALS if not name.startswith("mardia_")]  # power alone has the others
STANDARD = Normal([0, 0], np.eye(2))
CORRELATED = Normal([1, -2], [[4, 1.2], [1.2, 1]])
MIXTURE = Mixture([STANDARD, Normal([3, 3], np.eye(2))], [0.5, 0.5])
GUMBEL = Joint(Gumbel(1.7), [stats.norm()] * 2)


def run(name, x, null=CORRELATED, **options):
    if name not in NORMALITY[:3]:
        options = {"n_resamples": 1, "rng": 0} | options
    return getattr(classical, name)(x, *([] if name in NORMALITY else [null]), **options)


def prepare(name, law, n, dim, n_resamples=39, executor=None):
    return pvalue_function(name, law, n, dim, n_resamples, Engine.of(0, executor))


@pytest.mark.parametrize(
    "case", [case for case in R_CASES if case["quantity"] in NORMALITY], ids=lambda case: case["id"]
)
def test_agrees_with_r(case):
    x, name = np.loadtxt(R_DATA / case["input"], delimiter=","), case["quantity"]
    found = run(name, x)._asdict()
    if name == "mardia":
        found["skewness"], found["skewness_pvalue"] = classical.mardia(x)
        found["kurtosis"], found["kurtosis_pvalue"] = classical.mardia(x, kind="kurtosis")
    for key, expected in case["values"].items():
        assert found[key] == pytest.approx(expected, rel=1e-6, abs=1e-300)


@pytest.mark.parametrize("name", NORMALITY)
@pytest.mark.parametrize("units", [(1e-150, 1e150), (1e300, 3)])
def test_normality_tests_ignore_units(name, units):
    x = CORRELATED.sample(60, rng=0)
    assert run(name, (x + 100) * units) == pytest.approx(run(name, x))


def test_royston_on_one_light_tailed_column_is_shapiro_wilk():
    x = np.random.default_rng(0).random(40)
    assert classical.royston(x).pvalue == pytest.approx(stats.shapiro(x).pvalue)


def test_small_sample_factor_makes_mardias_skewness_unbiased():
    # For one normal variable, the squared skewness has the mean 6 (n - 2) / ((n + 1) (n + 3)).
    x = np.random.default_rng(0).normal(size=10)
    assert classical.mardia(x).statistic == pytest.approx(stats.skew(x) ** 2 / (6 * 8 / (11 * 13)))


@pytest.mark.parametrize("null", [CORRELATED, [stats.norm(1, 2), stats.norm(-2, 1)]])
def test_rippl_munk_sturm_is_the_papers_formula(null):
    x, cov = MIXTURE.sample(50, rng=0), getattr(null, "cov", np.diag([4, 1]))
    root = linalg.sqrtm(np.cov(x.T))
    spread = np.trace(np.cov(x.T) + cov - 2 * linalg.sqrtm(root @ cov @ root))
    expected = np.sum((x.mean(axis=0) - [1, -2]) ** 2) + spread
    assert run("rippl_munk_sturm", x, null).statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("null", "cdf"),
    [
        (stats.expon(), stats.expon.cdf),
        (Normal(1, 4), stats.norm(1, 2).cdf),
        (StudentT(3, 1, 4), stats.t(3, 1, 2).cdf),
        (
            Mixture([Normal(0, 1), stats.expon()], [0.3, 0.7]),
            lambda x: 0.3 * stats.norm.cdf(x) + 0.7 * stats.expon.cdf(x),
        ),
    ],
)
def test_khmaladze_in_one_dimension_is_scipys(null, cdf):
    x = np.random.default_rng(0).normal(1, 1, size=64).round(1)
    assert run("khmaladze", x, null).statistic == pytest.approx(8 * stats.kstest(x, cdf).statistic)


def brute_force_distance(u):
    corners = np.array(list(itertools.product(*(np.append(column, 1) for column in u.T))))
    closed, opened = (
        compare(u[:, None], corners).all(axis=2).mean(axis=0)
        for compare in (np.less_equal, np.less)
    )
    return max((closed - corners.prod(axis=1)).max(), (corners.prod(axis=1) - opened).max())


@pytest.mark.parametrize(("n", "decimals"), [(2, 9), (30, 1), (150, 9)])
def test_khmaladze_is_the_exact_bivariate_kolmogorov_smirnov_distance(n, decimals):
    u = np.random.default_rng(n).random((n, 2)).round(decimals)
    statistic = run("khmaladze", u, [stats.uniform()] * 2).statistic
    assert statistic == pytest.approx(n**0.5 * brute_force_distance(u))


def test_khmaladze_in_three_dimensions_is_a_close_lower_bound():
    statistic = KhmaladzeStatistic(as_distribution([stats.uniform()] * 3))
    for u in np.random.default_rng(0).random((5, 25, 3)):
        assert 0.75 < statistic(u) / (5 * brute_force_distance(u)) <= 1 + 1e-6


@pytest.mark.parametrize("rho", [1e-3, 0.6, -0.9])
def test_khmaladze_is_the_papers_process_for_a_correlated_normal(rho):
    cov = np.array([[1, rho], [rho, 1]])
    x = Normal([0, 0], cov).sample(20, rng=0)
    weights = np.sqrt(stats.norm.pdf(x).prod(axis=1) / stats.multivariate_normal(cov=cov).pdf(x))
    # l f is the geometric mean of two normal densities, and so a multiple of a third.
    middle = np.linalg.inv((np.linalg.inv(cov) + np.eye(2)) / 2)
    kappa = np.linalg.det(middle) ** 0.5 / np.linalg.det(cov) ** 0.25
    sides = [np.concatenate([column - 1e-9, column + 1e-9, [9]]) for column in x.T]
    corners = np.array(list(itertools.product(*sides)))
    partial_kappa = kappa * stats.multivariate_normal(cov=middle).cdf(corners)
    gap = stats.norm.cdf(corners).prod(axis=1) - partial_kappa
    process = weights @ (x[:, None] <= corners).all(axis=2) / 20 - partial_kappa
    process -= gap / (1 - kappa) * (weights.mean() - kappa)
    found = run("khmaladze", x, Normal([0, 0], cov)).statistic
    assert found == pytest.approx(20**0.5 * np.abs(process).max(), rel=0.01)


def test_kappa_of_a_normal_law_in_five_dimensions():
    cov = (np.eye(5) + 1) / 2
    kappa = np.linalg.det(cov) ** 0.25 / np.linalg.det((cov + np.eye(5)) / 2) ** 0.5
    _, shares, deficit = Dependence(Normal(np.zeros(5), cov)).quadrature()
    assert [deficit, shares.sum()] == pytest.approx([1 - kappa] * 2, rel=0.01)


@pytest.mark.parametrize("dim", [2, 3])
def test_khmaladzes_weights_give_the_null_distribution_of_independence(dim):
    laws = [Normal(np.zeros(dim), (1 - rho) * np.eye(dim) + rho) for rho in (0, 0.3)]
    values = [
        list(map(KhmaladzeStatistic(law), law.sample(200 * 200, rng=seed).reshape(200, 200, dim)))
        for seed, law in enumerate(laws)
    ]
    assert stats.ks_2samp(*values).pvalue > 0.001


@pytest.mark.parametrize("null", [Joint(Clayton(2), [stats.expon()] * 2), CORRELATED])
def test_khmaladze_rejects_an_impossible_observation(null):
    x = null.sample(30, rng=0)
    x[0] = -1000, 1000
    assert run("khmaladze", x, null, n_resamples=19) == (np.inf, 0.05)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        *((name, CORRELATED) for name in RIVALS),
        ("khmaladze", MIXTURE),
        ("khmaladze", GUMBEL),
        ("khmaladze", as_distribution([stats.t(25)] * 5)),
    ],
)
def test_level_and_power(name, law):
    n, count, rng = 100, 200, np.random.default_rng(1)
    pvalue = prepare(name, law, n, law.dim, n_resamples=199)
    rejections = sum(pvalue(law.sample(n, rng)) <= 0.1 for _ in range(count))
    # One set of replicates serves every sample, which makes the count beta-binomial.
    counts = stats.binom(count, 0.1) if name in NORMALITY[:3] else stats.betabinom(count, 20, 180)
    assert counts.ppf(0.0005) <= rejections <= counts.ppf(0.9995)
    assert pvalue(np.exp(law.sample(n, rng))) <= 0.01


@pytest.mark.parametrize("name", PUBLIC)
def test_prepared_test_survives_pickling_and_matches_the_public_one(name):
    with ThreadPoolExecutor(1) as pool:
        pvalue = pickle.loads(pickle.dumps(prepare(name, CORRELATED, 30, 2, executor=pool)))
    options = {} if name in NORMALITY[:3] else {"n_resamples": 39}
    for x in CORRELATED.sample(90, rng=2).reshape(3, 30, 2):
        assert pvalue(x) == run(name, x, **options).pvalue


@pytest.mark.parametrize(("name", "dim"), [*((name, 2) for name in RIVALS), ("khmaladze", 3)])
def test_memory_is_far_below_a_square_matrix(name, dim):
    n, law = 2000 if name == "royston" else 3000, Normal(np.zeros(dim), np.eye(dim) + 1)
    pvalue, x = prepare(name, law, n, dim, n_resamples=1), law.sample(n, rng=0)
    tracemalloc.start()
    try:
        pvalue(x)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * n**2 / 3


@pytest.mark.parametrize("name", PUBLIC)
def test_shared_input_checks(name):
    x = CORRELATED.sample(30, rng=0)
    gappy = np.vstack([x, [np.nan, 0]])
    assert run(name, gappy, nan_policy="omit") == run(name, x)
    for bad, message in [(gappy, "missing"), (x[:, [0, 0]], "collinear"), (x[:1], "Too few")]:
        with pytest.raises(InputError, match=message):
            run(name, bad)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(classical.mardia, kind="skew"), "skewness"),
        (partial(classical.energy, n_resamples=0), "n_resamples"),
        (partial(classical.energy, executor=2), "Executor"),
        (partial(classical.rippl_munk_sturm, null=MIXTURE), "Pass Normal"),
        (partial(classical.khmaladze, null="normal"), "fully specified"),
        (partial(classical.khmaladze, null=Normal(0, 1)), "dimension"),
        (partial(classical.khmaladze, null=SkewT(5, [0, 0], np.eye(2), [1, 1])), "marginal"),
        (lambda x: classical.royston(x[:11]), "12 to 2000"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        call(STANDARD.sample(30, rng=0))


def test_khmaladze_needs_a_density():
    class OnlyDraws:
        dim, sample = 2, Gumbel(2).sample

    with pytest.raises(InputError, match="logpdf"):
        run("khmaladze", STANDARD.sample(30, rng=0), Joint(OnlyDraws(), [stats.norm()] * 2))


@pytest.mark.parametrize(
    ("name", "law", "n", "message"),
    [
        *((name, GUMBEL, 50, "tests normality") for name in NORMALITY),
        ("rippl_munk_sturm", None, 50, "normal family"),
        ("rippl_munk_sturm", MIXTURE, 50, "Pass Normal"),
        ("khmaladze", None, 50, "fully specified"),
        ("royston", None, 2001, "12 to 2000"),
        ("energy", None, 3, "at least 4"),
        ("mardi", None, 50, "Did you mean"),
    ],
)
def test_a_test_that_does_not_apply_is_refused_before_simulating(name, law, n, message):
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(InputError, match=message):
        prepare(name, law, n, 2, executor=closed)


def test_bhep_is_a_distance_between_characteristic_functions():
    x = np.random.default_rng(0).exponential(size=30)
    t, weights = np.polynomial.hermite_e.hermegauss(80)
    gaps = np.exp(1j * np.outer(t, stats.zscore(x))).mean(axis=1) - np.exp(-(t**2) / 2)
    expected = 30 * weights @ np.abs(gaps) ** 2 / np.sqrt(2 * np.pi)
    assert classical.bhep(x, n_resamples=1).statistic == pytest.approx(expected, rel=1e-8)
