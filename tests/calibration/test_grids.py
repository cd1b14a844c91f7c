"""A grid's parameter may have any name, and every view's interpolation is checked."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from wgof_nb import calibrate
from wgof_nb.calibration.smoothing import is_misfit
from wgof_nb.distributions import Normal
from wgof_nb.errors import AccuracyWarning
from wgof_nb.families import Family
from wgof_nb.views.catalogue import TESTS
from wgof_nb.views.view import View


def calibrated(name, **options):
    family = Family("shift", lambda p: Normal(p[name], 1), fit=lambda x: {name: float(x.mean())})
    return calibrate(family, n=30, dim=1, grid=[0, 4], n_resamples=19, rng=0, **options)


def test_a_shape_may_be_named_like_an_argument():
    usual = calibrated("theta")
    for name in ("alpha", "ax", "self"):
        found = calibrated(name)
        assert found.critical_value(0.1, **{name: 2}) == usual.critical_value(alpha=0.1, theta=2)
        assert found.critical_value(**{name: 2}) == usual.critical_value(theta=2)
        curves = [each.plot(alpha=0.1).lines[1].get_ydata() for each in (found, usual)]
        np.testing.assert_array_equal(*curves)
        plt.close("all")


class Bump(View):
    """Its null distribution is a hundred times larger between the grid's points than at them."""

    name, looks_at = "bump", "the first row"

    def weights(self, setup):
        return (1,)

    def values(self, batch):
        means = np.array([sample.member.shape["theta"] for sample in batch.samples])
        return np.exp(batch.sphered()[:, 0, 0]) * np.where(abs(means - 2) < 1, 100, 1)

    def finding(self, observed):
        raise NotImplementedError


@pytest.mark.slow
def test_a_gap_in_one_view_alone_is_found(monkeypatch):
    calibrated("theta", test="combined")
    views = (*TESTS["combined"].views, Bump())
    monkeypatch.setitem(TESTS, "combined", TESTS["combined"]._replace(views=views))
    with pytest.warns(AccuracyWarning, match="between the grid points 0 and 4"):
        calibrated("theta", test="combined")


@pytest.mark.slow
@pytest.mark.parametrize("law", [stats.lognorm(1), stats.poisson(0.7, loc=1)])
def test_many_views_raise_no_more_false_alarms_than_one(law):
    rng, trials = np.random.default_rng(0), 1000
    alarms = sum(
        is_misfit(law.rvs((12, 32), rng), np.sort(law.rvs((12, 199), rng)) * (1 + 1e-12))
        for _ in range(trials)
    )
    assert alarms <= stats.binom(trials, 2 * stats.norm.sf(3.5)).ppf(0.99)
