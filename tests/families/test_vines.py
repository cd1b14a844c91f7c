"""pyvinecopulib's copulas, as families and as parts of a law."""

import numpy as np
import pytest
import pyvinecopulib as pv
from levels import assert_level
from scipy import stats

from wgof_nb import compare, gof, power
from wgof_nb.copulas import Clayton, Gaussian, Rotated
from wgof_nb.distributions import Joint
from wgof_nb.errors import InputError, ModelError
from wgof_nb.families.member import estimate
from wgof_nb.plugins.lookup import as_family

KINDS, QUICK = pv.BicopFamily, {"n_resamples": 9, "rng": 0}


def pair(kind, *parameters, rotation=0):
    return pv.Bicop(kind, rotation, np.array(parameters, dtype=float)[:, None])


VINE = pv.Vinecop.from_structure(
    structure=pv.DVineStructure([2, 1, 3]),
    pair_copulas=[[pair(KINDS.clayton, 2, rotation=90), pair(KINDS.gumbel, 2)], [pv.Bicop()]],
)


def test_a_pair_is_fitted_afresh_and_tested_as_our_own_copula_is():
    x, given = np.exp(Clayton(2).sample(80, 0)), pair(KINDS.clayton, 9)
    theirs, ours = (gof(x, null, **QUICK) for null in (given, Clayton))
    assert theirs.params["theta"] == pytest.approx(ours.params["theta"], rel=1e-3)
    np.testing.assert_allclose(theirs.null_distribution, ours.null_distribution, rtol=0.3)
    assert theirs.statistic == pytest.approx(ours.statistic, rel=0.01)
    assert (theirs.bootstrap, given.parameters.item()) == ("pivoted", 9)


def test_a_vine_keeps_its_structure_and_families():
    member = estimate(as_family(VINE), Gaussian(np.eye(3)).sample(100, 0))[0]
    fitted = member.reference().copula.model
    assert (fitted.families, fitted.rotations) == (VINE.families, VINE.rotations)
    assert np.array_equal(fitted.matrix, VINE.matrix)
    assert member.shape == pytest.approx({"tree 1, edge 1": 0, "tree 1, edge 2": 1}, abs=0.3)


@pytest.mark.slow
def test_compare_counts_a_vines_parameters():
    u = pv.to_pseudo_obs(VINE.sample(60, seeds=[1]))
    fitted = pv.Vinecop.from_json(VINE.to_json()).fit(u)
    found = compare(u, {"vine": VINE}, n_resamples=1, rng=0, test="joint")
    assert found.aic["vine"] == pytest.approx(fitted.aic(u), rel=1e-4)


@pytest.mark.parametrize("kind", pv.families.all, ids=lambda kind: kind.name)
def test_every_pair_family_gives_pyvinecopulibs_fit(kind):
    u = pv.to_pseudo_obs(Clayton(1).sample(60, 0))
    copula = estimate(as_family(pv.Bicop(kind)), u)[0].reference().copula
    np.testing.assert_allclose(np.exp(copula.logpdf(u)), pv.Bicop(kind).fit(u).pdf(u), rtol=1e-4)


def test_margins_can_be_joined_by_either():
    x = Joint(VINE, [stats.expon()] * 3).sample(3000, 0)
    taus = [stats.kendalltau(x[:, 0], x[:, j]).statistic for j in (1, 2)]
    np.testing.assert_allclose(taus, [-0.5, 0.5], atol=0.03)
    theirs, ours = (
        Joint(Rotated(copula, 180), [stats.expon()] * 2)
        for copula in (pair(KINDS.clayton, 2), Clayton(2))
    )
    np.testing.assert_allclose(theirs.logpdf(x[:9, :2]), ours.logpdf(x[:9, :2]))


def test_bad_vines_are_refused():
    x = Clayton(1).sample(50, 0)
    with pytest.raises(ModelError, match="joins 3 variables, and the data have 2"):
        gof(x, VINE)
    with pytest.raises(InputError, match="discrete variables"):
        gof(x, pv.Bicop(KINDS.frank, var_types=["c", "d"]))


@pytest.mark.slow
def test_the_level():
    true = Joint(VINE, [stats.expon()] * 3)
    found = power(VINE, true, n=60, n_samples=150, n_resamples=9, alpha=0.2, rng=0)
    assert_level(found.pvalues["w2"], 0.2, coverage=0.99)
