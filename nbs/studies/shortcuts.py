"""The combined test with and without its shortcuts: `python shortcuts.py [study ...]`."""

from contextlib import nullcontext
from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np
from level import MAXIMA, pvalues
from running import ALPHA, main
from scipy import stats

from wgof_nb import power
from wgof_nb.copulas import Frank, Gaussian, Gumbel, Student
from wgof_nb.distributions import Joint, StudentT
from wgof_nb.procedure import judging
from wgof_nb.views import directions

ROWS, REPLICATES, SAMPLES = 200, 39, {"true": 200, "false": 100}
GEV, NORMAL = [stats.genextreme(-0.1)] * 2, [stats.norm()] * 2
THREE = 0.5 + 0.5 * np.eye(3)

# A null, a law that belongs to it, and one that does not.
NULLS = {
    "t": ("t", StudentT(6, [0, 0], np.eye(2)), [stats.t(4), stats.norm()]),
    "gumbel-max-stable": (
        "gumbel-max-stable",
        Joint(Gumbel(2), [stats.gumbel_r()] * 2),
        Joint(Gumbel(2), GEV),
    ),
    "Gumbel copula on ranks": (Gumbel, Joint(Gumbel(1.5), NORMAL), Joint(Gaussian(0.5), NORMAL)),
    "Gaussian copula on ranks": (Gaussian, Joint(Gaussian(0.7), NORMAL), Joint(Frank(6), NORMAL)),
    "Student copula on ranks, three columns": (
        Student,
        Joint(Student(THREE, 5), [stats.norm()] * 3),
        Joint(Gumbel(1.4, 3), [stats.norm()] * 3),
    ),
    "Gumbel copula with GEV margins": (MAXIMA, Joint(Gumbel(2), GEV), Joint(Gaussian(0.7), GEV)),
}


def _paired(pvalues_of, removed) -> dict:
    """Rejections of the same samples, by the test as it is and with a shortcut `removed`."""
    found = []
    for context in (nullcontext(), removed):
        with context:
            found.append(pvalues_of())
    quick, full = np.array(found) <= ALPHA
    counts = {"with": quick, "without": full, "only with": quick & ~full, "samples": quick | True}
    return {name: int(each.sum()) for name, each in counts.items()}


def _shapes(name, model, seed):
    null, true, false = NULLS[name]
    stream = partial(pvalues, null, true if model == "true" else false, ROWS, 0, "combined")
    return _paired(
        lambda: np.fromiter(stream(seed, REPLICATES), float, SAMPLES[model]),
        patch.object(judging, "for_replicates", lambda procedure, shape: procedure),
    )


def _skewed(n, rng):
    return (rng.gamma(7000, size=n) - 7000) / np.sqrt(7000)


def _waves(frequency, height, n, rng):
    z = rng.normal(size=3 * n)
    return z[2 * rng.random(len(z)) < 1 + height * np.cos(frequency * z)][:n]


# Each is one column's law. The columns are then turned, by a new rotation for each sample.
HIDDEN = {
    "a slight skew": _skewed,
    "long waves in the density": partial(_waves, 3, 0.03),
    "long waves, half as high": partial(_waves, 3, 0.015),
    "short waves in the density": partial(_waves, 6, 0.06),
    "short waves, half as high": partial(_waves, 6, 0.03),
}


def _turned(column, dim, n, rng):
    x = np.column_stack([column(n, rng), rng.normal(size=(n, dim - 1))])
    return x @ stats.ortho_group.rvs(dim, random_state=rng)


def _slices(name, dim, seed):
    options = {"n": directions.LONG, "tests": "combined", "n_samples": 100, "n_resamples": 199}
    law = partial(_turned, HIDDEN[name], dim)
    return _paired(
        lambda: power("normal", law, rng=seed, **options).pvalues["combined"],
        patch.object(directions, "LONG", np.inf),
    )


if __name__ == "__main__":
    shapes = {"; ".join(case): partial(_shapes, *case) for case in product(NULLS, SAMPLES)}
    slices = {f"{name}; {dim}": partial(_slices, name, dim) for dim in (2, 3) for name in HIDDEN}
    main({"shortcut_slices": slices, "shortcut_shapes": shapes})
