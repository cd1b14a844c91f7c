"""The Cramer-von Mises statistic S_n of a copula, which is the rival in `copulas.py`."""

import numpy as np
from scipy import special, stats

from wgof_nb.copulas import Gaussian
from wgof_nb.transport.quadrature import even_points

POINTS = 2**13  # their error in the copula is a fiftieth of a sample's


def _share_below(u: np.ndarray, points: np.ndarray) -> np.ndarray:
    is_below = np.ones((len(u), len(points)), dtype=bool)
    for own, others in zip(u.T, np.ascontiguousarray(points.T), strict=True):
        is_below &= others <= own[:, None]
    return np.count_nonzero(is_below, axis=1) / len(points)


def _cdf(copula, u: np.ndarray) -> np.ndarray:
    if not isinstance(copula, Gaussian):
        return copula.inverse_generator(special.logsumexp(copula.log_generator(u), axis=1))
    if copula.dim > 2:
        return _share_below(u, even_points(copula, POINTS))
    # Owen's formula. No pseudo-observation is exactly one half, if the number of rows is even.
    (h, k), rho = special.ndtri(u.T), copula.corr[0, 1]
    owens = sum(
        special.owens_t(a, (b / a - rho) / np.sqrt(1 - rho**2)) for a, b in ((h, k), (k, h))
    )
    return u.mean(axis=1) - owens - (h * k < 0) / 2


def cramer_von_mises(x: np.ndarray, copula) -> float:
    """The sum over the rows of the squared gap between the empirical copula and this one."""
    u = stats.rankdata(x, axis=0) / (len(x) + 1)
    return float(np.sum((_share_below(u, u) - _cdf(copula, u)) ** 2))
