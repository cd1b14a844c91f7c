"""Copulas on their own: ranks, ties, rotations, and the ways to ask for them."""

import warnings

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import pyvinecopulib as pv
from levels import assert_level
from scipy import stats

from wgof_nb import calibrate, get_family, gof, hookimpl, parametric_family, power, wasserstein
from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel, Rotated, Student
from wgof_nb.errors import DataWarning, InputError, InputTypeError, ModelError, ModelWarning
from wgof_nb.plugins import register, unregister

mpl.use("agg")
U = Clayton(2).sample(100, rng=0)


def on_ranks(name, **options):
    return get_family("copula", copula=name, margins="ranks", **options)


def run(data, null, **options):
    return gof(data, null, **{"n_resamples": 19, "rng": 0} | options)


def test_the_statistic_is_the_distance_between_whitened_normal_scores():
    scores = stats.norm.ppf(stats.rankdata(U, axis=0) / 101)
    white = scores @ np.linalg.inv(np.linalg.cholesky([[1, 0.7], [0.7, 1]])).T
    result = run(U, Gaussian(0.7))
    assert result.statistic == pytest.approx(wasserstein(white, [stats.norm()] * 2).cost, rel=0.01)
    assert (result.method, result.exact, result.params) == ("group", True, {})


@pytest.mark.parametrize("test", ["joint", "combined"])
@pytest.mark.parametrize("u", [U, np.ceil(10 * U)], ids=["distinct", "tied"])
def test_an_increasing_map_changes_no_digit(u, test):
    moved = np.c_[np.exp(40 * u[:, 0]), -1 / u[:, 1]]
    assert (
        run(moved, Gumbel, test=test).to_dict() == run(u, on_ranks("gumbel"), test=test).to_dict()
    )


def test_pseudo_observations_are_welcome_and_a_wrong_copula_is_rejected():
    u = stats.rankdata(U, axis=0) / 101
    assert run(u, Clayton).params["theta"] == Clayton.fit(U).theta
    assert run(u, Clayton).pvalue > run(u, Gumbel).pvalue == 0.05


def test_the_finding_names_the_pair_and_the_corner_and_the_plot_is_on_scores():
    u = np.c_[np.random.default_rng(1).random(400), Clayton(3).sample(400, rng=0)]
    result = run(u, Gaussian, test="combined")
    finding = next(iter(result.views.values())).finding
    assert "'x2' and 'x3'" in finding
    assert ("too many" in finding and "lowest" in finding) or (
        "too few" in finding and "highest" in finding
    )
    assert "worst column" not in result.views
    assert result.plot()[1].get_xlabel().startswith("normal score of")
    plt.close("all")


@pytest.mark.parametrize("tied", [[0], [0, 1]])
def test_ties_leave_the_level(tied):
    def sample(n, rng):
        u = Frank(4).sample(n, rng)
        u[:, tied] = np.ceil(10 * u[:, tied])
        return u

    options = {"n_samples": 80, "n_resamples": 3, "alpha": 0.25, "rng": 0}
    assert_level(power(Frank, sample, n=100, **options).pvalues["w2"], 0.25)


def test_ties_are_counted_and_get_a_caution_from_a_calibration_where_they_matter():
    stored, one_tie = calibrate(Clayton(2), n=100, dim=2, n_resamples=19, rng=0), U.copy()
    one_tie[np.argsort(U[:, 0])[50], 0] = np.sort(U[:, 0])[49]
    assert run(one_tie, Clayton(2), calibration=stored).ties == (1, 0)
    assert "90 in 'x1'" in str(run(np.ceil(10 * U), Clayton(2)))
    with pytest.warns(DataWarning, match="ties"):
        run(np.ceil(10 * U), Clayton(2), calibration=stored)


def test_a_calibration_on_a_grid_agrees_with_the_live_test():
    stored = calibrate(Clayton, n=100, dim=2, grid=[1, 2, 3.5], n_resamples=39, rng=0)
    assert run(U, Clayton, calibration=stored).statistic == run(U, Clayton).statistic
    with pytest.raises(InputError, match="options"):
        run(U, on_ranks("clayton", rotation=180), calibration=stored)


@pytest.mark.parametrize(("degrees", "signs"), [(90, [-1, 1]), (180, [-1, -1]), (270, [1, -1])])
def test_a_rotation_fits_the_reflected_data(degrees, signs):
    turned, plain = run(U * signs, on_ranks("clayton", rotation=degrees)), run(U, Clayton)
    assert turned.params["theta"] == pytest.approx(plain.params["theta"], rel=1e-5)
    assert turned.statistic == pytest.approx(plain.statistic, rel=0.02)


@pytest.mark.parametrize(
    ("data", "null", "remedy"),
    [
        (U * [1, -1], Gumbel, "negative.*rotation=90"),
        (stats.norm.ppf(U) * [1, -1], get_family("copula", copula="joe"), "rotation=90"),
        (U, on_ranks("gumbel", rotation=270), "positive.*rotation=0"),
        (U, Rotated(Gumbel(2), 90), "positive"),
    ],
)
def test_a_sign_that_the_family_cannot_have_is_named(data, null, remedy):
    with pytest.warns(DataWarning, match=remedy):
        run(data, null, n_resamples=1)


def test_students_copula_with_fixed_or_estimated_degrees_of_freedom():
    u = Student(0.6, 3).sample(100, rng=0)
    fixed = run(u, on_ranks("t", df=4), n_resamples=1).params
    grid = np.linspace(0.3, 0.8, 501)
    pseudo = stats.rankdata(u, axis=0) / 101
    best = grid[np.argmax([Student(rho, 4).logpdf(pseudo).sum() for rho in grid])]
    assert (fixed["df"], fixed["theta"][0, 1]) == (4, pytest.approx(best, abs=1e-3))
    assert run(u, on_ranks("student"), n_resamples=1).params["df"] == Student.fit(u).df


def test_a_vine_needs_only_fit_and_sample():
    controls = pv.FitControlsVinecop(family_set=[pv.BicopFamily.gaussian])
    vine = parametric_family(
        "vine",
        fit=lambda u: {"vine": pv.Vinecop.from_data(u, controls=controls)},
        sample=lambda params, n, rng: params["vine"].inverse_rosenblatt(
            rng.random((n, params["dim"]))
        ),
        margins="ranks",
    )
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        assert run(Clayton(4).sample(100, rng=0), vine).pvalue == 0.05


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_a_sampler_that_is_no_copula_is_caught():
    def family(draw):
        return parametric_family(
            "mine", sample=lambda _, n, rng: draw(rng, (n, 2)), fit=None, margins="ranks"
        )

    with pytest.raises(ModelError, match="between 0 and 1"):
        run(U, family(lambda rng, size: rng.normal(size=size)))
    with pytest.warns(ModelWarning, match="not uniform"):
        run(U, family(lambda rng, size: rng.random(size) ** 2), n_resamples=1)


def test_a_plugin_keeps_a_name_that_became_built_in():
    class Mine(Frank):
        pass

    class Plugin:
        @hookimpl
        def wgof_copulas(self):
            return {"plackett": Mine, "t": Mine}

    name = register(Plugin())
    try:
        assert isinstance(run(U, on_ranks("plackett"), n_resamples=1).fitted.copula, Mine)
    finally:
        unregister(name)
    assert isinstance(run(U, on_ranks("t"), n_resamples=1).fitted.copula, Student)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gof(U[:, 0], Clayton), "two or more"),
        (lambda: gof(U, Clayton(2, dim=3)), "dimension 3"),
        (lambda: gof(np.c_[U, U[:, 0] ** 3], Clayton), "x3"),
        (lambda: gof(Clayton(1, 3).sample(30, 0), on_ranks("plackett")), "two variables"),
        (lambda: on_ranks("gumbel", df=4), "degrees of freedom"),
        (lambda: get_family("copula", margins="rank"), "Did you mean 'ranks'"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises((InputError, InputTypeError, ModelError), match=words):
        call()
