"""Whole simulated data sets as the null."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from levels import assert_level
from scipy import signal

from wgof_nb import compare, gof
from wgof_nb.errors import DataWarning, InputError, InputTypeError

COMBINED = {"test": "combined", "rng": 0}
MEANS = np.exp(np.random.default_rng(0).normal(1, 1, (150, 2)))
COUNTS, *SETS = np.random.default_rng(1).poisson(MEANS, (40, 150, 2))
SETS = np.array(SETS)


def main_finding(result):
    return next(iter(result.views.values())).finding


def series(shape, rng, r=0.9):
    noise = rng.normal(size=(shape[0], shape[1] + 60))
    return signal.lfilter([np.sqrt(1 - r**2)], [1, -r], noise)[:, 60:]


LEVELS = {
    "counts": lambda rng: rng.poisson(MEANS[:30] / 5, (20, 30, 2)),
    "a constant column": lambda rng: np.dstack([rng.normal(size=(20, 30)), np.ones((20, 30))]),
    "AR(0.9)": lambda rng: series((20, 50), rng),
}


@pytest.mark.parametrize("test", ["joint", "combined"])
@pytest.mark.parametrize("case", LEVELS)
def test_the_level_is_exact(case, test):
    rng = np.random.default_rng(0)
    tables = (LEVELS[case](rng) for _ in range(150))
    pvalues = [gof(sets[0], sets[1:], test=test, n_resamples=3, rng=rng).pvalue for sets in tables]
    assert_level(pvalues, 0.25, 0.5)


def test_each_set_is_a_replicate_and_the_summary_warns_of_a_fitted_model():
    result = gof(COUNTS, SETS, **COMBINED)
    assert (result.n_resamples, result.method, result.cautions) == (39, "simulation", ())
    assert len(np.unique(gof(COUNTS, SETS, rng=0).null_distribution)) == 39
    for text in str(result), result._repr_html_(), str(compare(COUNTS, [SETS], rng=0)):
        assert "fitted to these data, the test is conservative" in text
    assert result.plot("transport").get_xlabel() == "score of x1"
    plt.close("all")


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_each_row_is_judged_against_its_own_simulations(test):
    """The shuffled rows have the same law as a whole."""
    shuffled = np.random.default_rng(0).permutation(COUNTS)
    assert gof(shuffled, SETS, test=test, rng=0).pvalue == 1 / 40


def test_dependence_between_responses_is_found():
    rng = np.random.default_rng(0)
    shared = rng.poisson(0.7 * (means := MEANS[:, :1] * [1, 1]))[:, :1] + rng.poisson(0.3 * means)
    result = gof(shared, rng.poisson(means, (39, 150, 2)), **COMBINED)
    assert main_finding(result).startswith("The dependence between 'x1' and 'x2' is wrong")


def test_a_wrong_memory_is_found_unless_the_rows_were_sorted():
    rng = np.random.default_rng(0)
    x, sets = rng.normal(size=200), series((39, 200), rng)
    assert "with those of the row before" in gof(x, sets, **COMBINED).views["neighbours"].finding
    assert "neighbours" not in gof(np.sort(x), sets, **COMBINED).views


def test_gaps_allow_for_dependent_rows():
    rng = np.random.default_rng(0)
    tables = (series((40, 200), rng) for _ in range(100))
    lows = np.array([gof(sets[0], sets[1:], n_resamples=1, rng=0).gap.low for sets in tables])
    assert np.sum(lows > 0) <= 13  # the binomial's 99.9% point; plain intervals miss in 60


def test_a_count_is_outlying_for_its_own_row():
    data = pd.DataFrame(COUNTS, columns=["a", "b"], index=range(500, 650))
    data.iloc[row := MEANS[:, 1].argmin(), 1] = COUNTS[:, 1].max() // 2
    result = gof(data, SETS, **COMBINED)
    assert result.outliers == [500 + row]
    assert f"row {500 + row}, where the score of 'b' is" in main_finding(result)


def test_own_views_get_the_rows_in_their_units():
    rng = np.random.default_rng(0)
    inflated = COUNTS * (rng.random((150, 1)) < 0.7)
    result = gof(inflated, SETS, views={"none": lambda x: x.sum(axis=1) == 0}, **COMBINED)
    assert result.views["none"].pvalue == 1 / 40
    assert pickle.loads(pickle.dumps(result)).gaps["none"] == result.gaps["none"]


def test_other_forms_of_the_same_simulations():
    data, expected = pd.DataFrame(COUNTS, columns=["a", "b"]), gof(COUNTS, SETS, rng=0).statistic
    frames = [pd.DataFrame(each[:, ::-1], columns=["b", "a"]) for each in SETS]
    assert gof(data, frames, rng=0).statistic == gof(data, list(SETS), rng=0).statistic == expected
    one = gof(COUNTS[:, 0], SETS[..., :1], rng=0)
    assert gof(COUNTS[:, 0], SETS[..., 0], rng=0).statistic == one.statistic


def test_the_data_among_their_own_simulations_get_a_caution():
    with pytest.warns(DataWarning, match="are 1 of the simulated"):
        gof(COUNTS, [COUNTS, *SETS], n_resamples=1)


def test_incomplete_rows_are_dropped_from_every_set():
    holed, sets = COUNTS.astype(float), SETS.astype(float)
    holed[0, 0] = sets[:, 0] = np.nan
    result = gof(holed, sets, nan_policy="omit", rng=0)
    assert result.statistic == gof(COUNTS[1:], SETS[:, 1:], rng=0).statistic
    frames = [pd.DataFrame(each).astype("Int64") for each in sets]
    assert gof(holed, frames, nan_policy="omit", rng=0).statistic == result.statistic


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (SETS[:18], "at least 19"),
        (SETS[:, :100], r"must have the shape \(k, 150, 2\)"),
        (SETS.transpose(1, 0, 2), r"must have the shape \(k, 150, 2\)"),
        (SETS.reshape(3, 13, 150, 2), r"reshape\(-1, 150, 2\)"),
        (np.where(np.arange(39)[:, None, None] == 7, np.nan, SETS), "set 7 has a missing"),
        (np.broadcast_to(MEANS, SETS.shape), "predicted means"),
        ([*SETS, SETS[0, :100]], "differ in shape"),
        (SETS.astype(str), "array of numbers"),
    ],
)
def test_bad_input(sets, words):
    with pytest.raises((InputError, InputTypeError), match=words):
        gof(COUNTS, sets)
