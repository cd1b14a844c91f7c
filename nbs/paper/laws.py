"""The laws of the paper's study that take more than a line to write down."""

import numpy as np
from scipy import stats

from wgof_nb.copulas import Gaussian, Gumbel
from wgof_nb.distributions import Distribution, Joint, Mixture, Normal

STANDARD = Normal(np.zeros(2), np.eye(2))


class SideBySide(Distribution):
    """Independent blocks of variables."""

    def __init__(self, *blocks):
        self.blocks, self.dim = blocks, sum(block.dim for block in blocks)

    def sample(self, n, rng=None):
        rng = np.random.default_rng(rng)
        return np.hstack([block.sample(n, rng) for block in self.blocks])

    def logpdf(self, x):
        parts = np.split(x, np.cumsum([block.dim for block in self.blocks])[:-1], axis=1)
        return sum(block.logpdf(part) for block, part in zip(self.blocks, parts, strict=True))


def correlation(rho):
    return np.array([[1, rho], [rho, 1]])


def independent(*margins):
    return Joint(Gaussian(np.eye(len(margins))), margins)


def normal_margins(copula):
    return Joint(copula, [stats.norm()] * copula.dim)


def student(inverse_df):
    """Student's law by 1 / df, so that 0 is the normal law."""
    return stats.t(1 / inverse_df) if inverse_df else stats.norm()


def two_normals(shift=0, weight=0.5):
    return Mixture([STANDARD, Normal([3 + shift, 0], np.eye(2))], [weight, 1 - weight])


def boomerang(weight=0.35):
    """Each of the two arms has this weight, which is therefore at most 0.5."""
    elbow = Normal([0, -0.7], 0.35**2 * np.eye(2))
    arms = [Normal([0.9 * s, 0.3], [[0.358, 0.55 * s], [0.55 * s, 1.02]]) for s in (-1, 1)]
    return Mixture([elbow, *arms], [1 - 2 * weight, weight, weight])


def extreme_value(xi, dim):
    # scipy's shape has the opposite sign.
    return Joint(Gumbel(5 / 3, dim), [stats.genextreme(-xi)] * dim)
