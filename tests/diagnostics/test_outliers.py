"""Which rows are at fault."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wgof_nb import gof
from wgof_nb.copulas import Gumbel

pytestmark = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")


def quick(data, null="normal", **options):
    return gof(data, null, **{"test": "combined", "n_resamples": 1, "rng": 0} | options)


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("dim", [1, 2])
def test_a_row_that_was_not_moved_can_be_the_worst(dim):
    x = normal(2000, dim)
    x[1000, 0] = 50
    result = quick(x)
    assert result.contributions[1000] == 0
    assert result.misfit.argmax() == 1000
    assert result.misfit.min() > 0
    assert result.outliers == [1000]


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_rows_have_their_frames_labels_after_some_are_dropped(test):
    table = pd.DataFrame(normal(200, 2), index=pd.date_range("2020-01-01", periods=200))
    table.iloc[[3, 40], 0] = np.nan, 12
    result = quick(table, test=test, n_resamples=19, nan_policy="omit")
    assert result.outliers == [pd.Timestamp("2020-02-10")]
    assert table.loc[result.outliers, 0].item() == 12
    assert "One outlying row" in result.views["joint"].finding
    assert "row 2020-02-10" in str(result)
    assert json.loads(json.dumps(result.to_dict()))["outliers"] == ["2020-02-10"]
    assert quick(table.to_numpy(), nan_policy="omit").outliers == [40]


@pytest.mark.filterwarnings("ignore:.*row before")  # the cluster's rows come first
@pytest.mark.parametrize("dim", [2, 10])
def test_a_tight_cluster_that_breaks_only_the_correlations_is_found(dim):
    z = normal(500, dim)
    z[:100] = z[:100] / 10 + 12 * np.eye(dim)[-1]
    assert quick(z @ np.linalg.cholesky(0.95 + 0.05 * np.eye(dim)).T).outliers == list(range(100))


@pytest.mark.filterwarnings("ignore:.*row before")
def test_a_cluster_that_hides_from_the_fit_has_the_largest_misfits():
    x = normal(75, 3)
    x[:14] = 10 + x[:14] / 2
    result = quick(x)
    assert result.outliers == sorted(np.argsort(result.misfit)[-14:]) == list(range(14))


def test_a_value_beyond_a_short_tail_is_an_outlier():
    x = np.random.default_rng(0).exponential(size=300)
    x[7] = -1  # nearer to the median than a dozen ordinary values
    assert quick(x, stats.expon()).outliers == [7]


def test_on_ranks_a_row_that_breaks_the_dependence_is_an_outlier():
    u = Gumbel(5).sample(500, 0)
    u[11] = 0.99, 0.01
    assert quick(u, Gumbel(5)).outliers == [11]


@pytest.mark.slow
def test_one_typing_error_is_found_among_a_million_rows():
    x = normal(1_000_000, 2)
    x[654_321, 1] = 10
    assert quick(x).outliers == [654_321]


@pytest.mark.parametrize(
    ("draw", "null"),
    [
        (lambda rng: rng.normal(size=2000), "normal"),
        (lambda rng: rng.normal(size=(2000, 2)).round(), "normal"),
        (lambda rng: stats.norm.ppf(Gumbel(2).sample(2000, rng)).round(), Gumbel(2)),
    ],
    ids=["one column", "rounded", "tied ranks"],
)
@pytest.mark.slow
def test_one_row_in_twenty_has_a_misfit_above_one_in_a_large_true_sample(draw, null):
    rng = np.random.default_rng(0)
    shares = [np.mean(quick(draw(rng), null).misfit > 1) for _ in range(12)]
    assert abs(np.mean(shares) - 0.05) < 4 * stats.sem(shares)
    assert np.mean(shares) < 0.15
