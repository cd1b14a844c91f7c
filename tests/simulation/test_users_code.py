"""A user's functions and laws are safe to test, or are refused before the simulation."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

from wgof_nb import calibrate, get_family, gof, hookimpl, parametric_family
from wgof_nb.copulas import Clayton
from wgof_nb.distributions import Distribution, Joint
from wgof_nb.errors import InputError, ModelError, ModelWarning
from wgof_nb.families import Family, Group
from wgof_nb.inputs import foreign
from wgof_nb.plugins import check_family, register, unregister

X = np.random.default_rng(0).normal(size=40)
QUICK = {"n_resamples": 19, "rng": 0}


def around_mean(params, n, rng):
    return rng.normal(params["mean"], 1, n)


def mean_of(x):
    return {"mean": x.mean()}


def test_functions_that_share_state_give_the_result_of_one_thread():
    shared = SimpleNamespace(value=None)

    def through_shared(value):
        shared.value = value
        time.sleep(2e-4)
        return shared.value

    family = parametric_family(
        "shared",
        sample=lambda *arguments: through_shared(around_mean(*arguments)),
        fit=lambda x: through_shared(mean_of(x)),
    )
    expected = gof(X, parametric_family("own", sample=around_mean, fit=mean_of), **QUICK)
    with ThreadPoolExecutor(4) as pool:
        found = gof(X, family, executor=pool, **QUICK)
    assert np.array_equal(found.null_distribution, expected.null_distribution)


@pytest.mark.parametrize("is_returned", [True, False])
def test_one_model_for_all_fits_is_refused_before_simulating(is_returned):
    model, calls = SimpleNamespace(mean=0.0, unpicklable=threading.Lock()), []

    def fit(x):
        calls.append(1)
        model.mean = x.mean()
        return {"model": model} if is_returned else {"mean": x.mean()}

    family = parametric_family(
        "one", sample=lambda _, n, rng: rng.normal(model.mean, 1, n), fit=fit
    )
    with pytest.raises(ModelError, match="overwrites"):
        gof(X, family)
    assert len(calls) < 5


def test_a_fit_may_run_a_test_of_its_own():
    def fit(x):
        gof(x, n_resamples=2, rng=0)
        return mean_of(x)

    nested = gof(X, parametric_family("nested", sample=around_mean, fit=fit), n_resamples=3, rng=0)
    assert nested.n_resamples == 3


def test_no_code_of_the_users_runs_after_an_early_stop():
    calls = []

    def fit(x):
        time.sleep(0.005)
        calls.append(1)
        return mean_of(x)

    gof(X, parametric_family("slow", sample=around_mean, fit=fit), early_stop=2, rng=0)
    count = len(calls)
    time.sleep(0.1)
    assert len(calls) == count


class Seeded(Distribution):
    dim = 2

    def sample(self, n, rng=None):
        return stats.uniform().rvs((n, 2), random_state=42)


class AtOdds(Distribution):
    dim = uniform_dim = 2

    def sample(self, n, rng=None):
        return np.random.default_rng(rng).random((n, 2))

    def from_uniforms(self, u):
        return u**2


class Cauchy(Distribution):
    dim = 2

    def sample(self, n, rng=None):
        return np.random.default_rng(rng).standard_cauchy((n, 2))


@pytest.mark.parametrize(
    ("null", "words"),
    [
        (Seeded(), "do not follow its seed"),
        (Joint(Seeded(), [stats.norm()] * 2), "do not follow its seed"),
        (Family("inner", lambda _: Seeded(), fit=mean_of), "do not follow its seed"),
        (AtOdds(), "its own quantiles"),
        ([stats.norm(), stats.vonmises(2, loc=2.5)], "its own quantiles"),
        (Cauchy(), "infinite"),
    ],
)
def test_every_law_from_outside_meets_the_same_checks(null, words):
    with pytest.raises((ModelError, InputError), match=words):
        gof(X.reshape(20, 2), null)


def test_a_law_with_dependent_rows_is_warned_of():
    class Centred(Distribution):
        dim = 1

        def sample(self, n, rng=None):
            return stats.zscore(np.random.default_rng(rng).normal(size=(n, 1)))

    with pytest.warns(ModelWarning, match="not independent"):
        gof(X, Centred(), n_resamples=1)


def test_a_calibration_refuses_a_family_that_agrees_only_at_the_middle():
    def family(spread):
        return parametric_family(
            "one name",
            sample=lambda p, n, rng: rng.normal(p["mean"], spread(p["mean"]), n),
            fit=mean_of,
        )

    made = calibrate(family(lambda mean: 1), n=40, dim=1, grid=[-1, 0, 1], **QUICK)
    assert gof(X, family(lambda mean: 1), calibration=made).calibrated
    with pytest.raises(InputError, match="another null"):
        gof(X, family(lambda mean: 1 + mean**2), calibration=made)


def test_a_pool_that_forks_is_refused():
    with (
        ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool,
        pytest.raises(InputError, match="spawn"),
    ):
        gof(X, executor=pool)


def test_a_chosen_sampler_serves_the_reference_law_too():
    calls = []

    def slow(params, n, rng):
        calls.append(n)
        return rng.permutation(around_mean(params, n, rng))

    class Plugin:
        @hookimpl
        def wgof_families(self):
            return {"slow": parametric_family("slow", sample=slow, fit=mean_of)}

        @hookimpl
        def wgof_samplers(self):
            return {("slow", "quick"): around_mean}

    name = register(Plugin())
    try:
        gof(X, get_family("slow", sampler="quick"), **QUICK)
    finally:
        unregister(name)
    assert calls == []


def test_check_family_says_what_a_test_will_cost(capsys):
    check_family(parametric_family("own", sample=around_mean, fit=mean_of), dim=1, n_samples=5)
    assert "s on one core" in capsys.readouterr().err


def test_a_fit_that_advances_the_global_generator_is_no_overwrite():
    def fit(x):
        stats.norm.rvs()
        return {"law": stats.norm(x.mean())}

    family = Family("frozen", lambda params: params["law"], fit=fit)
    assert gof(X, family, bootstrap="plain", n_resamples=1).n_resamples == 1


class Watch:
    """Stands in for the lock, and counts how often it is taken."""

    def __init__(self):
        self.count = 0

    def __enter__(self):
        self.count += 1

    def __exit__(self, *_):
        pass


@pytest.mark.parametrize(
    "null",
    [
        "normal",
        "t",
        "gumbel-max-stable",
        "gaussian-mixture",
        Clayton,
        Clayton(2),
        get_family("copula", copula="frank", margins=[stats.t(5), "normal"], rotation=180),
        get_family("copula", copula="frank", margins=stats.genextreme),
        stats.logistic,
        Joint(Clayton(2), [stats.norm()] * 2),
    ],
)
@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
def test_built_in_code_never_takes_the_lock(null, monkeypatch):
    x = Joint(Clayton(2), [stats.norm()] * 2).sample(50, rng=0)
    monkeypatch.setattr(foreign, "_LOCK", watch := Watch())
    gof(x, null, test="combined", n_resamples=2, rng=0)
    assert watch.count == 0


@pytest.mark.filterwarnings("ignore:.*is not frozen")
def test_a_users_code_inside_a_built_in_family_still_runs_under_the_lock():
    held = {}

    def note(name, value):
        held.setdefault(name, set()).add(foreign.is_inside_users_code())
        return value

    class OwnCopula(Clayton):
        def log_generator(self, u):
            return note("copula", super().log_generator(u))

    class OwnMargin(type(stats.logistic)):
        def _logpdf(self, x):
            return note("margin", super()._logpdf(x))

    class OwnEstimator(GaussianMixture):
        def fit(self, x):
            return note("estimator", super().fit(x))

    def moments(x):
        return note("group", {"loc": x.mean(axis=0), "scatter": np.cov(x.T)})

    x = Joint(Clayton(2), [stats.norm()] * 2).sample(50, rng=0)
    own_group = replace(get_family("normal"), group=Group("affine", moments))
    for null in (OwnCopula, OwnMargin(name="own"), OwnEstimator(1), own_group):
        gof(x, null, n_resamples=2, rng=0)
    assert held == {name: {True} for name in ("copula", "margin", "estimator", "group")}


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_reading_the_findings_fits_their_null_samples_once_and_not_the_data():
    calls = []
    family = parametric_family("n", sample=around_mean, fit=lambda x: calls.append(1) or mean_of(x))
    result = gof((3 * X).round(), family, test="combined", **QUICK)
    calls.clear()
    assert result.views["worst column"].finding in str(result)
    assert result.to_dict()["views"]["worst column"]["finding"]
    assert len(calls) == 99
