"""`gof` computes the paper's statistics, holds its level, and reports what it found."""

import json
import pickle
import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import get_family, gof, list_families, wasserstein
from wgof_nb.distributions import Normal, StudentT
from wgof_nb.errors import AccuracyWarning, InputError, InputTypeError
from wgof_nb.transport.problem import Problem

PLANE = Normal(np.zeros(2), np.eye(2))
MIXING, CENTRE = np.array([[2.0, -1.0], [0.5, 3.0]]), np.array([10.0, -4.0])


def normal_rows(seed=0, dim=2):
    return np.random.default_rng(seed).normal(size=(200, dim))


ROWS = CENTRE + normal_rows() @ MIXING.T


def statistic(data, null="normal", **options):
    return gof(data, null, n_resamples=1, rng=0, **options).statistic


@pytest.fixture(scope="module")
def result():
    return gof(ROWS, n_resamples=399, rng=1)


@pytest.mark.parametrize(
    ("dim", "p", "mean", "deviation", "upper"),
    [(2, 2, 0.0698, 0.0072, 0.0832), (2, 1, 0.2015, 0.0097, 0.2184), (5, 2, 1.149, 0.017, 1.178)],
)
def test_the_null_distribution_matches_the_table(result, dim, p, mean, deviation, upper):
    if (dim, p) != (2, 2):
        result = gof(normal_rows(dim=dim), p=p, n_resamples=199, rng=1)
    values = result.null_distribution
    assert values.mean() == pytest.approx(mean, rel=0.02)
    # Three standard errors, for a law whose kurtosis is at most 4.
    assert values.std() == pytest.approx(deviation, rel=3 * np.sqrt(0.75 / len(values)))
    # A normal law's 95% point has a standard error of 2.1 deviations over the root of the count.
    allowance = 0.01 * upper + 3 * 2.1 * deviation / np.sqrt(len(values))
    assert result.critical_value(0.05) == pytest.approx(upper, abs=allowance)


def test_observed_statistics_rank_uniformly_among_the_replicates(result):
    observed = [statistic(CENTRE + normal_rows(seed) @ MIXING.T) for seed in range(1, 41)]
    assert stats.ks_2samp(observed, result.null_distribution).pvalue > 0.001


@pytest.mark.parametrize("null", ["normal", stats.norm(5, 3)], ids=["group", "simple"])
def test_pvalues_are_uniform_in_a_tiny_sample(null):
    rng = np.random.default_rng(2)
    pvalues = [gof(rng.normal(5, 3, 6), null, n_resamples=9, rng=rng).pvalue for _ in range(60)]
    assert_level(pvalues, 0.1, 0.3, 0.5, 0.8)


def test_the_normality_statistic_is_the_distance_of_the_whitened_rows(result):
    whitened = np.linalg.solve(np.linalg.cholesky(np.cov(ROWS.T)), (ROWS - ROWS.mean(axis=0)).T).T
    precise = wasserstein(whitened, PLANE, accuracy="high")
    assert result.statistic == pytest.approx(precise.cost, rel=0.01)
    assert abs(result.statistic - precise.cost) <= result.statistic_error + precise.error


def test_the_normal_family_reports_its_fit(result):
    assert (result.method, result.exact) == ("group", True)
    assert list(result.params) == ["mean", "cov"]
    np.testing.assert_allclose(result.params["mean"], ROWS.mean(axis=0))
    np.testing.assert_allclose(result.params["cov"], np.cov(ROWS.T))
    fitted = stats.multivariate_normal(ROWS.mean(axis=0), np.cov(ROWS.T))
    np.testing.assert_allclose(result.fitted.logpdf(ROWS), fitted.logpdf(ROWS))


def test_a_family_may_be_given_by_name_or_as_an_object(result):
    assert "normal" in list_families()
    assert statistic(ROWS, get_family("normal")) == result.statistic


@pytest.mark.parametrize(
    ("matrix", "tolerance"),
    [
        # A lower triangle leaves the residuals as they are; other maps turn them.
        (1e-6 * np.eye(2), 1e-5),
        (1e6 * np.eye(2), 1e-5),
        ([[1e-6, 0], [5e5, 1e6]], 1e-5),
        ([[0, 1], [1, 0]], 1e-2),
        ([[1, 2], [3, -1]], 1e-2),
    ],
)
def test_an_affine_map_leaves_the_normality_statistic(result, matrix, tolerance):
    mapped = (ROWS + 1000) @ np.transpose(matrix)
    assert statistic(mapped) == pytest.approx(result.statistic, rel=tolerance)


@pytest.mark.parametrize(
    "null",
    [PLANE, stats.multivariate_normal(np.zeros(2)), [stats.norm(), stats.norm()]],
    ids=["Normal", "scipy", "margins"],
)
def test_a_simple_null(reference_sample, null):
    simple = gof(reference_sample("normal2.csv"), null, n_resamples=4, rng=0)
    assert (simple.method, simple.exact, simple.params) == ("simple", True, {})
    assert simple.statistic == pytest.approx(0.088609, rel=0.01)
    assert abs(simple.statistic - 0.088609) <= simple.statistic_error
    assert simple.null_distribution == pytest.approx(0.1, abs=0.06)


def test_a_sampler_gives_the_test_that_its_law_does():
    x = normal_rows()[:10, 0]
    sampled = gof(x, lambda n, rng: rng.exponential(size=n), n_resamples=99, rng=0)
    known = gof(x, stats.expon(), n_resamples=99, rng=1)
    assert sampled.method == "simple"
    assert sampled.statistic == pytest.approx(known.statistic, rel=0.01)
    assert stats.ks_2samp(sampled.null_distribution, known.null_distribution).pvalue > 0.001


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scaling_the_data_and_a_simple_null_leaves_the_pvalue(scale):
    plain, scaled = (
        gof(s * normal_rows(), Normal([0, 0], s**2 * np.eye(2)), n_resamples=9, rng=0)
        for s in (1, scale)
    )
    assert scaled.pvalue == plain.pvalue
    np.testing.assert_allclose(scaled.null_distribution / scale**2, plain.null_distribution, 1e-4)


@pytest.mark.parametrize(
    ("data", "null"),
    [
        (np.exp(normal_rows()), "normal"),
        (np.vstack([[1e6, 0], normal_rows()[1:]]), "normal"),
        (normal_rows() + 0.5, PLANE),
    ],
    ids=["skewed", "outlier", "shifted"],
)
def test_a_false_null_is_rejected(data, null):
    assert gof(data, null, n_resamples=19, rng=0).pvalue == 0.05


@pytest.mark.parametrize("solver", ["auto", "sag"])
def test_a_seed_fixes_the_replicates_and_does_not_touch_the_statistic(solver):
    first, again, other = (gof(ROWS, n_resamples=4, rng=seed, solver=solver) for seed in (5, 5, 6))
    assert first.to_dict() == again.to_dict()
    assert (first.statistic, first.statistic_error) == (other.statistic, other.statistic_error)
    assert not np.isin(first.null_distribution, other.null_distribution).any()


def test_the_pvalue_counts_the_replicates_at_least_as_large(result):
    larger = int(np.sum(result.null_distribution >= result.statistic))
    assert result.pvalue == (1 + larger) / 400
    assert result.pvalue_interval == pytest.approx(stats.binomtest(larger, 399).proportion_ci())


def test_the_critical_value_agrees_with_the_pvalue(result):
    assert result.critical_value(0.05) == np.sort(result.null_distribution)[-20]
    for alpha in np.arange(1, 400) / 400:
        assert (result.statistic > result.critical_value(alpha)) == (result.pvalue <= alpha)
    with pytest.raises(InputError, match="n_resamples=999"):
        result.critical_value(0.001)


def test_contributions_sum_to_the_statistic_and_single_out_an_outlier():
    data = normal_rows()
    data[17] = 6, -6
    found = gof(data, n_resamples=1, rng=0)
    assert found.contributions.shape == (200,)
    assert found.contributions.min() > 0
    assert found.contributions.sum() == pytest.approx(found.statistic)
    assert found.contributions.argmax() == 17


def test_contributions_on_a_line_have_a_closed_form():
    x, low = np.array([0.9, 0.1, 0.2, 0.6]), np.array([0.75, 0, 0.25, 0.5])
    expected = ((low + 0.25 - x) ** 3 - (low - x) ** 3) / 3
    found = gof(x, stats.uniform(), n_resamples=1, rng=0)
    np.testing.assert_allclose(found.contributions, expected, rtol=1e-2)


def test_a_result_survives_json(result):
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (stored["null"], stored["n"], stored["dim"]) == ("normal", 200, 2)
    assert (stored["statistic"], stored["pvalue"]) == (result.statistic, result.pvalue)
    assert stored["params"]["cov"] == result.params["cov"].tolist()
    assert stored["null_distribution"] == result.null_distribution.tolist()


def test_the_summary_gives_the_verdict(result):
    for part in ("normal", "200 rows", f"{result.statistic:.4g}", f"{result.pvalue:.3g}"):
        assert part in str(result)
    assert ("not rejected" in str(result)) == (result.pvalue > 0.05)


def test_incomplete_rows_are_omitted_on_request_and_counted(result):
    gappy = np.insert(ROWS, [0, 50], [[np.nan, 1], [2, np.nan]], axis=0)
    found = gof(pd.DataFrame(gappy, columns=["a", "b"]), nan_policy="omit", n_resamples=1, rng=0)
    assert (found.n, found.n_omitted, found.columns) == (200, 2, ("a", "b"))
    assert found.statistic == result.statistic
    np.testing.assert_array_equal(gappy[found.rows], ROWS)
    assert "2 incomplete omitted" in str(found)


def test_an_easy_test_and_its_summary_leave_the_full_audit_until_it_is_asked_for():
    rows = normal_rows(dim=5)
    with patch.object(Problem, "search", autospec=True, side_effect=Problem.search) as search:
        found = gof(rows, n_resamples=1, rng=0)
        assert "numerical error about" in repr(found)
        assert "numerical error about" in found._repr_html_()
        assert max(len(call.args[2]) for call in search.call_args_list) == 1
        copy = pickle.loads(pickle.dumps(found))
        assert 0 < copy.statistic_error == found.statistic_error < 0.01 * found.statistic
        assert len(search.call_args.args[2]) > 1


def test_heavy_tails_get_more_effort_and_a_warning_if_that_is_too_little():
    law = StudentT(2.5, np.zeros(2), np.eye(2))
    with pytest.warns(AccuracyWarning, match="heavy tails"):
        found = gof(law.sample(200, 0), law, n_resamples=1, rng=0)
    assert found._transport.target.problem.numerics.effort > 1


@pytest.mark.usefixtures("hurried_solver")
def test_solves_that_do_not_converge_are_reported():
    with pytest.warns(AccuracyWarning) as caught:
        gof(np.exp(normal_rows()), n_resamples=4, rng=0)
    assert any("did not converge" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"data": np.vstack([ROWS, [np.nan, 0]])}, InputError, "missing value.*nan_policy"),
        ({"data": np.vstack([ROWS, [np.inf, 0]]), "nan_policy": "omit"}, InputError, "infinite"),
        ({"data": pd.DataFrame(ROWS).assign(kind="a")}, InputTypeError, "'kind' holds text"),
        ({"data": ROWS[:3]}, InputError, "Too few rows.*at least 4"),
        ({"data": ROWS[:1], "null": PLANE}, InputError, "Too few rows"),
        ({"data": np.c_[ROWS, np.ones(200)]}, InputError, "'x3' is constant"),
        ({"data": np.c_[ROWS, ROWS.sum(axis=1)]}, InputError, "'x3'.*collinear"),
        ({"data": ROWS.T}, InputError, "transposed"),
        ({"null": stats.norm()}, InputError, "2 column.*dimension 1"),
        ({"null": "normall"}, InputError, "Did you mean 'normal'"),
        ({"null": 3}, InputTypeError, "null must be"),
        ({"null": [stats.t(2)] * 2}, InputError, "smaller p"),
        ({"p": 0.5}, InputError, "p must be at least 1"),
        ({"solver": "sgd"}, InputError, "Unknown solver"),
        ({"accuracy": "best"}, InputError, "Unknown accuracy"),
        ({"nan_policy": "drop"}, InputError, "Unknown nan_policy"),
        ({"n_resamples": 0}, InputError, "n_resamples must be at least 1"),
        ({"n_resamples": 99.5}, InputTypeError, "n_resamples must be an integer"),
        ({"rng": "seed"}, InputTypeError, "rng must be"),
        ({"executor": 4}, InputTypeError, "executor must be"),
        ({"progress": "yes"}, InputTypeError, "progress must be"),
    ],
)
def test_bad_input_names_its_cause(options, kind, cause):
    with pytest.raises(kind, match=cause):
        gof(**{"data": ROWS} | options)


@pytest.mark.slow
def test_normal_samples_seldom_get_an_accuracy_warning():
    """At 128 rows in the plane a row has the fewest points, so the error is nearest to 1%."""
    samples = np.random.default_rng(0).normal(size=(400, 128, 2))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for x in samples:
            gof(x, n_resamples=1, rng=0)
    count = sum(issubclass(warning.category, AccuracyWarning) for warning in caught)
    assert count <= stats.binom(len(samples), 0.005).ppf(0.995)
