"""A user's own JAX settings change no result, and are left as they were."""

import jax
import numpy as np
import pytest

from wgof_nb import gof
from wgof_nb.kernels import compiler

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")
X = np.random.default_rng(0).normal(size=(30, 2))
SETTINGS = {
    "jax_numpy_dtype_promotion": "strict",
    "jax_numpy_rank_promotion": "raise",
    "jax_disable_jit": True,
    "jax_transfer_guard": "disallow",
    "jax_debug_nans": True,
    "jax_debug_infs": True,
}


def digits():
    compiler._executable.cache_clear()
    result = gof(X, n_resamples=3, rng=0)
    return [result.statistic, *result.null_distribution, *result.contributions]


def test_global_settings_and_a_mesh(monkeypatch):
    expected, before = digits(), {name: jax.config.values[name] for name in SETTINGS}
    monkeypatch.setenv("WGOF_CACHE_DIR", "off")  # so that kernels are traced under the settings
    try:
        for name, value in SETTINGS.items():
            jax.config.update(name, value)
        with jax.set_mesh(jax.make_mesh((1,), ("rows",))):
            assert digits() == expected
        assert {name: jax.config.values[name] for name in SETTINGS} == SETTINGS
    finally:
        for name, value in before.items():
            jax.config.update(name, value)
