"""`gof` itself warns of the mistakes in a user's null that would give a wrong p-value."""

import numpy as np
import pytest

from wgof_nb import gof, parametric_family
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import ModelWarning
from wgof_nb.families import Group

pytestmark = pytest.mark.filterwarnings("error::wgof_nb.errors.ModelWarning")


def fixed_counts(n, rng):
    count = round(0.3 * n)
    return rng.permutation(np.r_[rng.normal(4, 1, count), rng.normal(0, 1, n - count)])


@pytest.mark.parametrize(
    "sampler",
    [
        fixed_counts,
        lambda n, rng: (x := rng.normal(size=n)) - x.mean(),
        lambda n, rng: np.convolve(rng.normal(size=n + 2), [1, 1, 1], "valid"),
    ],
    ids=["fixed counts", "centred", "moving average"],
)
def test_dependent_rows(sampler):
    with pytest.warns(ModelWarning, match="not independent draws"):
        as_distribution(sampler)


def test_independent_rows_in_any_order_pass():
    law = as_distribution(lambda n, rng: np.sort(rng.wald(1, 3, n)))
    assert law.uniform_dim is None


def test_an_affine_group_with_a_law_that_is_not_spherical():
    def square(_, n, rng):
        return rng.uniform(-(3**0.5), 3**0.5, (n, 2))

    family = parametric_family("square", sample=square, fit=None, group="affine")
    with pytest.warns(ModelWarning, match="'square'.*spherical"):
        gof(square({}, 200, np.random.default_rng(0)), family, n_resamples=1, rng=0)


def test_an_estimator_that_is_not_equivariant():
    group = Group("location-scale", lambda x: {"loc": x.mean(axis=0), "scale": x.var(axis=0)})
    family = parametric_family(
        "n", sample=lambda _, n, rng: rng.normal(size=n), fit=None, group=group
    )
    with pytest.warns(ModelWarning, match="not equivariant"):
        gof(np.random.default_rng(0).normal(10, 2, 50), family, n_resamples=1, rng=0)
