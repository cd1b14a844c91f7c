"""Groups, the bootstrap and hybrid tests, and families made from two functions."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from levels import assert_level
from scipy import special, stats

from wgof_nb import gof, parametric_family, wasserstein
from wgof_nb.distributions import Distribution
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import InputError, InputTypeError, ModelError, ModelWarning
from wgof_nb.families import Family, Group
from wgof_nb.families.member import estimate
from wgof_nb.simulation.engine import Seeds

pytestmark = pytest.mark.filterwarnings("error::wgof_nb.errors.ModelWarning")
# An average over pseudo-random draws can miss 1%, and then says so.
sampled = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
WAITS = np.random.default_rng(0).exponential(3, 50)


class Weibull(Distribution):
    dim = uniform_dim = 1

    def __init__(self, params):
        self.power, self.unit = params["power"], params.get("unit", 1)

    def from_uniforms(self, u):
        return self.unit * (-np.log1p(-u)) ** (1 / self.power)


def fit_power(x):
    return {"power": np.pi / 6**0.5 / np.log(x).std()}


def fit_weibull(x):
    power = fit_power(x)["power"]
    return {"power": power, "unit": np.exp(np.log(x).mean() + np.euler_gamma / power)}


BOOTSTRAP = Family("weibull", Weibull, fit=fit_weibull)
HYBRID = Family(
    "weibull",
    Weibull,
    fit=fit_power,
    group=Group("scale", lambda x: {"scale": fit_weibull(x)["unit"]}),
)


def sample_exponential(params, n, rng):
    return rng.exponential(params["mean"], (n, params["dim"]))


def fit_exponential(x):
    return {"mean": x.mean(axis=0)}


EXPONENTIAL = parametric_family("waits", sample=sample_exponential, fit=fit_exponential)


def robust(x):
    return {"loc": np.median(x, axis=0), "scale": np.abs(x - np.median(x, axis=0)).mean(axis=0)}


def likelihood(x):
    return {"mean": x.mean(axis=0), "cov": np.cov(x.T, ddof=0)}


@pytest.mark.parametrize("is_replaced", [False, True])
@pytest.mark.parametrize(
    ("kind", "estimator", "shift", "matrix"),
    [
        ("location", robust, [1e3, -5], np.eye(2)),
        ("scale", lambda x: {"scale": np.abs(x).max(axis=0)}, 0, np.diag([1e-6, 1e6])),
        ("location-scale", robust, [1e-3, -5], np.diag([1e-6, 1e6])),
        ("affine", likelihood, [7, -5], np.array([[2, 0], [-30, 9]])),
    ],
)
def test_residuals_are_free_of_the_groups_parameters(kind, estimator, shift, matrix, is_replaced):
    x = np.random.default_rng(0).gamma(3, size=(40, 2))
    family = Family("any", print, group=Group(kind, estimator if is_replaced else None))
    member, residuals = estimate(family, x)
    np.testing.assert_allclose(estimate(family, shift + x @ matrix.T)[1], residuals, atol=1e-9)
    spread = np.sqrt((x**2).mean(axis=0)) if kind == "scale" else x.std(axis=0, ddof=1)
    expected = {"loc": x.mean(axis=0), "scale": spread, "scatter": np.cov(x.T)}
    if is_replaced:
        names = {"mean": "loc", "cov": "scatter"}
        expected = {names.get(name, name): value for name, value in estimator(x).items()}
    assert len(member.params()) == 1 + (kind in ("location-scale", "affine"))
    for name, value in member.params().items():
        np.testing.assert_allclose(value, expected[name])


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"loc": 0}, "key 'scale'"),
        ({"loc": 0, "scale": -1}, "positive"),
        ({"loc": [0, 0], "scale": 1}, "shape"),
        ({"loc": np.nan, "scale": 1}, "finite"),
    ],
)
def test_a_bad_group_estimate_names_the_family(answer, cause):
    family = Family("mine", lambda _: stats.norm(), group=Group("location-scale", lambda x: answer))
    with pytest.raises(ModelError, match=f"'mine'.*{cause}"):
        gof(WAITS, family)


def test_each_replicate_is_measured_against_its_own_fit():
    family = Family("shift", lambda q: stats.norm(q["mean"]), fit=lambda x: {"mean": x.mean()})
    result = gof(WAITS, family, bootstrap="plain", n_resamples=19, rng=0)
    replicates = np.sort([result.fitted.sample(50, Seeds.of(0)[k])[:, 0] for k in range(19)])
    assert replicates.mean() == pytest.approx(WAITS.mean(), abs=4 / replicates.size**0.5)
    # W_2^2 to the standard normal law, from its mean between consecutive quantiles.
    slices = -np.diff(stats.norm.pdf(special.ndtri(np.linspace(0, 1, 51))))
    centred = replicates - replicates.mean(axis=1, keepdims=True)
    expected = (centred**2).mean(axis=1) + 1 - 2 * centred @ slices
    np.testing.assert_allclose(np.sort(result.null_distribution), np.sort(expected), rtol=0.01)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
@pytest.mark.parametrize(("family", "method"), [(BOOTSTRAP, "bootstrap"), (HYBRID, "hybrid")])
def test_the_level_holds_and_a_wrong_model_is_rejected(family, method):
    rng, count = np.random.default_rng(0), 150
    results = [gof(5 * rng.weibull(2, 80), family, n_resamples=9, rng=rng) for _ in range(count)]
    assert (results[0].method, results[0].exact) == (method, False)
    assert_level([result.pvalue for result in results], 0.1, 0.2, 0.5)
    assert gof(rng.lognormal(size=400), family, n_resamples=99, rng=0).pvalue == 0.01


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_a_hybrid_test_is_free_of_units(unit):
    usual, scaled = (gof(x, HYBRID, n_resamples=19, rng=0) for x in (WAITS, unit * WAITS))
    assert scaled.statistic == pytest.approx(usual.statistic, rel=1e-6)
    np.testing.assert_allclose(scaled.null_distribution, usual.null_distribution, rtol=1e-6)
    assert scaled.params["scale"] == pytest.approx(unit * usual.params["scale"])
    np.testing.assert_allclose(scaled.fitted.sample(5, 0), unit * usual.fitted.sample(5, 0))


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: {"power": np.nan}, lambda: None])
def test_failed_fits_are_counted_and_can_only_raise_the_pvalue(failure):
    def fit(x):
        if x[0] < np.quantile(x, 0.04) and x[0] != WAITS[0]:
            return failure()
        return fit_weibull(x)

    with pytest.warns(ModelWarning, match="replicates failed.*'weibull'") as caught:
        result = gof(WAITS, replace(BOOTSTRAP, fit=fit), n_resamples=199, rng=0)
    # Other steps of the test also fit samples, so the count is that of the replicates' own seeds.
    source, seeds = result.fitted, Seeds.of(0)
    replicates = [source.sample(len(WAITS), seeds[index]) for index in range(199)]
    count = sum(x[0, 0] < np.quantile(x, 0.04) for x in replicates)
    assert f"{count} of 199" in str(caught[0].message)
    assert (result.n_resamples, np.isinf(result.null_distribution).sum()) == (199, count)
    assert result.pvalue >= gof(WAITS, BOOTSTRAP, n_resamples=199, rng=0).pvalue


@sampled
def test_two_functions_give_the_test_that_the_law_itself_does():
    exact = Family("waits", lambda q: Weibull({"power": 1, "unit": q["mean"]}), fit=fit_exponential)
    result = gof(WAITS, pickle.loads(pickle.dumps(EXPONENTIAL)), n_resamples=1, rng=0)
    assert (result.method, result.params) == ("bootstrap", {"mean": pytest.approx(WAITS.mean())})
    assert abs(result.statistic - gof(WAITS, exact, n_resamples=1).statistic) <= (
        result.statistic_error
    )
    assert gof(WAITS, EXPONENTIAL, n_resamples=1, rng=1).statistic == result.statistic


@sampled
def test_with_a_group_fit_sees_residuals_and_the_sampler_is_examined_once():
    sizes, scales = [], []

    def sample(params, n, rng):
        assert set(params) == {"shape", "dim"}
        sizes.append(n)
        shape = params["shape"]
        return rng.gamma(shape, size=n) / np.sqrt(shape * (shape + 1))

    def fit(x):
        scales.append(np.mean(x**2))
        return {"shape": x.mean() ** 2 / x.var()}

    family = parametric_family("gamma", sample=sample, fit=fit, group="scale")
    result = gof(WAITS, family, n_resamples=2, rng=0)
    assert (result.method, set(result.params)) == ("hybrid", {"scale", "shape"})
    np.testing.assert_allclose(scales, 1)
    assert sizes.count(2**18) == 1


def laplace(params, n, rng):
    return rng.laplace(size=(n, params["dim"]))


@sampled
def test_a_sampler_in_other_units_than_the_residuals_is_warned_of():
    family = parametric_family("laplace", sample=laplace, fit=None, group="location-scale")
    with pytest.warns(ModelWarning, match=r"'laplace'.*not standardized.*scale=\[1\.4"):
        gof(WAITS, family, n_resamples=1)
    suited = replace(family, group=Group("location-scale", robust))
    assert gof(WAITS, suited, n_resamples=19, rng=0).exact


@pytest.mark.parametrize("fit", [None, fit_exponential])
@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        (lambda params, n, rng: rng.normal(size=(n, 2)), "shape"),
        (lambda params, n, rng: rng.normal(size=(1, n)), "shape"),
        (lambda params, n, rng: np.where(rng.random(n) < 1e-3, np.nan, rng.random(n)), "NaN"),
        (lambda params, n, rng: np.random.default_rng(0).normal(size=n), "seed"),
        (lambda params, n, rng: np.random.default_rng().normal(size=n), "seed"),
        (lambda params, n, rng: params["missing"], "KeyError"),
        (lambda params, n, rng: rng.standard_cauchy(n), "infinite"),
    ],
)
@sampled
def test_a_bad_sampler_names_the_family(sample, cause, fit):
    with pytest.raises(ValueError, match=f"'mine'.*{cause}"):
        gof(WAITS, parametric_family("mine", sample=sample, fit=fit), n_resamples=3)


def test_a_fit_that_overwrites_its_last_result_is_refused():
    buffer = np.empty(1)
    family = Family(
        "reused",
        lambda params: stats.norm(params["mean"][0]),
        fit=lambda x: {"mean": x.mean(axis=0, out=buffer)},
    )
    with pytest.raises(ModelError, match=r"'reused'.*overwrites.*new array"):
        gof(WAITS, family)


def test_arguments_of_the_wrong_kind_are_refused():
    with pytest.raises(InputTypeError, match="sample of the family 'mine'"):
        parametric_family("mine", sample=stats.norm(), fit=None)
    with pytest.raises(InputTypeError, match="fit of the family 'mine'"):
        parametric_family("mine", sample=laplace, fit={})
    with pytest.raises(InputError, match="Did you mean 'location-scale'"):
        parametric_family("mine", sample=laplace, fit=None, group="location_scale")


@pytest.mark.parametrize(("df", "p"), [(1, 1), (1, 2), (1.5, 2), (2, 2), (3, 4)])
def test_a_sampler_without_the_moment_is_refused(df, p):
    def sampler(n, rng):
        return np.column_stack([rng.normal(size=n), 1e3 + rng.standard_t(df, n)])

    with pytest.raises(InputError, match=r"estimated from draws.*infinite"):
        wasserstein(WAITS.reshape(-1, 2), sampler, p=p)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda n, rng: rng.lognormal(size=(n, 8)),
        lambda n, rng: rng.lognormal(0, 2, (n, 8)),
        lambda n, rng: rng.exponential(size=(n, 8)),
        lambda n, rng: rng.standard_t(5, (n, 8)),
        lambda n, rng: rng.standard_t(3, (n, 8)),
        lambda n, rng: rng.random((n, 8)),
        lambda n, rng: rng.poisson(2, (n, 8)),
        lambda n, rng: rng.normal(0, np.where(rng.random((n, 8)) < np.logspace(-4, -1, 8), 50, 1)),
    ],
)
def test_a_sampler_with_a_variance_is_accepted(sampler):
    assert as_distribution(sampler).tail_index > 2
