"""Compiled code is loaded only where compiling again would give the same."""

import importlib
import os
import subprocess
import sys
from types import SimpleNamespace

import jax
import jaxlib
import numpy as np
import pytest
from jax.experimental.compilation_cache import compilation_cache

from wgof_nb.kernels import executables
from wgof_nb.kernels.executables import StoredExecutables
from wgof_nb.kernels.folder import write_entry

X = np.float32([1, 2, 3])
SOURCE = """
def squares(x): return (x * x).sum()
def cubes(x): return (x * x * x).sum()
def power(p): return lambda x: (x**p).sum()
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A module of functions, in a package of its own, and an empty cache."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").touch()
    (tmp_path / "toy/sums.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("WGOF_CACHE_DIR", str(tmp_path))
    yield importlib.import_module("toy.sums")
    del sys.modules["toy"], sys.modules["toy.sums"]


def run(function, variant=None, store=None):
    """The function's value, and how its code was come by."""
    origin = "loaded"

    def build():
        nonlocal origin
        origin = "built"
        return jax.jit(lambda x: function(x)).lower(X).compile()

    executable = (store or StoredExecutables("toy")).load_or_build(function, variant, build)
    return float(executable(X)), origin


def test_each_function_and_variant_is_built_once(toy, capfd):
    for origin in ("built", "loaded"):
        assert run(toy.squares) == (14, origin)
        assert run(toy.squares, variant=2) == (14, origin)
        assert run(toy.cubes) == (36, origin)
    assert capfd.readouterr() == ("", "")


def test_an_edit_to_a_package_that_is_used_makes_a_new_entry(toy, tmp_path, monkeypatch):
    (tmp_path / "used").mkdir()
    (helper := tmp_path / "used/helper.py").write_text("SIZE = 1")
    monkeypatch.setitem(sys.modules, "used", SimpleNamespace(__path__=[helper.parent]))
    for source, origin in [("SIZE = 1", "built"), ("SIZE = 1", "loaded"), ("SIZE = 2", "built")]:
        helper.write_text(source)
        assert run(toy.squares, store=StoredExecutables("toy", "used")) == (14, origin)


CHANGES = {
    "jax": lambda patch: patch.setattr(jax, "__version__", "0"),
    "jaxlib": lambda patch: patch.setattr(jaxlib, "__version__", "0"),
    "processor": lambda patch: patch.setattr(executables, "_processor", lambda: ["flags: sse2"]),
    "flags": lambda patch: patch.setenv("XLA_FLAGS", "--xla_cpu_max_isa=AVX"),
    "devices": lambda patch: patch.setattr(jax, "device_count", lambda backend: 99),
}


@pytest.mark.parametrize("change", CHANGES)
def test_other_surroundings_have_their_own_entry(toy, monkeypatch, change):
    run(toy.squares)
    with monkeypatch.context() as patch:
        CHANGES[change](patch)
        assert run(toy.squares) == (14, "built")
    assert run(toy.squares) == (14, "loaded")


def test_a_setting_of_jax_has_its_own_entry(toy):
    run(toy.squares)
    with jax.default_matmul_precision("bfloat16"):
        assert run(toy.squares) == (14, "built")


def test_an_edit_to_any_file_of_the_package(toy, tmp_path):
    run(toy.squares)
    (tmp_path / "toy/constants.py").write_text("STEP = 2")
    assert run(toy.squares) == (14, "built")


def test_an_edit_under_a_running_process_mixes_no_versions(toy, tmp_path):
    store, old = StoredExecutables("toy"), toy.squares
    run(old, store=store)
    (tmp_path / "toy/sums.py").write_text("def squares(x): return -(x * x).sum()")
    assert run(old, store=store) == (14, "built")
    new = importlib.reload(toy).squares
    assert run(new, store=store) == (-14, "built")
    assert run(new) == (-14, "built")


def foreign(x):
    return x.sum()


def test_code_that_the_files_do_not_fix_is_never_stored(toy, tmp_path):
    assert [run(toy.power(p)) for p in (2, 3)] == [(14, "built"), (36, "built")]
    assert run(foreign) == (6, "built")
    assert not (tmp_path / "compiled").exists()


def test_an_entry_that_does_not_load_is_replaced(toy, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(executables, "write_entry", lambda key, code: write_entry(key, code[:99]))
        run(toy.squares)
    assert [run(toy.squares) for _ in range(2)] == [(14, "built"), (14, "loaded")]


def test_code_that_does_not_serialize_still_runs(toy, monkeypatch):
    def refuse(executable):
        raise NotImplementedError

    monkeypatch.setattr(executables, "serialize", refuse)
    assert run(toy.squares) == (14, "built")


@pytest.mark.parametrize("stays_set", [True, False])
def test_the_cache_of_jax_spoils_no_entry(toy, tmp_path, stays_set):
    settings = {
        "jax_compilation_cache_dir": str(tmp_path / "jax"),
        "jax_persistent_cache_min_compile_time_secs": 0,
    }
    before = {name: jax.config.values[name] for name in settings}
    try:
        for name, value in settings.items():
            jax.config.update(name, value)
        compilation_cache.reset_cache()
        run(toy.cubes)  # JAX opens its cache
        if not stays_set:
            jax.config.update("jax_compilation_cache_dir", None)
        run(toy.squares, variant="fills the cache of JAX")
        assert len(list((tmp_path / "jax").iterdir())) >= 2
        assert [run(toy.squares)[0] for _ in range(2)] == [14, 14]
    finally:
        for name, value in before.items():
            jax.config.update(name, value)
        compilation_cache.reset_cache()


SESSION = """
import jax, numpy as np
from wgof_nb import gof
steps = []
jax.monitoring.register_event_duration_secs_listener(lambda step, *_, **__: steps.append(step))
result = gof(np.random.default_rng(0).normal(size=(200, 2)), n_resamples=3, rng=0)
print(result.statistic, result.null_distribution.tolist())
print(sum("/compile/" in step for step in steps))
"""


def test_a_later_process_compiles_nothing_and_gives_the_same_digits(tmp_path):
    def session():
        environment = {name: value for name, value in os.environ.items() if "JAX_" not in name}
        environment |= {"WGOF_CACHE_DIR": str(tmp_path), "JAX_PLATFORMS": "cpu"}
        command = [sys.executable, "-c", SESSION]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.stderr == ""
        digits, steps = done.stdout.splitlines()
        return digits, int(steps)

    digits, steps = session()
    assert steps > 0
    assert session() == (digits, 0)
