"""`power` gives known rejection rates, on shared samples and one null distribution."""

import numpy as np
import pytest
from scipy import stats

from wgof_nb import calibrate, parametric_family, power
from wgof_nb.copulas import Gumbel
from wgof_nb.distributions import Joint, Normal
from wgof_nb.errors import ModelError
from wgof_nb.families import Family

ONE_SHAPE = parametric_family(
    "exponential",
    sample=lambda params, n, rng: rng.exponential(params["scale"], n),
    fit=lambda x: {"scale": x.mean()},
)
TWO_SHAPES = parametric_family(
    "gaussian",
    sample=lambda params, n, rng: rng.normal(params["centre"], params["spread"], n),
    fit=lambda x: {"centre": x.mean(), "spread": x.std()},
)


def test_power_matches_the_reference_table():
    """The table has 0.90 and 0.59, each from 400 samples."""
    alternative, tests = Joint(Gumbel(3), [stats.norm()] * 2), ["w2", "henze_zirkler"]
    found = power("normal", alternative, n=200, tests=tests, n_samples=200, n_resamples=399, rng=0)
    for test, listed in zip(tests, (0.90, 0.59), strict=True):
        low, high = found.interval[test]
        noise = np.hypot((high - low) / 4, np.sqrt(listed * (1 - listed) / 400))
        assert abs(found.rate[test] - listed) < 3 * noise
        assert low < found.rate[test] < high


@pytest.mark.parametrize(
    ("null", "true", "false", "options"),
    [
        (stats.norm(), stats.norm(), stats.norm(1), {"n_samples": 200, "n_resamples": 399}),
        ("normal", stats.norm(3, 2), stats.lognorm(1), {"n_samples": 200, "n_resamples": 399}),
        (ONE_SHAPE, stats.expon(0, 2), stats.uniform(1, 2), {"n_samples": 100, "n_resamples": 79}),
        (TWO_SHAPES, stats.norm(3, 2), stats.lognorm(1), {"n_samples": 40, "n_resamples": 9}),
    ],
    ids=["simple", "group", "grid", "nested"],
)
def test_level_and_power_for_each_way_of_judging(null, true, false, options):
    found = power(null, {0: true, 1: false}, n=40, alpha=0.2, rng=1, **options)
    count = options["n_samples"]
    # A shared null distribution adds its own noise, which fewer effective samples allow for.
    effective = count if null is TWO_SHAPES else round(1 / (1 / count + 1 / options["n_resamples"]))
    low, high = np.array(stats.binom.interval(0.999, effective, 0.2)) / effective
    assert low <= found.rate["w2"][0] <= high
    assert found.rate["w2"][1] > 0.9
    assert (found.at.tolist(), found.pvalues["w2"].shape) == ([0, 1], (2, count))


def test_tests_share_samples_and_a_null_is_simulated_once():
    drawn = []

    def counted(params, n, rng):
        if n == 30:
            drawn.append(n)
        return rng.normal(size=n)

    family = parametric_family("counted", sample=counted, fit=None, group="location-scale")
    power(family, {0: stats.norm(), 1: stats.t(5)}, n=30, n_samples=25, n_resamples=39, rng=0)
    assert len(drawn) == 39 + 1, "the replicates and the pilot"
    options = {"n": 30, "n_samples": 25, "n_resamples": 39, "rng": 0}
    together = power("normal", stats.t(5), tests=["w1", "energy", "mardia"], **options)
    for test, pvalues in together.pvalues.items():
        alone = power("normal", stats.t(5), tests=test, **options)
        assert alone.pvalues[test].tolist() == pvalues.tolist()


def test_a_ready_calibration_is_used():
    calibration = calibrate("normal", n=30, dim=1, n_resamples=24, rng=0)
    found = power("normal", stats.lognorm(2), n=30, n_samples=9, calibrations=[calibration], rng=0)
    assert found.pvalues["w2"].min() == 1 / 25


def test_samples_that_cannot_be_tested_give_no_rate():
    def fit(x):
        if x[0, 0] > 5:
            raise ArithmeticError("too large")
        return {"scale": x.mean()}

    fragile = parametric_family("fragile", sample=lambda _, n, rng: rng.random(n), fit=fit)
    with pytest.raises(ModelError, match="too large"):
        power(fragile, stats.uniform(0, 6), n=30, n_samples=40, rng=0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tests": ["w3"]}, "Unknown test"),
        ({"tests": []}, "list of names"),
        ({"tests": ["khmaladze"]}, "fully specified"),
        ({"null": ONE_SHAPE, "tests": ["royston"]}, "cannot test"),
        ({"null": Normal([0, 0], np.eye(2))}, "dimension"),
        ({"alternative": "normal"}, "fully specified"),
        ({"alternative": {}}, "at least one law"),
        ({"alternative": {np.nan: stats.norm()}}, "must be finite"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"alpha": 0.001, "n_resamples": 99}, "cannot be reached"),
        ({"n_samples": 0}, "at least 1"),
        ({"calibrations": ["file.npz"]}, "calibrate returns"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        power(**{"null": "normal", "alternative": stats.norm(), "n": 30} | options)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.ModelWarning")
def test_a_family_whose_fit_has_a_shape_only_for_some_samples():
    family = Family(
        "normal or t",
        lambda params: stats.t(params["df"]) if "df" in params else stats.norm(),
        fit=lambda x: {"df": 5.0} if stats.kurtosis(x[:, 0]) > 1 else {},
        group="location-scale",
    )
    options = {"n": 40, "n_samples": 10, "n_resamples": 19, "rng": 0}
    # The first sample decides whether a grid is tried, and here it has the shape.
    with pytest.raises(ModelError, match="the same ones every time"):
        power(family, stats.t(5), **options)
    found = power(family, {0: stats.uniform(), 1: stats.t(5)}, **options)
    assert found.pvalues["w2"].shape == (2, 10)
