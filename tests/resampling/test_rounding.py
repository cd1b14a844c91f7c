"""Rounded data keep the level and most of the power, because the replicates are rounded alike."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import calibrate, compare, get_family, gof, power
from wgof_nb.copulas import Clayton, Gaussian
from wgof_nb.distributions import Joint, Normal
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import DataWarning, InputError, InputTypeError
from wgof_nb.plugins.lookup import as_family
from wgof_nb.procedure.builder import build
from wgof_nb.procedure.recorded import recording

ROWS = np.random.default_rng(0).normal(size=(200, 2))
QUICK = {"n_resamples": 19, "rng": 0}


def rounded(law, decimals):
    return lambda n, rng: as_distribution(law).sample(n, rng).round(decimals)


def slow(*case, id):
    return pytest.param(*case, id=id, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("null", "law", "n", "decimals", "test"),
    [
        pytest.param(stats.chi2(1), stats.chi2(1), 200, 3, "combined", id="chi-square"),
        pytest.param("normal", stats.norm(0.3), 200, 0, "w2", id="whole numbers"),
        slow(stats.beta(0.5, 0.5), stats.beta(0.5, 0.5), 200, 3, "combined", id="two steep edges"),
        slow(stats.expon, stats.expon(), 200, 2, "combined", id="a free edge"),
        slow("normal", stats.norm(50, 10), 5000, 0, "combined", id="many rows"),
        slow("normal", Normal([3, 3], [[1, 0.8], [0.8, 1]]), 200, 0, "combined", id="items"),
        slow(partial(stats.gamma, loc=0), stats.gamma(0.7), 100, 1, "combined", id="zeros"),
    ],
)
def test_the_level(null, law, n, decimals, test):
    options = {"n_samples": 100, "n_resamples": 4, "alpha": 0.2, "rng": 0}
    assert_level(power(null, rounded(law, decimals), n=n, tests=test, **options).pvalues[test], 0.2)


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_a_misfit_shows_through_coarse_rounding(test):
    waits = (2 * np.random.default_rng(0).exponential(size=200)).round()
    result = gof(waits, test=test, **QUICK)
    assert (result.pvalue, result.resolution) == (0.05, (1,))


def test_the_summary_names_each_step():
    table = pd.DataFrame({"fine": ROWS[:, 0], "coarse": 5 + 30 * ROWS[:, 1].round()})
    result = gof(table, **QUICK)
    assert result.resolution == (0, 30)
    assert "steps of 30 in 'coarse'" in str(result)
    assert result.to_dict()["resolution"] == [0, 30]


def test_only_a_given_law_stays_exact():
    assert gof(ROWS.round(), [stats.norm()] * 2, **QUICK).exact
    assert not gof(ROWS.round(), "normal", **QUICK).exact


def test_the_joint_test_keeps_its_digits_where_rounding_cannot_matter():
    found, unrecorded = (gof(ROWS.round(2), resolution=step, **QUICK) for step in ("auto", 0))
    sizes = {"gaps": None, "gap": None}  # these compare with the law as it is recorded
    assert found.to_dict() | sizes == unrecorded.to_dict() | sizes
    assert found.exact


def test_a_stated_step_is_the_one_that_would_be_found():
    found, stated = (gof(ROWS.round(), resolution=step, **QUICK) for step in ("auto", [1, 1]))
    np.testing.assert_allclose(stated.null_distribution, found.null_distribution, rtol=1e-3)
    assert compare(ROWS.round(), ["normal"], resolution=1, **QUICK).results["normal"].resolution[0]


def test_denying_plain_rounding_gets_a_caution():
    with pytest.warns(DataWarning, match="rounded to steps of 1, and resolution"):
        assert gof(ROWS.round(), resolution=0, **QUICK).pvalue == 0.05


def test_a_calibration_cautions_only_where_rounding_matters():
    stored = calibrate("normal", n=200, dim=2, **QUICK)
    assert not gof(ROWS.round(2), calibration=stored).cautions
    with pytest.warns(DataWarning, match="calibration cannot know"):
        assert not gof(ROWS.round(), calibration=stored).exact
    with pytest.warns(DataWarning, match="calibration cannot know"):
        power("normal", rounded([stats.norm()] * 2, 0), n=200, n_samples=2, calibrations=[stored])


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_a_calibration_keeps_fine_rounding_out_of_the_column_view():
    stored = calibrate("normal", n=3000, dim=1, test="combined", n_resamples=99, rng=0)
    heights = (170 + 7 * np.random.default_rng(0).normal(size=(40, 3000))).round()
    views = [gof(x, test="combined", calibration=stored).views for x in heights]
    rejections = sum(each["worst column"].pvalue <= 0.05 for each in views)
    assert rejections <= stats.binom(40, 0.05).ppf(0.999)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_a_calibration_keeps_rounded_values_inside_a_bounded_law():
    waits, law = np.random.default_rng(0).exponential(size=(20, 200)).round(1), stats.expon()
    stored = calibrate(law, n=200, dim=1, test="combined", n_resamples=99, rng=0)
    pvalues = np.array([gof(x, law, test="combined", calibration=stored).pvalue for x in waits])
    assert (pvalues <= 0.05).sum() <= stats.binom(20, 0.05).ppf(0.999)


def test_the_estimates_and_the_aic_are_those_of_the_recorded_values():
    x = (3 * ROWS[:, 0]).round()
    found = compare(x, ["normal"], **QUICK)
    assert found.results["normal"].params["mean"] == pytest.approx([x.mean()])
    assert found.aic["normal"] == pytest.approx(
        4 - 2 * stats.norm(x.mean(), x.std()).logpdf(x).sum(), abs=0.02
    )


@pytest.mark.parametrize("resolution", ["fine", -1, [1, 1, 1], np.nan, None, True, {"x1": 1}])
def test_a_wrong_resolution_is_named(resolution):
    with pytest.raises((InputError, InputTypeError), match="resolution"):
        gof(ROWS, resolution=resolution)


def test_a_lone_value_in_the_first_cell_does_not_pull_a_free_edge_inwards():
    """Among 100 exponential values, the gap after the smallest is exponential with mean 1/99."""
    procedure = build(as_family(stats.expon), 100, 1, "combined")
    samples = stats.expon(3.303).rvs((300, 100, 1), random_state=0).round(2)
    gaps = [np.diff(np.sort(recording(procedure, x, [None]).rows[:, 0]))[0] for x in samples]
    low, high = stats.binom(300, 0.5).interval(0.999)
    assert low <= np.sum(np.array(gaps) < np.log(2) / 99) <= high


def test_spreading_keeps_a_dependence_in_the_tails():
    x = Joint(Clayton(5), [stats.norm()] * 2).sample(4000, 0)
    procedure = build(get_family("copula", copula="clayton"), 4000, 2, "combined")
    found = procedure.setup.fit(recording(procedure, x.round(), [None] * 2).rows)
    # Over many samples, the estimate from such rounded rows has a standard deviation near 0.2.
    assert found.member.params()["theta"] == pytest.approx(5, abs=0.6)


def test_a_stated_step_is_checked_against_the_values():
    with pytest.raises(InputError, match="fewer than three values"):
        gof(ROWS, resolution=100)
    with pytest.warns(DataWarning, match="steps of 5, and resolution"):
        gof(5 * ROWS.round(), resolution=1, **QUICK)


def test_rounding_does_not_move_a_free_edge_or_win_by_aic():
    waits = (2.6 + np.random.default_rng(0).exponential(size=1000)).round()
    found = compare(waits, {"expon": stats.expon}, **QUICK)
    assert found.results["expon"].params["loc"] == pytest.approx([2.6], abs=0.1)
    assert found.aic["expon"] is None


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
def test_rounding_neither_hides_a_small_pool_nor_passes_for_duplicates():
    rng = np.random.default_rng(0)
    pool, sizes = rng.normal(size=1000), np.char.mod("%.3g", rng.lognormal(size=1000)).astype(float)
    with pytest.warns(DataWarning, match="pool of about"):
        gof(rng.normal(size=2000).round(2), lambda n, rng: rng.choice(pool, n), **QUICK)
    assert not gof(sizes, stats.lognorm(1), test="combined", **QUICK).cautions
    assert not gof(rng.poisson(3, 200), lambda n, rng: rng.poisson(3, n), **QUICK).cautions


def test_replicates_of_tied_ranks_come_from_an_unbiased_copula():
    x = Normal([0, 0], [[1, 0.95], [0.95, 1]]).sample(2000, 0).round()
    procedure = build(as_family(Gaussian), 2000, 2)
    recorded = recording(procedure, procedure.setup.standardizer.as_tested(x), [None] * 2)
    fitted = procedure.setup.fit(recorded.rows)
    corr = recorded.origin(fitted).params()["theta"]
    assert corr[0, 1] == pytest.approx(0.95, abs=0.015)
