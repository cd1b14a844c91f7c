"""The t family's estimates agree with R's, and its tests hold their level and have power."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import get_family, gof, wasserstein
from wgof_nb.distributions import Mixture, Normal, SkewT, StudentT
from wgof_nb.errors import InputError, InputTypeError, ModelError, ModelWarning
from wgof_nb.families.member import estimate

R_DATA = Path(__file__).parents[1] / "data" / "r"
R_CASES = json.loads((R_DATA / "expected.json").read_text())["cases"]
LOC, SHAPE = np.array([1.0, -2.0]), np.array([[2.0, 0.6], [0.6, 1.0]])
VARIANTS = {"ml": {"df": 8}, "moments": {"df": 8, "estimator": "moments"}, "free": {}}
every_variant = pytest.mark.parametrize("options", VARIANTS.values(), ids=VARIANTS)


def t_rows(df, seed=0):
    return stats.multivariate_t(LOC, SHAPE, df=df).rvs(200, random_state=seed)


def fitted(x, **options):
    return estimate(get_family("t", **options), x)[0].params()


@pytest.mark.parametrize(
    "case", [c for c in R_CASES if c["quantity"].startswith("mvt_ml")], ids=lambda case: case["id"]
)
def test_estimates_match_r(case):
    params = fitted(np.loadtxt(R_DATA / case["input"], delimiter=","), **case["args"])
    for name, value in case["values"].items():
        np.testing.assert_allclose(params[name], value, rtol=1e-4)


def test_the_moment_test_compares_unit_covariances():
    x = t_rows(12)
    result = gof(x, get_family("t", df=12, estimator="moments"), n_resamples=1, rng=0)
    residuals = np.linalg.solve(np.linalg.cholesky(np.cov(x.T)), (x - x.mean(axis=0)).T).T
    expected = wasserstein(residuals, stats.multivariate_t([0, 0], np.eye(2) * 10 / 12, df=12))
    assert result.statistic == pytest.approx(expected.cost, rel=1e-2)
    np.testing.assert_allclose(result.params["shape"], np.cov(x.T) * 10 / 12)


@every_variant
def test_the_result_describes_the_fitted_law(options):
    family = pickle.loads(pickle.dumps(get_family("t", **options)))
    result = gof(t_rows(8), family, n_resamples=1, rng=0)
    assert (result.method, result.exact) == (("group", True) if options else ("hybrid", False))
    assert list(result.params) == ["loc", "shape", "df"]
    for name, value in result.params.items():
        np.testing.assert_allclose(getattr(result.fitted, name), value)


def test_options_have_a_standard_form():
    spelled_out = get_family("t", df=np.int64(8), estimator="ml")
    assert json.dumps(spelled_out.options, sort_keys=True) == '{"df": 8.0, "estimator": "ml"}'
    assert get_family("t", df=8).options == spelled_out.options
    assert get_family("t", df=None).options == get_family("t").options


@every_variant
def test_estimates_are_affine_equivariant(options):
    x, offset, matrix = t_rows(3), np.array([1e-3, -5e9]), np.array([[1e-8, 2e-8], [-3e7, 1e7]])
    plain, moved = fitted(x, **options), fitted(offset + x @ matrix.T, **options)
    np.testing.assert_allclose(np.linalg.solve(matrix, moved["loc"] - offset), plain["loc"], 1e-6)
    np.testing.assert_allclose(moved["shape"], matrix @ plain["shape"] @ matrix.T, rtol=1e-6)
    assert moved["df"] == pytest.approx(plain["df"], rel=1e-6)


@every_variant
def test_units_do_not_matter(options):
    x, family = t_rows(8), get_family("t", **options)
    plain, moved = (gof(y, family, n_resamples=9, rng=0) for y in (x, 5 + x * [1e-4, 1e6]))
    assert moved.statistic == pytest.approx(plain.statistic, rel=1e-4)
    assert moved.pvalue == plain.pvalue


@pytest.mark.parametrize(("n", "dim"), [(4, 2), (7, 5), (12, 1), (30, 3), (60, 20)])
def test_small_samples_can_be_fitted(n, dim):
    for seed in range(10):
        x = StudentT(3, np.zeros(dim), np.eye(dim)).sample(n, rng=seed)
        found, fixed = (
            stats.multivariate_t(**fitted(x, **options)).logpdf(x).sum()
            for options in ({}, {"df": 1000})
        )
        assert found >= fixed - 1e-6


def test_a_wild_outlier_does_not_upset_the_fit():
    far, farther = (fitted(np.vstack([t_rows(4), [[at, at]]]), df=4) for at in (1e6, 1e14))
    np.testing.assert_allclose(farther["shape"], far["shape"], rtol=1e-4)


def test_df_stays_on_its_boundaries():
    assert fitted(np.random.default_rng(0).random((200, 2)))["df"] == 1000
    assert fitted(t_rows(0.5))["df"] == 1


def true_pvalues(options, df, tests, replicates):
    family = get_family("t", **options)
    return [
        gof(t_rows(df, seed), family, n_resamples=replicates, rng=10_000 + seed).pvalue
        for seed in range(tests)
    ]


SIZES = pytest.mark.parametrize(
    ("tests", "replicates"), [(70, 3), pytest.param(250, 9, marks=pytest.mark.slow)]
)
# The level holds whether or not each solve converges, and a few clean samples get a caution.
QUIET = pytest.mark.filterwarnings(
    "ignore::wgof_nb.errors.AccuracyWarning", "ignore::wgof_nb.errors.DataWarning"
)


@QUIET
@SIZES
@pytest.mark.parametrize("variant", ["ml", "moments"])
def test_level_with_fixed_df(variant, tests, replicates):
    assert_level(true_pvalues(VARIANTS[variant], 8, tests, replicates), 1 / (replicates + 1))


@QUIET
@SIZES
@pytest.mark.parametrize("df", [10, np.inf])
def test_estimating_df_does_not_raise_the_level(df, tests, replicates):
    pvalues = true_pvalues({}, df, tests, replicates)
    assert_level(pvalues, 1 / (replicates + 1), may_be_cautious=True)


@every_variant
def test_two_clusters_are_rejected(options):
    x = Mixture([Normal(LOC, SHAPE), Normal(LOC + 6, SHAPE)], [0.5, 0.5]).sample(200, rng=0)
    assert gof(x, get_family("t", **options), n_resamples=19, rng=0).pvalue == 0.05


def test_skewness_is_rejected():
    x = SkewT(12, LOC, SHAPE, [10, 10]).sample(200, rng=0)
    assert gof(x, get_family("t", df=12, estimator="moments"), n_resamples=19, rng=0).pvalue == 0.05


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
@pytest.mark.slow
def test_replicates_without_a_moment_are_counted_and_reported():
    # Evenly spread points pin the estimate of df near the truth.
    u = np.random.default_rng(0).permutation(stats.qmc.Sobol(2, rng=0).random(256)[:200])
    with pytest.warns(ModelWarning, match="smaller p"):
        result = gof(StudentT(2.5, LOC, SHAPE).from_uniforms(u), "t", n_resamples=99, rng=0)
    assert np.isinf(result.null_distribution).any()
    assert result.pvalue > np.isinf(result.null_distribution).mean()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"df": 0}, InputError, "positive"),
        ({"df": np.inf}, InputError, "finite"),
        ({"df": "4"}, InputTypeError, "df"),
        ({"df": 2, "estimator": "moments"}, InputError, "above 2"),
        ({"estimator": "moments"}, InputError, "fixed df"),
        ({"estimator": "mle"}, InputError, "'ml'"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        get_family("t", **options)


@pytest.mark.parametrize("options", [{"df": 2}, {"df": 1.5}, {}])
def test_an_order_without_a_moment_is_refused(options):
    with pytest.raises(InputError, match="Use a smaller p"):
        gof(t_rows(1.4), get_family("t", **options))


@pytest.mark.parametrize("options", [{"df": 3}, {}])
@pytest.mark.parametrize("tied", [[0], [1], [0, 1]])
def test_a_likelihood_without_a_maximum_is_refused(tied, options):
    x = t_rows(5)
    x[:180, tied] = 0.3
    with pytest.raises(ModelError, match="no maximum"):
        gof(x, get_family("t", **options))
