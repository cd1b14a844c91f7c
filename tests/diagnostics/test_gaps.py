"""The size of a misfit: its estimates against closed forms, its intervals, and its tail counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wgof_nb import gof
from wgof_nb.copulas import Clayton, Gumbel
from wgof_nb.distributions import Normal

pytestmark = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
TOGETHER = ["all columns low", "all columns high", "radius", "worst direction"]
POINTS_ERROR = 0.003  # the fitted law is known through 32,768 even points or more


def quick(data, null="normal", **options):
    return gof(data, null, **{"test": "combined", "n_resamples": 1, "rng": 0} | options)


def distance(values, cdf):
    return pytest.approx(stats.ks_1samp(values, cdf).statistic, abs=POINTS_ERROR)


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_estimates_are_kolmogorov_distances_to_the_fitted_law(test):
    x = np.random.default_rng(0).gamma(2, size=(200, 2)) @ [[1e4, 1e-3], [0, 2e-3]]
    gaps = quick(x, test=test, views={"sum": lambda x: x @ [1, 1e6]}).gaps
    assert list(gaps) == ["x1", "x2", "sum", *TOGETHER]
    for name, line in {"x1": x[:, 0], "x2": x[:, 1], "sum": x @ [1, 1e6]}.items():
        assert gaps[name].estimate == distance(stats.zscore(line, ddof=1), stats.norm.cdf)
    z, correlations = stats.zscore(x, ddof=1), np.corrcoef(x.T)
    squares = (z @ np.linalg.inv(correlations) * z).sum(axis=1)
    assert gaps["radius"].estimate == distance(squares, stats.chi2(2).cdf)

    def both_below(t):
        return stats.multivariate_normal(cov=correlations).cdf(np.column_stack([t, t]))

    assert gaps["all columns low"].estimate == distance(z.max(axis=1), both_below)
    assert gaps["all columns high"].estimate == distance(-z.min(axis=1), both_below)


def test_intervals_share_their_five_percent_and_the_direction_has_half_the_rows():
    gaps = quick(np.random.default_rng(0).normal(size=(800, 2)), Normal([0, 0], np.eye(2))).gaps
    for name, gap in gaps.items():
        rows = 400 if name == "worst direction" else 800
        assert 0 <= gap.high - gap.estimate - np.sqrt(np.log(12 / 0.05) / 2 / rows) < 0.005


def test_harmless_and_gross_misfits_part_at_50_000_rows():
    rng = np.random.default_rng(0)
    harmless = quick(stats.multivariate_t([0, 0], df=40).rvs(50_000, rng))
    assert max(gap.high for gap in harmless.gaps.values()) < 0.03
    gap = quick(rng.gamma(2, size=50_000)).gap
    grid = np.linspace(0, 10, 10_001)
    truth = abs(stats.gamma(2).cdf(grid) - stats.norm(2, np.sqrt(2)).cdf(grid)).max()
    assert 0.06 < gap.low < truth < gap.high


@pytest.mark.parametrize("units", [1, 0.1, 1e-7])
def test_rounding_is_no_misfit(units):
    x = np.random.default_rng(0).multivariate_normal([3, 0], [[4, 2], [2, 4]], 20_000)
    result = quick(x.round() * units, views={"sum": lambda x: x.sum(axis=1)})
    assert all(gap.low == 0 and gap.high < 0.04 for gap in result.gaps.values())
    for tail in result.gaps["x1"].tails.values():
        assert stats.binomtest(tail.observed, 20_000, tail.expected / 20_000).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore:.*values at exactly 0")
def test_the_upper_end_covers_what_coarse_steps_hide():
    result = quick(2 * np.rint(stats.t(3).rvs(200_000, random_state=0) / 2))
    grid, spread = np.linspace(-8, 8, 1601), np.sqrt(result.params["cov"].item())
    fitted = stats.norm(result.params["mean"].item(), spread)
    assert result.gap.low < abs(stats.t(3).cdf(grid) - fitted.cdf(grid)).max() < result.gap.high


def test_the_radius_allows_for_a_fit_that_flatters_its_own_rows():
    rng = np.random.default_rng(0)
    result = quick(rng.normal(size=(60, 20)))
    fresh = rng.normal(size=(20_000, 20)) - result.params["mean"]
    squares = (fresh @ np.linalg.inv(result.params["cov"]) * fresh).sum(axis=1)
    assert 0.4 < stats.ks_1samp(squares, stats.chi2(20).cdf).statistic < result.gaps["radius"].high


def test_on_ranks_only_the_dependence_counts():
    u = Clayton(3).sample(5000, 0)
    gaps = quick(u, Gumbel(2)).gaps
    assert list(gaps) == TOGETHER
    assert gaps == quick(np.exp(5 * u), Gumbel(2)).gaps
    t = np.linspace(0.001, 0.999, 999)
    truth = abs((2 * t**-3 - 1) ** (-1 / 3) - t ** np.sqrt(2)).max()  # between the diagonals
    assert 0 < gaps["all columns low"].low < truth < gaps["all columns low"].high


def test_ties_on_ranks_are_no_misfit():
    levels = np.floor(5 * Gumbel(2).sample(5000, 0))
    assert all(gap.low == 0 for gap in quick(levels, Gumbel(2)).gaps.values())


def test_tail_counts_are_those_beyond_the_laws_quantiles():
    x = stats.t(3).rvs(1000, random_state=0)
    for name, tail in quick(x, stats.norm()).gap.tails.items():
        share = float(name[-2]) / 100
        count = np.sum((x if name.startswith("high") else -x) > stats.norm.isf(share))
        assert tail[:2] == (count, pytest.approx(1000 * share, abs=0.1))
        interval = stats.binomtest(count, 1000).proportion_ci()
        np.testing.assert_allclose(tail[2:], np.multiply(1000, interval))


def test_a_column_keeps_a_name_that_a_quantity_has():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 2)), columns=["radius", "area"])
    result = quick(table)
    assert result.gaps["radius"].meaning == "the column"
    assert "distance" in result.gaps["radius (2)"].meaning
    assert result.gap.estimate == max(gap.estimate for gap in result.gaps.values())


def test_gaps_ignore_the_seed_and_the_order_of_the_rows():
    x = np.random.default_rng(0).exponential(size=(100, 3))
    first, second = quick(x).gaps, quick(x[::-1], rng=1).gaps
    np.testing.assert_allclose(*([gap[:3] for gap in each.values()] for each in (first, second)))


@pytest.mark.parametrize("shape", [(2, 1), (4, 2), (10, 2)])
def test_the_smallest_samples_have_gaps_and_outliers(shape):
    x = np.random.default_rng(0).normal(size=shape)
    result = quick(x, [stats.norm()] * shape[1], test="joint")
    assert all(0 <= gap.low <= gap.estimate <= gap.high <= 1 for gap in result.gaps.values())
    assert result.outliers == []


def test_gof_leaves_gaps_and_outliers_until_they_are_asked_for(monkeypatch):
    for name in ("gaps_of", "outlying_rows", "blamed_outliers"):
        monkeypatch.setattr(f"wgof_nb.inference.result.{name}", pytest.fail)
    assert quick(np.random.default_rng(0).exponential(size=100), n_resamples=19).pvalue == 0.05


@pytest.mark.parametrize("transform", [np.log1p, np.sqrt])
def test_uneven_steps_are_no_misfit(transform):
    x = transform(np.random.default_rng(0).exponential(5, 5000).round())
    result = quick(x, lambda n, rng: transform(rng.exponential(5, (n, 1))), n_resamples=19)
    assert result.pvalue > 0.05
    assert result.gap.low == 0
    share = stats.expon(scale=5).cdf(0.5)  # of the values that round to 0
    assert result.gap.estimate < abs(np.mean(x == 0) - share) + stats.kstwo(5000).ppf(0.99)


def test_tails_of_a_true_family_match_on_coarse_data():
    for tail in quick(np.random.default_rng(0).normal(size=100_000).round()).gap.tails.values():
        assert tail.expected == pytest.approx(100_000 * stats.norm.cdf(-2.5), rel=0.05)


def test_a_view_counts_the_values_that_were_recorded():
    heights = (np.random.default_rng(1).normal(170 / 2.54, 8 / 2.54, 2000).round() * 2.54).round()
    gap = quick(heights, views={"tall": lambda x: x[:, 0] >= 188}).gaps["tall"]
    assert gap.tails["highest 5%"].observed == np.sum(heights >= 188)


def test_a_view_that_fails_only_on_a_rounded_point_of_the_law_has_a_gap():
    x = np.random.default_rng(0).gamma(3, 5, 300).round()
    gaps = quick(x, stats.gamma(3, scale=5), views={"log": lambda x: np.log(x[:, 0])}).gaps
    assert gaps["log"].estimate == pytest.approx(gaps["x1"].estimate)


def test_a_view_that_is_mostly_zero_has_the_same_gap_in_any_units():
    def gap(unit):
        x = unit * stats.t(2).rvs(2000, random_state=0).round(1)
        views = {"excess": lambda x: np.maximum(x[:, 0] - 2.05 * unit, 0)}
        return quick(x, stats.norm(0, unit), views=views).gaps["excess"].estimate

    assert gap(1e-12) == pytest.approx(gap(1))
    assert gap(1) > 0.04
