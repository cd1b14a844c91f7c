"""The axis, pair and local views, against closed forms and against the faults that they are for."""

import numpy as np
import pytest
from scipy import special, stats

from wgof_nb import Calibration, calibrate, gof, power
from wgof_nb.copulas import Clayton, Frank, Gumbel, Rotated
from wgof_nb.distributions import Joint, Normal
from wgof_nb.plugins.lookup import as_family
from wgof_nb.views.axis import AllPairs, Axis
from wgof_nb.views.batch import Batch, Setup
from wgof_nb.views.local import Local
from wgof_nb.views.pair import WorstPair


def values(view, null, samples):
    return view.values(Batch(Setup(as_family(null), *samples.shape[1:]).fit_all(samples)))


@pytest.mark.parametrize("view", [Axis(), AllPairs()], ids=lambda view: view.name)
def test_under_a_given_law_an_axis_has_the_means_of_chi_square_laws(view):
    law = Joint(Clayton(1, 3), [stats.expon()] * 3)
    found = values(view, law, law.sample(400 * 300, 0).reshape(400, 300, 3))
    assert (abs(found.mean(axis=0) - [5, 2]) < 4 * stats.sem(found) + 0.2).all()


def test_an_axis_does_not_depend_on_the_signs_of_the_columns():
    x = Gumbel(1.5, 3).sample(2000, 0)[None]
    plain = values(Axis(), Clayton(1, 3), x)
    np.testing.assert_allclose(
        values(Axis(), Rotated(Clayton(1, 3), 90), x * [-1, 1, 1]), plain, 0.05
    )


def test_the_worst_pairs_strength_is_its_squared_correlation():
    cov = np.eye(5)
    cov[1, 3] = cov[3, 1] = 0.4
    found = values(
        WorstPair(), [stats.norm()] * 5, Normal(np.zeros(5), cov).sample(50_000, 0)[None]
    )
    assert found[0, 1] == pytest.approx(0.4**2, rel=0.1)


def test_the_local_view_is_a_discrepancy_with_a_tent_kernel():
    def meeting(width, gap):
        """The chance that draws from two unit normal laws, `gap` apart, share a cell."""
        return stats.norm(gap, 2**0.5).expect(lambda d: 1 - abs(d) / width, lb=-width, ub=width)

    x = 1 + special.ndtri((np.arange(4000) + 0.5) / 4000)
    expected = [8000 * (meeting(width, 0) - meeting(width, 1)) for width in (0.16, 0.35, 0.7)]
    np.testing.assert_allclose(values(Local(), stats.norm(), x[None, :, None])[0], expected, 0.02)


@pytest.mark.parametrize(("n", "dim"), [(20, 10), (100, 30), (300, 64)])
def test_the_local_view_varies_in_many_columns(n, dim):
    samples = np.random.default_rng(0).normal(size=(30, n, dim))
    assert all(
        len(np.unique(line)) > 10 for line in values(Local(), [stats.norm()] * dim, samples).T
    )


def test_a_faint_narrow_peak_in_many_rows_is_found():
    x = np.random.default_rng(0).normal(size=(50_000, 2))
    x[:250] = 0.7 + 0.03 * x[:250]
    result = gof(x, test="combined", n_resamples=19, rng=0)
    assert (next(iter(result.views)), result.pvalue) == ("local", 0.05)
    assert "local excess" in result.views["local"].finding


@pytest.mark.slow
def test_on_ranks_in_four_columns_the_combined_test_is_well_ahead_of_the_joint_one():
    sizes = {"n": 150, "n_samples": 60, "n_resamples": 199, "rng": 0}
    rate = power(Frank, Gumbel(4 / 3, 4).sample, tests=["combined", "w2"], **sizes).rate
    assert rate["combined"] > 0.7 > 0.4 > rate["w2"]


def test_a_calibration_on_ranks_stores_the_weights(tmp_path):
    made = calibrate(Clayton(2, 3), n=40, dim=3, test="combined", n_resamples=19, rng=0)
    made.save(tmp_path / "ranks.npz")
    x, loaded = Gumbel(2, 3).sample(40, 0), Calibration.load(tmp_path / "ranks.npz")
    first, second = (gof(x, Clayton(2, 3), test="combined", calibration=c) for c in (made, loaded))
    assert first.views == second.views
    assert {"axis", "all pairs", "worst pair", "local"} <= first.views.keys()
