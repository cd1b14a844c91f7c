"""An example plugin for wgof_nb: the Laplace family, the FGM copula, and a view."""

import numpy as np
from scipy import stats

from wgof_nb import hookimpl
from wgof_nb.copulas import Copula
from wgof_nb.families import Family, Group


def standard_laplace(params):
    # Unlike a sampler, scipy margins have quantiles, which make the test faster and more accurate.
    return [stats.laplace()] * params["dim"]


def fit_laplace(x):
    """Maximum likelihood, which finds loc 0 and scale 1 on the standard law, as a group's must."""
    loc = np.median(x, axis=0)
    return {"loc": loc, "scale": np.abs(x - loc).mean(axis=0)}


class FGM(Copula):
    """The Farlie-Gumbel-Morgenstern copula, `C(u, v) = u v (1 + theta (1 - u) (1 - v))`.

    The base class supplies the constructor, `sample` and the rank-based `fit`.
    """

    @classmethod
    def theta_range(cls, dim):
        if dim != 2:
            raise ValueError(f"The FGM copula joins 2 variables, not {dim}. Select two columns.")
        return -1.0, 1.0

    @property
    def tau(self):
        return 2 * self.theta / 9

    def logpdf(self, u):
        first, second = np.atleast_2d(u).T
        return np.log1p(self.theta * (1 - 2 * first) * (1 - 2 * second))

    def from_uniforms(self, u):
        # Given the first variable, the second has the distribution function v + tilt v (1 - v).
        first, level = u.T
        tilt = self.theta * (1 - 2 * first)
        root = np.sqrt(np.maximum((1 + tilt) ** 2 - 4 * tilt * level, 0))
        second = 2 * level / (1 + tilt + root)
        return np.column_stack([first, second.clip(max=np.nextafter(1, 0))])


@hookimpl
def wgof_families():
    group = Group("location-scale", fit_laplace)
    return {"laplace": Family("laplace", standard_laplace, group=group)}


@hookimpl
def wgof_copulas():
    return {"fgm": FGM}


def largest(x):
    """The worst of a row's losses, whose law depends on the margins and the dependence alike."""
    return x.max(axis=1)


@hookimpl
def wgof_views():
    return {"largest": largest}
