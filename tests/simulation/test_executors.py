"""Other processes give the results of this one, for built-in families and for a notebook's."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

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


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.slow
def test_a_dask_cluster_before_and_after_a_worker_is_killed(expected):
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        assert outcomes(client.get_executor()) == expected
        victim, pid = min(client.run(os.getpid).items())
        executor, submitted = client.get_executor(), []

        def submit_then_kill(*arguments, submit=executor.submit):
            submitted.append(submit(*arguments))
            if len(submitted) == 70:  # some batches are back, and both workers hold more
                assert client.processing()[victim]
                os.kill(pid, signal.SIGKILL)
            return submitted[-1]

        executor.submit = submit_then_kill
        options = {"n_resamples": 99, "rng": 2}
        survived = gof(LINE, notebook_family(pause=0.02), executor=executor, **options)
        assert len(submitted) >= 70
        assert victim not in client.nthreads()
    assert survived.to_dict() == gof(LINE, notebook_family(), **options).to_dict()
