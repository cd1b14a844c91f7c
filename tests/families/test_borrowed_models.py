"""scipy's families, Gaussian mixtures, and the objects of scikit-learn and statsmodels."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from levels import assert_level
from scipy import stats
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity
from statsmodels.distributions.copula.api import CopulaDistribution, GumbelCopula

from wgof_nb import datasets, get_family, gof, power, wasserstein
from wgof_nb.copulas import Gumbel
from wgof_nb.distributions import Joint, Mixture, Normal
from wgof_nb.errors import DataWarning, InputError, InputTypeError, ModelError
from wgof_nb.families import Group
from wgof_nb.families.likelihood import most_likely
from wgof_nb.families.member import estimate
from wgof_nb.families.templates import Template
from wgof_nb.plugins.lookup import as_family

pytestmark = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
TWO = Mixture([Normal([0, 0], np.eye(2)), Normal([4, 300], [[1, 50], [50, 1e4]])], [0.4, 0.6])
MAXIMA = Joint(Gumbel(2), [stats.genextreme(-0.1, 30, 8), stats.genextreme(0.2, 5000, 900)])
GEV_GUMBEL = get_family("copula", copula="gumbel", margins=stats.genextreme)


def run(data, null, **options):
    return gof(data, null, **{"n_resamples": 19, "rng": 0} | options)


@pytest.mark.parametrize(
    ("law", "held"),
    [
        (stats.genextreme(-0.3, 500, 100), {}),
        (stats.genextreme(0.3, -2, 0.01), {}),
        (stats.genextreme(0), {}),
        (stats.gamma(4, 10, 3), {}),
        (stats.gamma(0.6), {"loc": 0}),
        (stats.lognorm(0.8, 5, 1000), {}),
        (stats.weibull_min(2.5, 1, 7), {}),
        (stats.weibull_min(0.8, 0, 7), {"loc": 0}),
        (stats.t(4, 100, 20), {}),
        (stats.t(4, 100, 20), {"df": 4}),
        (stats.beta(2, 5), {"loc": 0, "scale": 1}),
        (stats.genpareto(0.2), {"loc": 0}),
        (stats.skewnorm(4), {}),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", ""),
)
def test_a_fit_is_at_least_as_likely_as_scipys_and_as_the_truth(law, held):
    for seed in range(4):
        x, family = law.rvs(150, random_state=seed), law.dist
        ours = family.logpdf(x, **most_likely(Template.of(partial(family, **held)), x)).sum()
        with warnings.catch_warnings(action="ignore"):
            theirs = family.logpdf(x, *family.fit(x, **{f"f{k}": v for k, v in held.items()})).sum()
        assert ours >= max(theirs, law.logpdf(x).sum()) - 1e-3


@pytest.mark.parametrize("components", [1, 2, 3])
@pytest.mark.parametrize("x", [datasets.faithful(), datasets.iris(), TWO.sample(200, 0)])
def test_a_mixture_is_at_least_as_likely_as_scikit_learns(x, components):
    x = np.asarray(x)
    params = estimate(get_family("gaussian-mixture", components=components), x)[0].params()
    ours = Mixture(list(map(Normal, params["means"], params["covs"])), params["weights"])
    assert (
        ours.logpdf(x).mean() >= GaussianMixture(components, random_state=0).fit(x).score(x) - 1e-4
    )


def test_a_mixtures_fit_ignores_the_order_of_rows():
    x, family = TWO.sample(100, 0), get_family("gaussian-mixture", components=3)
    first, second = (estimate(family, rows)[0].params()["means"] for rows in (x, x[::-1]))
    np.testing.assert_allclose(first, second, rtol=1e-6)


NEW_FAMILIES = {
    "gamma": (stats.gamma, stats.gamma(4), stats.uniform()),
    "gamma from zero": (partial(stats.gamma, loc=0), stats.gamma(2), stats.beta(5, 1)),
    "list": ([stats.lognorm, stats.norm], [stats.lognorm(0.5), stats.norm()], [stats.expon()] * 2),
    "GEV margins": (GEV_GUMBEL, MAXIMA, Joint(Gumbel(2), [stats.dgamma(5)] * 2)),
    "mixture": ("gaussian-mixture", TWO, [stats.dgamma(8)] * 2),
    "scikit-learn": (GaussianMixture(2), TWO, [stats.dgamma(8)] * 2),
}


@pytest.mark.parametrize("name", NEW_FAMILIES)
def test_a_plainly_wrong_model_is_rejected(name):
    null, _, false = NEW_FAMILIES[name]
    x = as_family(false).reference({}).sample(200, 0)
    # A gamma fit pins the width, so one replicate can stand far out in that view.
    count = 99 if name == "gamma" else 19
    assert run(x, null, test="combined", n_resamples=count).pvalue <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", NEW_FAMILIES)
def test_the_level(name):
    null, true, _ = NEW_FAMILIES[name]
    # The GEV statistic moves most with its shape, and nine echoes cannot pivot on seven numbers.
    count = 39 if name == "GEV margins" else 9
    with warnings.catch_warnings(action="ignore"):
        found = power(null, true, n=100, n_samples=80, n_resamples=count, alpha=0.2, rng=0)
    assert_level(found.pvalues["w2"], 0.2, coverage=0.99)


@pytest.mark.parametrize(("law", "fits"), [(stats.logistic(), True), (stats.expon(), False)])
def test_clear_verdicts_agree_with_scipys_own_test(law, fits):
    x = law.rvs(150, random_state=0)
    theirs = stats.goodness_of_fit(stats.logistic, x, n_mc_samples=39, rng=0).pvalue
    ours = run(x, stats.logistic, n_resamples=39)
    assert (ours.pvalue > 0.05, theirs > 0.05, ours.exact) == (fits, fits, True)


@pytest.mark.parametrize("null", [GEV_GUMBEL, [stats.genextreme, stats.t], "gaussian-mixture"])
def test_units_do_not_matter(null):
    x = MAXIMA.sample(100, 0)
    first, second = (run(rows, null, n_resamples=1) for rows in (x, x * [1e4, 1e-5] + 3))
    assert second.statistic == pytest.approx(first.statistic, rel=5e-3)


def test_estimates_and_the_fitted_law_are_in_the_datas_units():
    x = MAXIMA.sample(500, 0)
    result = run(x, GEV_GUMBEL, n_resamples=1)
    np.testing.assert_allclose(result.params["c"], [-0.1, 0.2], atol=0.1)
    np.testing.assert_allclose(result.params["loc"], [30, 5000], rtol=0.05)
    np.testing.assert_allclose(
        np.median(result.fitted.sample(5000, 0), 0), np.median(x, 0), rtol=0.03
    )


def test_an_estimator_is_cloned_whether_or_not_it_is_fitted():
    x = TWO.sample(100, 0)
    fitted = GaussianMixture(2).fit(x + 1000)
    means = fitted.means_.copy()
    assert (
        run(x, fitted, n_resamples=3).to_dict()
        == run(x, GaussianMixture(2), n_resamples=3).to_dict()
    )
    assert np.array_equal(fitted.means_, means)


@pytest.mark.parametrize("kind", ["tied", "diag", "spherical"])
def test_every_kind_of_covariance_is_read(kind):
    x, model = (
        TWO.sample(100, 0) / [1, 100],
        GaussianMixture(2, covariance_type=kind, random_state=0),
    )
    np.testing.assert_allclose(
        run(x, model, n_resamples=1).fitted.logpdf(x), model.fit(x).score_samples(x)
    )


def test_any_estimator_with_a_sampler_will_do():
    assert (
        run(
            np.random.default_rng(0).normal(size=50), KernelDensity(bandwidth=3), n_resamples=3
        ).method
        == "bootstrap"
    )


def test_a_copula_distribution_of_statsmodels_is_a_fully_specified_law():
    margins = [stats.norm(), stats.expon()]
    ours, theirs = Joint(Gumbel(2), margins), CopulaDistribution(GumbelCopula(2), margins)
    x = ours.sample(100, 0)
    result = run(x, theirs)
    assert result.method == "simple"
    assert abs(result.statistic - wasserstein(x, ours).cost) <= result.statistic_error


def test_a_kernel_estimate_warns_only_if_it_was_made_from_the_data():
    x, other = np.random.default_rng(0).normal(size=(2, 100, 2))
    assert run(x, stats.gaussian_kde(other.T), n_resamples=1).cautions == ()
    with pytest.warns(DataWarning, match="these very data"):
        run(x, stats.gaussian_kde(x.T), n_resamples=1)


@pytest.mark.parametrize(
    ("null", "words"),
    [
        (object(), r"parametric_family\(\n"),
        (partial(stats.gamma, loc=0), "no gamma.loc=0. law can have values from -"),
        (partial(stats.gamma, floc=0), "Did you mean 'loc'"),
        (partial(stats.gamma, a=-1), "parameters that are held"),
        ([stats.gamma] * 3, "3 laws for 2"),
        (GaussianMixture(1, reg_covar=0.5), "lower reg_covar"),
        (stats.poisson, "discrete"),
        (get_family("gaussian-mixture", components=20), "fewer components"),
    ],
)
def test_bad_input_names_its_cause(null, words):
    with pytest.raises((InputError, InputTypeError, ModelError), match=words):
        gof(np.random.default_rng(0).normal(size=(30, 2)), null)


@pytest.mark.filterwarnings("error::wgof_nb.errors.AccuracyWarning")
def test_separate_clusters_are_measured_to_the_stated_accuracy():
    result = run(
        np.random.default_rng(0).permutation(datasets.faithful()), "gaussian-mixture", n_resamples=1
    )
    assert result.statistic_error < 0.015 * result.statistic


def test_a_group_in_a_family_of_scipy_laws_leaves_it_free_of_units():
    family = replace(get_family("scipy", margins="gamma"), group=Group("location"))
    x = np.random.default_rng(0).gamma(3, size=80)
    small, large = (gof(unit * x, family, n_resamples=1, rng=0) for unit in (1, 100))
    assert large.statistic == pytest.approx(small.statistic, rel=0.01)
