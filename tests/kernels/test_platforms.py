"""Kernels run on the CPU, and say so where JAX has been told not to start it."""

import jax
import numpy as np
import pytest

from wgof_nb import gof

ROWS = np.random.default_rng(0).normal(size=(200, 2))


@pytest.fixture
def set_platforms():
    """JAX reads JAX_PLATFORMS into this option. Its devices are started first, and stay."""
    jax.devices("cpu")
    before = jax.config.jax_platforms
    yield lambda value: jax.config.update("jax_platforms", value)
    jax.config.update("jax_platforms", before)


@pytest.mark.parametrize("platforms", ["cuda", "tpu,cuda"])
def test_the_error_says_to_add_the_cpu_and_that_works(set_platforms, platforms):
    set_platforms(platforms)
    with pytest.raises(RuntimeError, match=f"Set JAX_PLATFORMS={platforms},cpu "):
        gof(ROWS, n_resamples=3, rng=0)
    set_platforms(f"{platforms},cpu")
    assert gof(ROWS, n_resamples=3, rng=0).statistic > 0
