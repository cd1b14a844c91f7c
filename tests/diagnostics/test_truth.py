"""What a finding says can be checked on the data, and it says no more than stands out."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wgof_nb import gof
from wgof_nb.copulas import Clayton, Gaussian, Gumbel, Rotated, Student
from wgof_nb.datasets import maxima
from wgof_nb.diagnostics.findings import diagnosis
from wgof_nb.diagnostics.places import spikes
from wgof_nb.errors import DataWarning
from wgof_nb.plugins.lookup import as_family
from wgof_nb.views.observed import observe


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def finding(x, null="normal", **options):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        result = gof(x, null, **{"test": "combined", "n_resamples": 39, "rng": 0} | options)
    return next(iter(result.views.values())).finding


def sentences(x, null="normal"):
    return [found.sentence for found in diagnosis(observe(as_family(null), x))]


def counts_in(sentence):
    return map(float, re.search(r"\((\d+), where the model expects ([\d.]+)\)", sentence).groups())


def test_one_typing_error_is_named_with_its_value():
    x = normal(2000, 2)
    x[1000, 0] = 50
    assert finding(x).endswith("explain: row 1000 (counting from 0), where 'x1' is 50")


def test_an_outlier_is_named_by_its_label_although_rows_were_dropped():
    table = pd.DataFrame(normal(70, 4), index=[f"site {k}" for k in range(70)])
    table.iloc[[2, 5], 1] = np.nan
    table.iloc[30] += [6, -6, 6, 6]
    assert finding(table, nan_policy="omit").endswith("explain: row 'site 30'")


def test_a_cluster_of_outliers_does_not_hide_itself():
    x = normal(75, 3)
    x[20:34] += [10, 20, 30]
    listed = re.search(r"14 outlying rows .*: rows (.*) \(", finding(x))[1]
    assert list(map(int, re.findall(r"\d+", listed))) == list(range(20, 34))


def test_the_end_of_a_heavy_tail_is_seldom_called_an_outlier():
    samples = np.random.default_rng(0).standard_t(3, (40, 300))
    heavy = sum(any("more heavy-tailed" in s for s in sentences(x)) for x in samples)
    assert heavy >= stats.binom(40, 0.85).ppf(0.01)


def test_a_skewed_sample_is_not_called_skewed_the_other_way():
    x = np.random.default_rng(0).gamma(8, size=300)
    assert finding(x, stats.expon) == "'x1' is less skewed than the model"
    assert finding(-x, stats.gumbel_r) == "'x1' is more skewed to the left than the model"


def test_the_maxima_are_not_called_clustered_and_no_small_count_is_blamed():
    half_yearly = maxima()[:288].reshape(48, 6, 2).max(axis=1)
    assert not any("clustered" in s for s in sentences(half_yearly, "gumbel-max-stable"))
    (sentence,) = sentences(half_yearly, stats.genextreme)
    assert f"rank correlation is {stats.spearmanr(half_yearly).statistic:.2f}," in sentence


def test_columns_with_different_faults_are_all_named():
    rng = np.random.default_rng(0)
    x = np.c_[rng.gamma(2, size=400), normal(400, seed=1), rng.random(400), rng.laplace(size=400)]
    assert set(finding(x).split("; ")) == {
        "'x1' is more skewed to the right than the model",
        "'x3' is more light-tailed than the model",
        "'x4' is more heavy-tailed than the model",
    }


def test_with_ties_a_corner_has_its_real_shares_and_count():
    x = np.digitize(Clayton(3).sample(300, 0), [0.12, 0.3, 0.7, 0.88])
    ends = re.findall(r"the (lowest|highest) (\d+)% of", sentence := finding(x, Gumbel))
    inside = []
    for column, (side, share) in zip(x.T, ends, strict=True):
        own = column if side == "lowest" else -column
        inside += [own <= v for v in np.unique(own) if f"{100 * np.mean(own <= v):.0f}" == share]
    assert len(inside) == 2
    assert next(counts_in(sentence)) == np.all(inside, axis=0).sum()


def test_joint_tails_are_reported_with_their_counts():
    x, model = Student(0.5 + 0.5 * np.eye(4), 2).sample(2000, 0), Gaussian(0.5 + 0.5 * np.eye(4))
    tail = sentences(x, model)[-1]
    side, share = re.search(r"all 4 columns in their (\w+) (\d+)%", tail).groups()
    levels = stats.rankdata(x if side == "lowest" else -x, axis=0) / 2000
    count, expected = counts_in(tail)
    assert count == (levels <= int(share) / 100).all(axis=1).sum()
    exact = stats.multivariate_normal.cdf([stats.norm.ppf(int(share) / 100)] * 4, cov=model.corr)
    assert expected == pytest.approx(2000 * exact, rel=0.1)


def test_one_wrong_pair_among_thirty_columns_is_named():
    x = normal(300, 30)
    x[:, 21] = 0.4 * x[:, 6] + 0.84**0.5 * x[:, 21]
    rho = stats.spearmanr(x[:, [6, 21]]).statistic
    expected = (
        f"The dependence between 'x7' and 'x22' is wrong: their rank correlation is {rho:.2f},"
    )
    assert finding(x, [stats.norm()] * 30).startswith(expected)


@pytest.mark.parametrize("decimals", [12, 1])
@pytest.mark.parametrize("kind", ["local excess", "hole"])
def test_a_place_has_the_counts_that_a_reader_would_find(kind, decimals):
    z = normal(1500, 2)
    z[:120] = 0.8 + 0.08 * z[:120] if kind != "hole" else z[:120]
    z = z[np.hypot(*(z - 0.3).T) > 0.45] if kind == "hole" else z
    x, laws = (10 + z).round(decimals), [stats.norm(10)] * 2
    sentence = finding(x, laws)
    assert kind in sentence
    low, high = np.array(re.findall(r"between (\S+) and ([\d.]+)", sentence), float).T
    count, expected = counts_in(sentence)
    assert count == ((low <= x) & (x <= high)).all(axis=1).sum()
    assert expected == pytest.approx(
        len(x) * (laws[0].cdf(high) - laws[0].cdf(low)).prod(), rel=0.1
    )


def test_a_narrow_peak_and_a_narrow_hole_in_one_column_are_placed():
    z = normal(1000)
    assert "local excess" in finding(np.r_[z[80:], 0.5 + z[:80] / 50])
    assert "a hole" in finding(z[abs(z - 0.5) > 0.1])


def test_a_rank_correlation_with_ties_is_the_readers_in_any_order_of_the_rows():
    x = np.round(0.7 * normal(300, 3, seed=3)).clip(-1, 1)
    x[:105, 2] = x[:105, 1]
    (sentence,) = {finding(y, Gaussian(np.eye(3))) for y in (x, x[np.lexsort(x.T[::-1])])}
    assert "'x1'" not in sentence
    rounded = np.round(normal(400, 2) @ [[1, 0.6], [0, 0.8]])
    rho = stats.spearmanr(rounded).statistic
    assert f"rank correlation is {rho:.2f}," in finding(rounded, [stats.norm()] * 2)


def test_a_gross_shift_is_named_beside_a_wrong_shape():
    x = 8 + np.random.default_rng(0).laplace(size=500)
    assert finding(x, stats.norm()).startswith(
        "'x1' is shifted upwards from the model, and more heavy"
    )


def test_a_place_far_from_zero_keeps_its_digits():
    z = normal(250, 2)
    z[:35] = 0.7 + 0.04 * z[:35]
    low, high = np.array(re.findall(r"between (\S+) and ([\d.]+)", finding(z + 1.7e12)), float).T
    assert ((low < 1.7e12 + 0.7) & (high > 1.7e12 + 0.7) & (high - low < 1)).all()


def test_a_small_spike_does_not_hide_a_larger_fault():
    x = normal(400, 2) @ [[1, 0.6], [0, 0.8]]
    x[::20, 0] = 0
    pair, *_, spike = sentences(x, [stats.norm()] * 2)
    assert pair.startswith("The dependence between 'x1' and 'x2'")
    assert "20 of its 400 values at exactly 0" in spike


def test_a_small_spike_stays_small_beside_a_common_rounded_value():
    x = (2 * normal(400, 1)).round() / 2  # a fifth of the values are 0
    x[::40] = 6
    (clue,) = spikes(observe(as_family(stats.norm()), x))
    assert "10 of its 400 values at exactly 6" in clue.finding.sentence
    assert not clue.columns, "so small a spike does not account for its column's misfit"


def test_two_narrow_columns_are_not_taken_for_a_place():
    (sentence,) = sentences(np.random.default_rng(0).weibull(1.8, (300, 2)), [stats.expon()] * 2)
    assert sorted(re.findall("x[12]", sentence)) == ["x1", "x2"]
    assert "local excess" not in sentence


def test_a_wrong_column_is_named_although_its_pair_is_worse():
    x = normal(400, 2) @ [[1, 0.95], [0, 0.31]] + [0.3, 0]
    pair, column = sentences(x, [stats.norm()] * 2)
    assert "dependence" in pair
    assert column.startswith("'x1' is shifted upwards")


def test_a_spike_is_named_by_its_value():
    x = np.random.default_rng(0).gamma(3, size=(200, 2))
    x[:60, 1] = 2.5
    expected = "'x2' has a spike that the model lacks, with 60 of its 200 values at exactly 2.5"
    assert finding(np.random.default_rng(1).permutation(x), [stats.gamma(3)] * 2) == expected


def test_on_true_samples_a_clue_seldom_stands_out():
    """Six kinds of clue are each allowed one false alarm in twenty, and they overlap."""
    alarms = sum(bool(sentences(x)) for x in normal(60, 100, 2))
    assert alarms <= stats.binom(60, 0.15).ppf(0.99)


def test_the_radius_reports_the_value_that_its_pvalue_came_from():
    x = 1.35 * normal(300, seed=1)
    result = gof(x, stats.norm(), test="combined", n_resamples=39, rng=0)
    assert result.views["radius"].statistic == pytest.approx(np.mean(x**2), rel=0.02)


def test_the_advised_rotation_has_the_datas_sign():
    with pytest.warns(DataWarning, match="positive rank correlation.*rotation=0 or rotation=180"):
        gof(Gumbel(2).sample(100, 0), Rotated(Gumbel(2), 90), n_resamples=1, rng=0)
