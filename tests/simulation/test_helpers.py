"""Helper processes change nothing but the wait."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from importlib import import_module
from pathlib import Path

import pytest
from joblib import parallel_config

from wgof_nb.simulation import helpers
from wgof_nb.simulation.engine import Engine

pytestmark = pytest.mark.skipif(helpers.count_cores() < 2, reason="needs two cores")
HERE, PAUSE, COUNT = os.getpid(), 0.004, 400


@pytest.fixture(scope="module", autouse=True)
def stop_afterwards():
    yield
    helpers.stop_helpers()


@pytest.fixture(autouse=True)
def ready_helper(monkeypatch):
    """A helper has imported the package, and every run is long enough to ask it."""
    monkeypatch.setattr(helpers, "_WORTH_STARTING", 0)
    monkeypatch.setattr(helpers, "_WORTH_JOINING", 0)
    helpers._process(0).submit(helpers.count_cores).result()


def run(replicate, **options):
    """Each value, and the process that made it; as text, which the helpers' check passes over."""

    def job(indices):
        time.sleep(PAUSE * len(indices))
        return [(replicate(index), str(os.getpid())) for index in indices]

    values, pids = zip(*Engine.of(0).run(job, COUNT, **options), strict=True)
    return list(values), set(map(int, pids))


def test_a_helper_joins_and_the_order_holds():
    values, pids = run(lambda index: index**2)
    assert values == [index**2 for index in range(COUNT)]
    assert pids > {HERE}


def test_what_cannot_be_pickled_stays_here():
    lock = threading.Lock()
    assert run(lambda index: lock and index) == (list(range(COUNT)), {HERE})


def test_a_function_that_keeps_a_record_stays_here():
    seen = []
    assert run(lambda index: seen.append(index) or index)[1] == {HERE}
    assert sorted(seen) == list(range(COUNT))


def test_a_function_that_reads_a_changed_library_stays_here(monkeypatch):
    monkeypatch.setattr(json, "offset", 7, raising=False)
    values, pids = run(lambda index: index + getattr(json, "offset", 0))
    assert (values, pids) == (list(range(7, COUNT + 7)), {HERE})


MODULE = """
LATE = 0

def replicate(index):
    return index + LATE * (index > 50)

def importing(index):
    import own_model
    return index + own_model.LATE * (index > 50)
"""


@pytest.mark.parametrize("function", ["replicate", "importing"])
def test_a_changed_module_of_ones_own_counts_in_every_replicate(tmp_path, monkeypatch, function):
    (tmp_path / "own_model.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    helpers._process(0).submit(exec, f"import sys; sys.path.append({str(tmp_path)!r})").result()
    (model := import_module("own_model")).LATE = 1000
    values, pids = run(getattr(model, function))
    del sys.modules["own_model"]
    assert values == [index + 1000 * (index > 50) for index in range(COUNT)]
    assert (pids > {HERE}) == (function == "replicate")


def test_a_helper_has_todays_folder_and_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MODEL", "new")
    values, pids = run(lambda index: (Path.cwd(), os.getenv("MODEL")))
    assert set(values) == {(tmp_path, "new")}
    assert pids > {HERE}


def test_a_class_in_the_results_keeps_its_methods():
    class Fit:
        def method(self):
            return COUNT

    method = Fit.method
    run(lambda index: Fit())
    assert Fit.method is method


def test_large_samples_stay_here():
    assert run(lambda index: index, cells=2_000_000)[1] == {HERE}


@pytest.mark.parametrize("way", ["variable", "joblib"])
def test_users_can_keep_to_one_core(monkeypatch, way):
    if way == "variable":
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    with parallel_config(**{"n_jobs": 1} if way == "joblib" else {}):
        assert helpers.count_cores() == 1


def test_a_warning_comes_back_from_a_helper():
    def replicate(index):
        if os.getpid() != HERE and index:
            warnings.warn("from afar", stacklevel=1)
        return index

    with pytest.warns(UserWarning, match="from afar"):
        run(replicate)


def test_an_error_keeps_its_type():
    with pytest.raises(ZeroDivisionError):
        run(lambda index: 1 / (index - COUNT + 50))


@pytest.mark.slow
def test_a_killed_helper_costs_no_replicate_and_is_replaced():
    def replicate(index):
        if os.getpid() != HERE and index:
            os.kill(os.getpid(), signal.SIGKILL)
        return index

    assert run(replicate) == (list(range(COUNT)), {HERE})
    run(lambda index: index)  # finds it dead
    helpers._process(0).submit(helpers.count_cores).result()
    assert run(lambda index: index)[1] > {HERE}


UNGUARDED_SCRIPT = """
import os, sys
import numpy as np
from joblib import parallel_config
from wgof_nb import gof, parametric_family

print("started")
folder = sys.argv[1]

def fit(x):
    open(os.path.join(folder, f"pid {os.getpid()}"), "w").close()
    return {"scale": x.mean()}

sample = lambda params, n, rng: rng.gamma(3, params["scale"] / 3, n)
family = parametric_family("mine", sample=sample, fit=fit)
x = np.random.default_rng(0).gamma(3, size=100)
test = lambda: gof(x, family, test="combined", rng=0).null_distribution.tolist()
with parallel_config(n_jobs=1):
    alone = test()
for _ in range(5):
    print(test() == alone)
    if len(os.listdir(folder)) > 1 and _:
        break
"""


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once_and_gets_the_same_replicates(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    (folder := tmp_path / "pids").mkdir()
    done = subprocess.run(
        [sys.executable, script, folder], capture_output=True, text=True, timeout=600, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    first, *others = done.stdout.split()
    assert (first, set(others)) == ("started", {"True"})
    assert len(list(folder.iterdir())) > 1
