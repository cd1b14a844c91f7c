"""BB1, BB7, Galambos, Hüsler-Reiss, Plackett and rotations, against textbooks and peers."""

import itertools

import numpy as np
import pytest
import pyvinecopulib as pv
import rcopula
from scipy import stats

from wgof_nb.copulas import BB1, BB7, Clayton, Galambos, Gumbel, HuslerReiss, Joe, Plackett, Rotated
from wgof_nb.errors import InputError, InputTypeError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cdf(copula, u):
    a, (x, y) = copula.theta, -np.log(u.T[:2])
    if isinstance(copula, BB1):
        return (1 + ((u**-a - 1) ** copula.delta).sum(axis=1) ** (1 / copula.delta)) ** (-1 / a)
    if isinstance(copula, BB7):
        t = ((1 - (1 - u) ** a) ** -copula.delta - 1).sum(axis=1)
        return 1 - (1 - (1 + t) ** (-1 / copula.delta)) ** (1 / a)
    if isinstance(copula, Galambos):
        return np.exp(-x - y + (x**-a + y**-a) ** (-1 / a))
    if isinstance(copula, HuslerReiss):
        shift = a / 2 * np.log(x / y)
        return np.exp(-x * stats.norm.cdf(1 / a + shift) - y * stats.norm.cdf(1 / a - shift))
    b = 1 + (a - 1) * u.sum(axis=1)
    return (b - np.sqrt(b**2 - 4 * a * (a - 1) * u.prod(axis=1))) / (2 * (a - 1))


PAIRS = [BB1(0.8, 1.6), BB7(2, 1.2), Galambos(0.4), Galambos(3), HuslerReiss(0.7), HuslerReiss(4)]
PAIRS += [Plackett(0.1), Plackett(12)]
ORDINARY = [*PAIRS, BB1(0.8, 1.6, dim=3), BB7(2, 1.2, dim=3)]
EXTREME = [kind(a) for kind in (Galambos, HuslerReiss) for a in (0, 1e-9, 0.02, 60, 1e4)]
EXTREME += [Plackett(a) for a in (1e-12, 1e-4, 1, 1 + 1e-12, 1e12)]
EXTREME += [BB1(a, 1 + b, d) for a in (0, 1e-9, 100) for b in (0, 100) for d in (2, 6)]
EXTREME += [BB7(1 + a, b, d) for a in (0, 100) for b in (0, 1e-9, 100) for d in (2, 6)]
EXTREME += [Rotated(Clayton(50), 180), Rotated(Gumbel(50, 3), 90)]


def sobol(dim):
    return stats.qmc.Sobol(dim, rng=0).random_base2(15)


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_the_density_is_the_mixed_derivative_of_the_distribution_function(copula):
    u, step = copula.sample(40, rng=0).clip(0.1, 0.9), 2e-4 * copula.dim
    signs = np.array(list(itertools.product((-1, 1), repeat=copula.dim)))
    mass = sum(sign.prod() * cdf(copula, u + step * sign / 2) for sign in signs)
    np.testing.assert_allclose(np.exp(copula.logpdf(u)), mass / step**copula.dim, rtol=1e-3)


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_the_map_has_the_distribution_function(copula):
    u, corners = copula.from_uniforms(sobol(copula.dim)), copula.sample(30, rng=1)
    shares = (u[:, None] <= corners).all(axis=2).mean(axis=0)
    np.testing.assert_allclose(shares, cdf(copula, corners), atol=2e-3)


@pytest.mark.parametrize("copula", PAIRS, ids=repr)
def test_tau_is_four_times_the_mean_distribution_function_less_one(copula):
    assert copula.tau == pytest.approx(
        4 * cdf(copula, copula.from_uniforms(sobol(2))).mean() - 1, abs=2e-4
    )


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("copula", PAIRS[:2], ids=repr)
def test_against_pyvinecopulib(copula, degrees):
    family = getattr(pv.BicopFamily, type(copula).__name__.lower())
    peer = pv.Bicop(family=family, rotation=degrees, parameters=np.c_[[copula.theta, copula.delta]])
    u = (ours := Rotated(copula, degrees)).sample(200, rng=0)
    np.testing.assert_allclose(ours.logpdf(u), np.log(peer.pdf(u)), atol=1e-7)
    assert ours.tau == pytest.approx(peer.tau, abs=1e-5)


@pytest.mark.parametrize("copula", PAIRS[2:], ids=repr)
def test_against_rcopula(copula):
    peer, u = (
        getattr(rcopula, f"{type(copula).__name__}Copula")(copula.theta),
        copula.sample(200, 0),
    )
    np.testing.assert_allclose(copula.logpdf(u), peer.logpdf(u), atol=1e-6)
    assert copula.tau == pytest.approx(peer.tau(), abs=1e-4)


@pytest.mark.parametrize("copula", PAIRS[:2], ids=repr)
def test_a_fit_of_two_parameters_is_as_likely_as_the_peers(copula):
    u = stats.rankdata(copula.sample(200, rng=0), axis=0) / 201
    peer = pv.Bicop(family=getattr(pv.BicopFamily, type(copula).__name__.lower()))
    peer.fit(u)
    assert copula.fit(u).logpdf(u).sum() >= peer.loglik(u) - 1e-4


def test_the_edges_are_the_families_of_one_parameter():
    u = np.random.default_rng(0).random((50, 3))
    pairs = [(BB1(2, 1, 3), Clayton(2, 3)), (BB1(0, 2, 3), Gumbel(2, 3))]
    for general, special in [*pairs, (BB7(1, 2, 3), Clayton(2, 3)), (BB7(2, 0, 3), Joe(2, 3))]:
        np.testing.assert_allclose(general.logpdf(u), special.logpdf(u), atol=1e-9)


@pytest.mark.parametrize("copula", EXTREME, ids=repr)
def test_corners_and_extreme_parameters_stay_finite(copula):
    edges = np.array(list(itertools.product((0, 1e-200, 1e-12, 0.5, 1 - 1e-12, 1), repeat=2)))
    corners = np.tile(edges, 3)[:, : copula.dim]
    assert np.isfinite(copula.logpdf(corners)).all()
    u = copula.from_uniforms(np.vstack([corners, sobol(copula.dim)[:2048]]))
    assert ((u > 0) & (u < 1)).all()
    assert stats.ks_1samp(u[len(edges) :], stats.uniform.cdf, axis=0).statistic.max() < 0.02
    assert np.all(np.abs(copula.tau) <= 1 + 1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: BB1(1, 0.5), "delta"),
        (lambda: BB7(0.5, 1), "theta"),
        (lambda: Galambos(1, dim=3), "two variables"),
        (lambda: Plackett(0), "theta"),
        (lambda: Rotated(Clayton(2), 45), "90, 180 or 270"),
        (lambda: Rotated(Clayton, 90), "rotation"),
    ],
)
def test_bad_parameters(make, words):
    with pytest.raises((InputError, InputTypeError), match=words):
        make()


@pytest.mark.parametrize("copula", [*PAIRS[2:], Galambos(0.25), HuslerReiss(0.5)], ids=repr)
def test_a_fit_of_one_parameter_beats_a_fine_grid(copula):
    u = stats.rankdata(copula.sample(300, rng=0), axis=0) / 301
    best = max(type(copula)(theta).logpdf(u).sum() for theta in np.geomspace(0.02, 50, 200))
    assert copula.fit(u).logpdf(u).sum() >= best - 1e-3
