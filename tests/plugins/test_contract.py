"""Every registered family and copula keeps the contract, and `check_family` finds breaches."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from wgof_nb import get_family, list_families, parametric_family
from wgof_nb.errors import InputError, InputTypeError, ModelError
from wgof_nb.families import Family, Group
from wgof_nb.plugins import check_family
from wgof_nb.plugins.registry import registry

COPULAS = [
    name for name in registry().providers("copula") if name not in ("normal", "t")
]  # aliases
PAIRS_ONLY = ("galambos", "husler-reiss", "plackett")
FAMILIES = {
    **{name: get_family(name) for name in list_families()},
    **{f"copula-{name}": get_family("copula", copula=name) for name in COPULAS},
    "copula-gumbel-margins": get_family("copula", copula="frank", margins="gumbel"),
    "copula-ranks": get_family("copula", copula="clayton", margins="ranks", rotation=180),
    "copula-fixed-df": get_family("copula", copula="t", margins="ranks", df=4),
    "t-moments": get_family("t", df=12, estimator="moments"),
    "t-ml": get_family("t", df=4.5),
}


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"n_samples": 0}, id="without-size"),
        pytest.param({"n": 200, "n_samples": 200}, id="with-size", marks=pytest.mark.slow),
        pytest.param({"dim": 3, "n_samples": 0}, id="three-variables", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_keeps_the_contract(name, options):
    family = pickle.loads(pickle.dumps(FAMILIES[name]))
    assert family.method == FAMILIES[name].method
    if options.get("dim") == 3 and family.options.get("copula") in PAIRS_ONLY:
        with pytest.raises(ModelError, match="joins two variables"):
            check_family(family, **options)
    else:
        check_family(family, **options)


@pytest.mark.parametrize("name", COPULAS)
def test_every_copula_keeps_the_contract(name):
    kind, n = registry().get("copula", name), 20_000
    rng = np.random.default_rng(0)
    copula = kind.fit(rng.normal(size=(300, 2)) + 0.6 * rng.normal(size=(300, 1)))
    u = copula.sample(n, 1)
    assert u.shape == (n, 2)
    assert np.array_equal(kind.from_params(copula.params, 2).sample(n, 1), u)
    samples = [u]
    if copula.uniform_dim:
        samples.append(copula.from_uniforms(rng.random((n, copula.uniform_dim))))
    # The density's share of each cell of a grid, by the midpoint rule.
    ticks = (np.arange(400) + 0.5) / 400
    density = np.exp(copula.logpdf(np.dstack(np.meshgrid(ticks, ticks)).reshape(-1, 2)))
    shares = density.reshape(4, 100, 4, 100).sum(axis=(1, 3)).T / density.size
    assert shares.sum() == pytest.approx(1, abs=1e-3)
    for points in samples:
        assert 0 < points.min() < points.max() < 1
        assert stats.kstest(points, "uniform").pvalue.min() > 1e-4
        counts = np.histogram2d(*points.T, bins=4, range=[[0, 1]] * 2)[0]
        assert stats.chisquare(counts.ravel(), n * shares.ravel() / shares.sum()).pvalue > 1e-4
        # Kendall's tau has a variance of about 4 / (9 n) at most.
        tau = stats.kendalltau(*points.T).statistic
        assert np.min(copula.tau) == pytest.approx(tau, abs=4 * (4 / 9 / n) ** 0.5)


def exponential(params, n, rng):
    return rng.exponential(params["mean"], n)


def normal(params, n, rng):
    return rng.normal(size=(n, params["dim"]))


def laplace(params, n, rng):
    return rng.laplace(0, 0.5**0.5, (n, params["dim"]))


def mean(x):
    return {"mean": x.mean()}


def mine(sample=exponential, fit=mean, group=None):
    return parametric_family("mine", sample=sample, fit=fit, group=group)


def in_group(kind, estimator=None, sample=normal):
    return mine(sample, None, Group(kind, estimator))


def shrunk(x):
    return {"loc": 0.9 * x.mean(axis=0)}


def variance(x):
    return {"loc": x.mean(axis=0), "scale": x.var(axis=0)}


def diagonal(x):
    return {"loc": x.mean(axis=0), "scatter": np.diag(x.var(axis=0))}


SHIFT = Family("mine", lambda params: stats.norm(params["mean"]), fit=mean)
BREACHES = {
    "transposed": ("shapes", mine(lambda params, n, rng: normal(params, n, rng).T)),
    "nan": ("shapes", mine(lambda params, n, rng: np.full(n, np.nan))),
    "no dict": ("shapes", mine(fit=np.mean)),
    "fixed seed": (
        "repeatability",
        mine(lambda q, n, _: exponential(q, n, np.random.default_rng(0))),
    ),
    "random fit": (
        "repeatability",
        mine(fit=lambda x: mean(np.random.default_rng().choice(x, 99))),
    ),
    "shrunk location": ("equivariance", in_group("location", shrunk)),
    "variance for scale": ("equivariance", in_group("location-scale", variance)),
    "diagonal scatter": ("equivariance", in_group("affine", diagonal)),
    "not spherical": ("equivariance", in_group("affine", sample=laplace)),
    "not centred": ("recovery", in_group("location", sample=lambda q, n, rng: rng.random(n))),
    "biased": ("recovery", mine(fit=lambda x: mean(1.1 * x))),
    "constant": ("recovery", mine(fit=lambda x: {"mean": 1.0})),
    "another law": ("size", replace(SHIFT, sample=lambda q, n, rng: rng.normal(q["mean"], 2, n))),
    "small samples": (
        "size",
        replace(SHIFT, fit=lambda x: {"mean": x[:150].mean() + 0 * x[150, 0]}),
    ),
}


@pytest.mark.parametrize("name", BREACHES)
def test_a_breach_is_named(name):
    check, family = BREACHES[name]
    with pytest.raises(ModelError, match=f"'mine' fails the {check} check"):
        check_family(family)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        (mine(), {}),
        (mine(), {"params": {"mean": 1e-6}}),
        (mine(), {"data": [1, 2, 7]}),
        (
            mine(lambda q, n, rng: rng.beta(q["a"], 1, n), lambda x: {"a": -1 / np.log(x).mean()}),
            {},
        ),
        (in_group("affine"), {"dim": 3}),
        (in_group("location-scale", sample=laplace), {}),
    ],
)
def test_a_sound_sampler_passes(family, options):
    assert check_family(family, n_samples=0, **options) is None


@pytest.mark.parametrize(("family", "dim"), [(SHIFT, None), ("normal", 1), ("t", 1)])
def test_a_sound_family_passes_the_size_check(family, dim):
    assert check_family(family, dim=dim) is None


def test_bad_arguments_are_not_blamed_on_the_family():
    with pytest.raises(InputTypeError, match="params must be a dict"):
        check_family(SHIFT, params=3)
    with pytest.raises(InputError, match="dim is 2"):
        check_family(SHIFT, data=[1, 2, 3], dim=2)
    with pytest.raises(InputError, match="Did you mean 'normal'"):
        check_family("norml")
