"""No shortcut skips a method that a user's subclass redefines."""

import copy

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture
from statsmodels.distributions.copula.api import CopulaDistribution, GumbelCopula

from wgof_nb import gof
from wgof_nb.copulas import BB1, Clayton, Student
from wgof_nb.distributions import Normal
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.distributions.sampled import Sampled
from wgof_nb.errors import ModelError
from wgof_nb.families import Family
from wgof_nb.families.copula_kind import CopulaKind
from wgof_nb.families.member import estimate
from wgof_nb.plugins.lookup import as_family
from wgof_nb.transport.quadrature import weighted_points

ROWS = np.random.default_rng(0).normal(size=(200, 2))


class Standardized(GaussianMixture):
    def fit(self, x, y=None):
        self.centre_, self.spread_ = x.mean(axis=0), x.std(axis=0)
        return super().fit((x - self.centre_) / self.spread_)

    def sample(self, n_samples=1):
        rows, labels = super().sample(n_samples)
        return self.centre_ + self.spread_ * rows, labels


@pytest.mark.parametrize("unit", [30, 1e-4])
def test_a_mixtures_own_sampler_undoes_its_own_fit(unit):
    x = unit * (ROWS + 10)
    draws = estimate(as_family(Standardized(1)), x)[0].source().sample(4000, 0)
    np.testing.assert_allclose(draws.mean(axis=0), x.mean(axis=0), rtol=0.01)
    np.testing.assert_allclose(draws.std(axis=0), x.std(axis=0), rtol=0.05)


class ShiftedKernel(stats.gaussian_kde):
    def resample(self, size=None, seed=None):
        return super().resample(size, seed) + 10


class ShiftedNormal(type(stats.multivariate_normal())):
    def rvs(self, size=1, random_state=None):
        return super().rvs(size, random_state) + 10


class ShiftedJoint(CopulaDistribution):
    def rvs(self, nobs=1, rng=None):
        return super().rvs(nobs, rng=rng) + 10


class ShiftedMap(Normal):
    def from_uniforms(self, u):
        return super().from_uniforms(u) + 10


@pytest.mark.parametrize(
    "law",
    [
        ShiftedKernel(ROWS.T),
        ShiftedNormal([0, 0]),
        ShiftedJoint(GumbelCopula(2), [stats.norm()] * 2),
        ShiftedMap([0, 0], np.eye(2)),
    ],
    ids=lambda law: type(law).__name__,
)
def test_a_laws_own_method_makes_the_draws(law):
    np.testing.assert_allclose(as_distribution(law).sample(2000, 0).mean(axis=0), 10, atol=0.3)


class ShiftedFrozen(type(stats.powerlaw(2))):
    def rvs(self, size=None, random_state=None):
        return super().rvs(size, random_state) + 10


class FoldedKernel(stats.gaussian_kde):
    def evaluate(self, points):
        return super().evaluate(points) + super().evaluate(-points)


@pytest.mark.parametrize("law", [ShiftedFrozen(stats.powerlaw, 2), FoldedKernel(abs(ROWS[:, 0]))])
def test_methods_at_odds_are_refused(law):
    with pytest.raises(ModelError, match=r"not follow.*function sample\(n, rng\)"):
        as_distribution(law)


def test_the_fitted_law_keeps_a_subclass_of_normal():
    class Uniform(Normal):
        def from_uniforms(self, u):
            return 12**0.5 * (u - 0.5)

    family = Family("uniform", lambda params: Uniform(0, 1), group="location-scale")
    x = np.random.default_rng(0).uniform(size=200)
    assert np.ptp(gof(x, family, n_resamples=1, rng=0).fitted.sample(1000, 0)) < 1.2


def test_a_new_generator_drops_the_closed_forms_of_the_old():
    class Doubled(Clayton):
        def log_generator(self, u):
            return Clayton(2 * self.theta).log_generator(u)

        def inverse_generator(self, log_t):
            return Clayton(2 * self.theta).inverse_generator(log_t)

        def log_derivative(self, order, log_t):
            return Clayton(2 * self.theta).log_derivative(order, log_t)

    assert Doubled(1).tau == pytest.approx(0.5)
    assert stats.kendalltau(*Doubled(1).sample(3000, 0).T).statistic == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("copula", [Clayton(3), BB1(2, 1.2)], ids=repr)
def test_a_copulas_own_density_is_what_is_maximized(copula):
    class Survival(type(copula)):
        def logpdf(self, u):
            return super().logpdf(1 - u)

    x = copula.sample(200, 0)
    assert Survival.fit(-x).params == pytest.approx(type(copula).fit(x).params, rel=1e-3)


def test_a_copulas_own_fit_is_used_with_fixed_degrees_of_freedom():
    class Stubborn(Student):
        @classmethod
        def fit(cls, x):
            return cls(0.25, 7)

    assert CopulaKind(Stubborn, df=4.0).fit(ROWS)["theta"][0, 1] == 0.25


def exactly_numpys(rng):
    if type(rng) is not np.random.Generator:
        raise TypeError("not NumPy's own")
    return rng


@pytest.mark.parametrize(
    "source",
    [
        lambda rng: rng.spawn(2)[1],
        lambda rng: rng.spawn(1)[0].spawn(1)[0],
        lambda rng: np.random.default_rng(rng.bit_generator.seed_seq.spawn(1)[0]),
        lambda rng: type(rng)(rng.bit_generator.jumped()),
        lambda rng: np.random.RandomState(rng.bit_generator),
        copy.deepcopy,
        exactly_numpys,
    ],
)
def test_a_sampler_may_use_all_of_a_generator(source):
    law = Sampled(lambda n, rng: source(rng).normal(3, 2, n), 1, "a sampler")
    points, weights = weighted_points(law, 4096, 0, deep=False, balanced=True)
    assert weights @ (points[:, 0] - 3) ** 2 == pytest.approx(4, rel=0.1)


@pytest.mark.slow
def test_a_sampler_that_spawns_is_tested():
    def sample(n, rng):
        return np.column_stack([child.normal(size=n) for child in rng.spawn(2)])

    found, known = (
        gof(ROWS[:50], law, n_resamples=3, rng=0) for law in (sample, [stats.norm()] * 2)
    )
    assert abs(found.statistic - known.statistic) <= found.statistic_error + known.statistic_error
