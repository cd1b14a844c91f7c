"""Other processes give the results of this one, for built-in families and for a notebook's."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from wgof_nb import calibrate, gof, parametric_family, power
from wgof_nb.errors import ModelError

pytestmark = pytest.mark.filterwarnings("ignore:The joint statistic does not reject")
ROWS = np.random.default_rng(0).gumbel(size=(200, 2))
LINE = np.exp(ROWS[:30, 0] / 3)
CELL = """
def sample(params, n, rng):
    time.sleep(PAUSE)
    return rng.exponential(params["scale"], n)

family = parametric_family("mine", sample=sample, fit=lambda x: {"scale": np.mean(x)})
"""


def notebook_family(pause=0):
    """As in a notebook, its functions and their globals belong to no importable module."""
    names = {"np": np, "time": time, "parametric_family": parametric_family, "PAUSE": pause}
    exec(CELL, scope := {"__name__": "__main__", **names})
    return scope["family"]


def outcomes(executor):
    options, mine = {"n_resamples": 19, "rng": 1, "executor": executor}, notebook_family()
    calibration = calibrate(mine, n=30, dim=1, grid=[1, 1.2, 1.4, 1.6], **options)
    rates = power("normal", stats.t(4), n=30, tests=["w1", "energy"], n_samples=12, **options)
    return [
        gof(ROWS, "gumbel-max-stable", **options).to_dict(),
        gof(LINE, mine, **options).to_dict(),
        gof(LINE, mine, calibration=calibration).to_dict(),
        {test: pvalues.tolist() for test, pvalues in rates.pvalues.items()},
        power(mine, stats.expon(), n=30, n_samples=12, **options).pvalues["w2"].tolist(),
    ]


@pytest.fixture(scope="module")
def expected():
    return outcomes(None)


def test_a_spawned_pool(expected):
    lock = threading.Lock()
    locked = parametric_family("locked", sample=lambda _, n, rng: lock and rng.random(n), fit=None)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert outcomes(pool) == expected
        with pytest.raises(ModelError, match="cannot be sent"):
            gof(LINE, locked, n_resamples=3, executor=pool)


@contextmanager
def cluster_of_two():
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        yield client


@contextmanager
def losing_a_worker(client):
    """An executor that kills a worker once some batches are back, and that worker holds more."""
    pids, executor, submitted, killed = client.run(os.getpid), client.get_executor(), [], []

    def submit_then_kill(*arguments, submit=executor.submit):
        submitted.append(submit(*arguments))
        is_due = not killed and any(future.done() for future in submitted)
        if is_due and (busy := [name for name, tasks in client.processing().items() if tasks]):
            os.kill(pids[busy[0]], signal.SIGKILL)
            killed.append(busy[0])
        return submitted[-1]

    executor.submit = submit_then_kill
    yield executor
    assert killed
    assert killed[0] not in client.nthreads()


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.slow
def test_a_dask_cluster_before_and_after_a_worker_is_killed(expected):
    with cluster_of_two() as client:
        assert outcomes(client.get_executor()) == expected
        options = {"n_resamples": 99, "rng": 2}
        with losing_a_worker(client) as executor:
            survived = gof(LINE, notebook_family(pause=0.02), executor=executor, **options)
    assert survived.to_dict() == gof(LINE, notebook_family(), **options).to_dict()


NORMAL = np.random.default_rng(1).normal(size=(2000, 3))
NULLS = {
    "knots": (ROWS, "gumbel-max-stable", {}),
    "rounded": (NORMAL[:200, :2].round(), "normal", {}),
    "draws": (NORMAL[:200], NORMAL[200:], {}),
    "simulations": (NORMAL[:60], np.random.default_rng(2).normal(size=(299, 60, 3)), {}),
    "covariates": (NORMAL[:200, :2], "t", {"covariates": NORMAL[:200, 2]}),
    "groups": (NORMAL[:200, :2], "normal", {"by": np.arange(200) % 3}),
}


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.slow
@pytest.mark.parametrize("kind", NULLS)
def test_every_kind_of_null_survives_a_killed_worker(kind):
    data, null, options = NULLS[kind]
    options = options | {"test": "combined", "n_resamples": 299, "rng": 0}
    with cluster_of_two() as client, losing_a_worker(client) as executor:
        survived = gof(data, null, executor=executor, **options)
    expected = gof(data, null, **options)
    assert survived.null_distribution.tolist() == expected.null_distribution.tolist()
    assert survived.to_dict() == expected.to_dict()
