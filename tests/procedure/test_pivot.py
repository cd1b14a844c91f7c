"""The pivoted bootstrap."""

import numpy as np
import pytest
from scipy import stats

from wgof_nb import calibrate, gof, parametric_family, power
from wgof_nb.errors import InputError, ModelWarning
from wgof_nb.families import Family
from wgof_nb.procedure.pivot import log_typical

# The statistic is exactly proportional to the square of the scale that a sample is drawn from.
SCALED = Family(
    "poorly scaled",
    lambda params: stats.norm(0, params["scale"]),
    fit=lambda x: {"scale": float(np.median(abs(x[:12])) / stats.norm.ppf(0.75))},
)
X = np.random.default_rng(0).normal(size=60)
QUICK = {"n_resamples": 39, "rng": 0}


@pytest.mark.parametrize("trend", [np.log, np.reciprocal, lambda s: s / 2])
def test_the_trend_is_found_on_its_own_scale(trend):
    rng = np.random.default_rng(0)
    shapes = rng.lognormal(0, 0.5, (160, 1))
    echoes = np.exp(trend(shapes) + rng.normal(0, 0.1, (160, 1)))
    assert (log_typical(shapes, echoes) - trend(shapes)).std() < 3 * 0.1 * np.sqrt(2 / 160)


@pytest.mark.parametrize(("echoes", "numbers"), [(19, 1), (19, 10), (160, 300)])
def test_noise_is_not_taken_for_a_trend(echoes, numbers):
    rng = np.random.default_rng(0)
    fits = [
        log_typical(rng.normal(size=(echoes, numbers)), rng.lognormal(size=(echoes, 1)))
        for _ in range(30)
    ]
    # Least squares would fit the share numbers / echoes of the variance.
    assert np.mean(np.var(fits, axis=1)) < 0.15


def test_a_poor_estimator_keeps_its_level():
    pvalues = power(SCALED, stats.norm(), n=60, n_samples=600, n_resamples=299, rng=0).pvalues["w2"]
    for alpha in (0.05, 0.25):
        low, high = stats.betabinom(600, 300 * alpha, 300 * (1 - alpha)).interval(0.999)
        assert low <= (pvalues <= alpha).sum() <= high


def test_the_pivot_moves_the_replicates_and_not_the_statistic():
    pivoted, plain = (gof(X, SCALED, bootstrap=kind, **QUICK) for kind in ("pivoted", "plain"))
    assert pivoted.statistic == plain.statistic
    assert not np.allclose(pivoted.null_distribution, plain.null_distribution, rtol=0.05)
    assert pivoted.pvalue == (1 + np.sum(pivoted.null_distribution >= pivoted.statistic)) / 40
    assert (pivoted.to_dict()["bootstrap"], plain.bootstrap) == ("pivoted", "plain")
    assert gof(X, **QUICK).bootstrap is None


@pytest.mark.parametrize("count", [1, 2, 5])
def test_very_few_replicates(count):
    assert np.isfinite(gof(X, SCALED, n_resamples=count, rng=0).null_distribution).all()


def test_an_estimate_that_never_leaves_its_boundary_changes_nothing():
    stuck = Family("stuck", lambda params: stats.norm(), fit=lambda x: {"theta": 1.0})
    pivoted, plain = (gof(X, stuck, bootstrap=kind, **QUICK) for kind in ("pivoted", "plain"))
    assert np.array_equal(pivoted.null_distribution, plain.null_distribution)


def test_a_run_that_does_not_stop_early_is_the_full_one():
    skewed = np.exp(X)
    stopping, full = (gof(skewed, SCALED, early_stop=stop, **QUICK) for stop in (39, False))
    assert np.array_equal(stopping.null_distribution, full.null_distribution)


def test_a_shape_without_numbers_falls_back_and_says_so():
    boxed = parametric_family(
        "boxed",
        sample=lambda params, n, rng: params["law"].rvs(n, random_state=rng),
        fit=lambda x: {"law": stats.norm(x.mean())},
    )
    with pytest.warns(ModelWarning, match="plain"):
        result = gof(X, boxed, n_resamples=5, rng=0)
    assert "plain bootstrap" in str(result)


def test_a_calibration_keeps_its_bootstrap():
    options = {"n": 60, "dim": 1, "grid": [0.5, 0.7, 1, 1.4, 2], **QUICK}
    plain = calibrate(SCALED, bootstrap="plain", **options)
    assert gof(X, SCALED, calibration=plain).bootstrap == "plain"
    with pytest.raises(InputError, match="bootstrap='pivoted'"):
        gof(X, SCALED, bootstrap="plain", calibration=calibrate(SCALED, **options))


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
def test_replicates_without_the_moment_give_a_pvalue_and_name_the_remedy():
    x = np.random.default_rng(0).permutation(stats.t(2.2).ppf((np.arange(100) + 0.5) / 100))
    with pytest.warns(ModelWarning, match="too heavy-tailed.*p=1"):
        result = gof(x, "t", **QUICK)
    assert result.pvalue >= result.n_failed / 40 > 0.1


def test_a_trend_in_the_volume_is_found_from_few_echoes_of_many_numbers():
    rng = np.random.default_rng(0)
    shapes = rng.normal(size=(19, 10))
    volumes = -(shapes**2).mean(axis=1)
    echoes = np.exp(2 * volumes + rng.normal(0, 0.1, 19))[:, None]
    assert (log_typical(shapes, echoes, volumes)[:, 0] - 2 * volumes).std() < 0.1
