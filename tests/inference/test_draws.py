"""A pool of draws, or a second sample, as the null."""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from levels import assert_level
from scipy import signal, special, stats

from wgof_nb import calibrate, compare, gof, power
from wgof_nb.diagnostics.clues import column_finding
from wgof_nb.errors import DataWarning, InputError, InputTypeError
from wgof_nb.views.kinds import kind_of_fault

QUICK = {"test": "combined", "n_resamples": 39, "rng": 0}
X, POOL = np.split(np.random.default_rng(0).normal(size=(700, 2)), [100])
CORRELATED = X @ [[1, 0.8], [0, 0.6]]


def main_finding(result):
    return next(iter(result.views.values())).finding


def discrete(n, rng):
    amounts = rng.exponential(size=n) * (rng.random(n) < 0.3)
    return np.column_stack([rng.poisson(1 + amounts), rng.random(n) < 0.2, amounts])


LEVELS = {
    "a fifth": lambda rng: (rng.normal(size=(50, 2)), rng.normal(size=(10, 2))),
    "a hundredfold": lambda rng: (rng.normal(size=(20, 2)), rng.normal(size=(2000, 2))),
    "ties": lambda rng: (discrete(30, rng), discrete(30, rng)),
    "heavy tails": lambda rng: (rng.standard_cauchy((30, 2)), rng.standard_cauchy((60, 2))),
    "rounded data": lambda rng: (rng.normal(size=60).round(), rng.normal(size=200)),
    "sorted rows": lambda rng: (np.sort(rng.normal(size=300)), np.sort(rng.normal(size=100))),
}


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
@pytest.mark.parametrize("test", ["joint", pytest.param("combined", marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", LEVELS)
def test_the_level_is_exact(case, test):
    rng = np.random.default_rng(0)
    pvalues = [
        gof(*LEVELS[case](rng), test=test, n_resamples=3, rng=rng).pvalue for _ in range(150)
    ]
    assert_level(pvalues, 0.25, 0.5)


def test_the_p_value_is_that_of_all_the_permutations():
    x, y = np.array([0.1, 2.3, 3.1]), np.array([-1.2, -0.4, 0.6])
    scores = special.ndtri((np.arange(1, 7) - 3 / 8) / 6.25)

    def cost(own):
        return np.mean((scores[[*own]] - np.delete(scores, own)) ** 2).round(12)

    exact = np.mean([cost(own) >= cost((2, 4, 5)) for own in combinations(range(6), 3)])
    result = gof(x, y, n_resamples=1999, rng=0)
    low, high = stats.binom(1999, exact).interval(0.999)
    assert low <= np.sum(result.null_distribution >= result.statistic - 1e-12) <= high
    assert result.pvalue >= low / 2000


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_a_result_is_whole(test):
    result = gof(CORRELATED, POOL, **QUICK | {"test": test})
    assert (result.pvalue, result.exact, result.method) == (1 / 40, True, "permutation")
    assert result.statistic > result.critical_value(0.05)
    assert "600 draws" in str(result)
    assert result.misfit.shape == result.contributions.shape == (100,)
    assert np.isin(result.fitted.sample(50, 0), POOL).all()
    assert json.loads(json.dumps(result.to_dict()))["params"] == {}
    assert pickle.loads(pickle.dumps(result)).gap == result.gap
    assert len(result.plot()) == 3 + (test == "combined")
    plt.close("all")


def test_a_finding_quotes_the_draws_and_not_the_pool():
    own, law = (stats.spearmanr(rows).statistic for rows in (CORRELATED, POOL[:100]))
    quoted = f"is {own:z.2f}, where the model has {law:z.2f}"
    assert quoted in main_finding(gof(CORRELATED, POOL[:100], **QUICK))


def test_a_shift_is_only_a_shift_although_it_makes_the_pool_wide_and_correlated():
    finding = main_finding(gof(X + 3, POOL[:100], **QUICK))
    assert sorted(finding.split(" are ")[0].split(" and ")) == ["'x1'", "'x2'"]
    assert finding.endswith(" are shifted upwards from the model")


@pytest.mark.parametrize(("ones", "is_clear"), [(120, False), (126, True)])
def test_a_higher_mean_allows_for_the_noise_in_the_draws(ones, is_clear):
    x, draws = (np.random.default_rng(0).permutation(200) < count for count in (ones, 100))
    assert (stats.ttest_ind(1.0 * x, 1.0 * draws).statistic > 2.3) == is_clear
    observed = gof(x, draws, **QUICK)._observed
    words = kind_of_fault(observed, column_finding(observed, 0).line)
    assert words.startswith("higher on average") == is_clear


def test_a_flag_is_described_by_its_mean_and_drawn_as_a_histogram():
    rng = np.random.default_rng(0)
    x, draws = rng.random((200, 2)) < [0.9, 0], rng.random((1000, 2)) < [0.7, 0]
    result = gof(x, draws, **QUICK)
    means = f"({x[:, 0].mean():.3g} against {draws[:, 0].mean():.3g})"
    assert main_finding(result) == f"'x1' is higher on average than in the model {means}"
    assert result.plot("view").get_ylabel() == "rows in a bin"
    plt.close("all")


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_units_do_not_matter(test):
    rng = np.random.default_rng(0)
    x, draws, units = discrete(80, rng), discrete(200, rng), np.array([2.0**40, 1, 2.0**-30])
    plain, scaled = (gof(x * u, draws * u, **QUICK | {"test": test}) for u in (1, units))
    assert scaled.statistic == pytest.approx(plain.statistic)
    narrow = gof(X * [1e6, 1] + [0, 1], POOL * [1e6, 1], **QUICK | {"test": test})
    assert narrow.pvalue == 1 / 40


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: pd.DataFrame({"b": rows[:, 1], "a": rows[:, 0]}),
        lambda rows: pl.DataFrame({"b": rows[:, 1], "a": rows[:, 0]}),
        pd.DataFrame,
        np.ndarray.tolist,
    ],
)
def test_frames_are_matched_by_name_and_the_rest_by_position(convert):
    data = pd.DataFrame(X + np.array([0, 5]), columns=["a", "b"])
    draws = POOL + np.array([0, 5])
    assert gof(data, convert(draws), **QUICK).statistic == gof(data, draws, **QUICK).statistic


def test_draws_are_rounded_like_the_data_unless_told_otherwise():
    x, draws = X.round(), np.random.default_rng(1).normal(size=(2000, 2))
    result = gof(x, draws, **QUICK)
    assert (result.resolution, result.exact) == ((1, 1), True)
    assert result.pvalue == gof(x, draws.round(), **QUICK).pvalue > 0.05
    assert gof(x, draws.round(), **QUICK).resolution == (0, 0)
    assert gof(x, draws, resolution=0, **QUICK).pvalue == 1 / 40


def test_a_gap_is_smirnovs_distance_with_a_margin_for_both_samples():
    gap = gof(X[:, 0] + 1, POOL[:50, 0], n_resamples=1, rng=0).gap
    assert gap.estimate == pytest.approx(stats.ks_2samp(X[:, 0] + 1, POOL[:50, 0]).statistic)
    margin = stats.kstwobign.isf(0.05) * np.sqrt(1 / 100 + 1 / 50)
    assert gap.high - gap.estimate == pytest.approx(margin, rel=1e-3)


def test_an_outlier_is_found_although_the_pool_holds_it():
    data = pd.DataFrame(X.copy(), index=range(1000, 1100))
    data.loc[1007, 1] = 60
    assert gof(data, POOL[:100], n_resamples=1, rng=0).outliers == [1007]
    assert gof(X, POOL[:100], n_resamples=1, rng=0).outliers == []
    many = np.random.default_rng(1).normal(size=(20_000, 2))
    assert "row 1007" in main_finding(gof(data, many, **QUICK))


def test_own_views_see_the_recorded_values():
    rng, seen = np.random.default_rng(0), []

    def none(rows):
        seen.append(np.array_equal(rows, rows.round()))
        return rows[:, 0] == 0

    x = rng.poisson(2, 300) * (rng.random(300) < 0.7)
    result = gof(x, rng.poisson(2, 1000), views={"none": none}, **QUICK)
    assert result.views["none"].finding.startswith("'none' is higher on average")
    assert all(seen)


def test_early_stopping_and_a_process_pool_give_the_same_replicates():
    whole = gof(X, POOL, n_resamples=99, rng=0).null_distribution
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        early = gof(X, POOL, n_resamples=99, rng=0, early_stop=3, executor=executor)
    assert early.stopped_early
    assert np.array_equal(early.null_distribution, whole[: early.n_resamples])


def test_256_columns_with_fewer_rows():
    x, draws = np.random.default_rng(0).normal(size=(2, 60, 256))
    x[:, 200] += 2
    result = gof(x, draws, **QUICK | {"n_resamples": 19})
    assert result.pvalue == 0.05
    assert result.gap.name == "x201"


@pytest.mark.parametrize(
    ("x", "draws", "words"),
    [
        (X, np.vstack([X, POOL]), "memorized"),
        (X, np.tile(X, (5, 1)).astype(np.float32), "100% of the draws repeat"),
        (X, np.tile(X, (5, 1)) + 1e-3 * POOL[:500], "memorized"),
        (X, signal.lfilter([0.6], [1, -0.8], POOL, axis=0), "Markov chain"),
        (X, POOL.round(), "come in steps of 1"),
    ],
)
def test_cautions(x, draws, words):
    with pytest.warns(DataWarning) as caught:
        result = gof(x, draws, n_resamples=1, rng=0)
    assert words in result.cautions[0] == str(caught[0].message)


def test_the_fitted_law_of_a_small_pool_is_no_way_round_the_permutations():
    law = gof(X, POOL[:100], n_resamples=1).fitted
    with pytest.warns(DataWarning, match="Pass the pool itself"):
        gof(X, law, n_resamples=1)


def test_ties_and_grouped_draws_get_no_caution():
    rng = np.random.default_rng(0)
    groups = np.sort(rng.integers(3, size=(3000, 1)), axis=0) * 5 + rng.normal(size=(3000, 2))
    x = rng.integers(3, size=(500, 1)) * 5 + rng.normal(size=(500, 2))
    for pair in (x, groups), (discrete(200, rng), discrete(5000, rng)):
        assert gof(*pair, n_resamples=1, rng=0).cautions == ()


def test_the_joint_test_warns_of_what_it_cannot_see():
    x, draws = np.random.default_rng(0).normal(size=(2, 100, 30))
    x[:, 0] = np.sign(x[:, 0]) + 0.01 * x[:, 0]
    with pytest.warns(DataWarning, match="blind to a misfit.*'x1'"):
        assert gof(x, draws, early_stop=True, rng=0).pvalue > 0.05


@pytest.mark.parametrize(
    "written", [np.float32, lambda atoms: atoms + 0.1 + 0.2 - 0.3], ids=["single", "a sum"]
)
def test_an_atom_is_one_value_however_it_is_written(written):
    x, draws = X.clip(max=0.7), POOL.clip(max=0.7)
    expected = gof(x, draws, n_resamples=1, rng=0)
    assert gof(x, written(draws), n_resamples=1).statistic == pytest.approx(
        expected.statistic, 1e-4
    )


def test_a_column_that_is_constant_but_for_its_last_digit():
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 300)
    x, draws = np.split(np.column_stack([shares.sum(axis=1), shares[:, 0]]), [60])
    assert gof(x, draws, n_resamples=1).gaps["x1"].estimate == 0


def amounts(n, share, rng):
    return rng.lognormal(size=(n, 2)) * (rng.random((n, 2)) < share)


@pytest.mark.filterwarnings("ignore:The (values|swings) of column")
@pytest.mark.parametrize("share", [0.05, 0.3])
def test_runs_of_zeros_are_neither_steps_nor_copies(share):
    rng = np.random.default_rng(0)
    for _ in range(30):
        result = gof(amounts(100, share, rng), amounts(100, 0.05, rng), n_resamples=1)
        assert result.resolution == (0, 0)


def test_a_row_that_is_common_among_the_draws_is_no_outlier():
    rng = np.random.default_rng(1)
    for _ in range(12):
        x, draws = rng.random((100, 2)) < [0.8, 0.5], rng.random((300, 2)) < 0.5
        assert gof(x, draws, n_resamples=1, resolution=[1, 0]).outliers == []


def test_numbered_columns_are_matched_by_their_numbers():
    data, draws = (pd.DataFrame(rows + np.array([0, 5])) for rows in (X, POOL))
    assert (
        gof(data, draws[[1, 0]], n_resamples=1).statistic
        == gof(data, draws, n_resamples=1).statistic
    )


class Tensor:
    shape = (50, 2)

    def __array__(self, *_, **__):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad.")


NAMED = pd.DataFrame(X, columns=["a", "b"])


@pytest.mark.parametrize(
    ("x", "draws", "words"),
    [
        (X, POOL.T, "may be transposed"),
        (X, POOL[:, 0], "Select the same columns"),
        (X, POOL[:1], "only one draw"),
        (X[:1], POOL, "Too few rows"),
        (X, np.where(POOL > 2, np.nan, POOL), "table of draws has a missing value"),
        (X, np.where(POOL > 2, np.inf, POOL), "table of draws has an infinite value"),
        (NAMED, pd.DataFrame(POOL, columns=["a", "c"]), "the draws have 'a', 'c'"),
        (NAMED, pd.DataFrame(POOL, columns=["c", "d"]), "the draws have 'c', 'd'"),
        (X * 1e200, POOL * 1e200, "Rescale"),
        (np.ones(5), np.ones(50), "nothing to test"),
        (X[:, 0], [None, 1, 2], "missing value"),
        (X, Tensor(), r"detach\(\)"),
        (np.zeros((5, 257)), np.zeros((5, 257)), "at most 256"),
        (X, np.broadcast_to(0.0, (10**10, 2)), "at most 25,000,000 along"),
    ],
)
def test_bad_input(x, draws, words):
    with pytest.raises((InputError, InputTypeError), match=words):
        gof(x, draws)


def test_incomplete_draws_are_dropped_on_request():
    holed = np.vstack([POOL, [[np.nan, 0]]])
    assert gof(X, holed, nan_policy="omit", **QUICK).statistic == gof(X, POOL, **QUICK).statistic


def test_draws_cannot_be_calibrated():
    with pytest.raises(InputTypeError, match="These are draws"):
        calibrate(POOL, n=100, dim=2)
    with pytest.raises(InputError, match="Leave it out"):
        gof(X[:, 0], POOL[:, 0], calibration=calibrate("normal", n=100, dim=1, n_resamples=1))


def test_compare_ranks_pools_beside_other_models():
    pools = {"far": POOL + 3, "near": POOL + 0.7, "true": POOL, "narrow": POOL[:, :1]}
    ranking = compare(X, pools, n_resamples=39, rng=0)
    assert list(ranking.results) == ["true", "near", "far"]
    assert list(ranking.failures) == ["narrow"]
    assert {*compare(X, [POOL, "normal"], n_resamples=1, rng=0).results} == {"600 draws", "normal"}
    with pytest.raises(InputTypeError, match="list of nulls"):
        compare(X, POOL)


def test_power_grows_with_the_pool_and_stays_below_the_z_tests():
    sizes = {"n": 30, "n_samples": 100, "n_resamples": 39, "rng": 0}
    rates = [power(stats.norm(), stats.norm(0.6), n_draws=m, **sizes).rate["w2"] for m in (8, 300)]
    best = stats.norm.sf(1.96 - 0.6 / np.sqrt(1 / 30 + 1 / np.array([8, 300])))
    assert rates[0] + 0.3 < rates[1]
    assert (rates <= stats.binom(100, best).ppf(0.999) / 100).all()


def test_power_takes_the_draws_themselves():
    sizes = {"n": 30, "n_samples": 10, "n_resamples": 19, "rng": 0}
    assert power(POOL[:, 0], stats.norm(3), n_draws=50, **sizes).rate["w2"] == 1
    with pytest.raises(InputError, match="only 600 draws"):
        power(POOL[:, 0], stats.norm(), n_draws=601, **sizes)
    with pytest.raises(InputError, match="cannot test a pool"):
        power(POOL[:, 0], stats.norm(), tests="royston", **sizes)
    with pytest.raises(InputTypeError, match="must be fully specified"):
        power("normal", stats.norm(), n_draws=50, **sizes)
