"""Replicates do not depend on where they run, and a run is a good guest in its process."""

import json
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from scipy import stats

from wgof_nb import gof
from wgof_nb.distributions import Normal
from wgof_nb.errors import InputError, ModelError, ModelWarning
from wgof_nb.families import Family, Group
from wgof_nb.simulation.engine import Engine

ROWS = np.random.default_rng(0).normal(size=(200, 2))
LINE = ROWS[:20, 0]


def replicates(data, n_resamples=24, rng=3, **options):
    return gof(data, n_resamples=n_resamples, rng=rng, **options).null_distribution.tolist()


@pytest.mark.parametrize("workers", [1, 5])
def test_threads_give_the_same_replicates(workers):
    with ThreadPoolExecutor(workers) as pool:
        assert replicates(ROWS, executor=pool) == replicates(ROWS)
        assert pool.submit(abs, -1).result() == 1, "the caller's executor stays open"


def test_more_replicates_extend_fewer_and_none_repeats():
    many = replicates(LINE, 200)
    assert many[:24] == replicates(LINE)
    assert len(set(many)) == 200


def test_a_generator_advances_and_no_seed_means_fresh_replicates():
    rng = np.random.default_rng(3)
    assert replicates(LINE, rng=rng) == replicates(LINE, rng=3)
    assert replicates(LINE, rng=rng) != replicates(LINE, rng=3)
    assert replicates(LINE, rng=None) != replicates(LINE, rng=None)


def fragile_family(limit):
    """A location family whose estimator fails when the first value exceeds `limit`."""

    def centre(x):
        if x[0, 0] > limit:
            raise ArithmeticError("no estimate")
        return {"loc": x.mean(axis=0)}

    return Family("fragile", lambda _: Normal([0], [[1]]), group=Group("location", centre))


def test_a_few_failed_replicates_are_kept_and_count_as_extreme():
    with pytest.warns(ModelWarning, match="replicates failed.*no estimate"):
        result = gof(LINE, fragile_family(1.9), n_resamples=299, rng=0)
    assert len(result.null_distribution) == 299
    assert np.isposinf(result.null_distribution).sum() == result.n_failed > 0


def test_many_failed_replicates_give_no_pvalue():
    with pytest.raises(ModelError, match=r"too many.*no estimate"):
        gof(LINE, fragile_family(0.3), n_resamples=99, rng=0)


@pytest.mark.parametrize("progress", [None, False, True])
def test_progress_in_a_pipe_shows_only_on_request(capsys, progress):
    replicates(LINE, progress=progress)
    out, err = capsys.readouterr()
    assert not out
    assert "24/24" in err if progress else not err


FRESH_PROCESS = """
import json, sys
import numpy as np
import wgof_nb

extras = {"nbdev", "fastcore", "ot", "ott", "pandas", "dask", "matplotlib"} & set(sys.modules)
import jax

jax.config.update("jax_enable_x64", True)
result = wgof_nb.gof(np.random.default_rng(0).normal(size=(200, 2)), n_resamples=6, rng=3)
print(json.dumps([sorted(extras), jax.config.jax_enable_x64, result.null_distribution.tolist()]))
"""


def test_a_fresh_process_loads_no_extras_and_agrees_with_double_precision_on():
    command = [sys.executable, "-c", FRESH_PROCESS]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    assert json.loads(run.stdout) == [[], True, replicates(ROWS, 6)]


ENDLESS_RUN = """
import signal
import numpy as np
from wgof_nb import gof

# A process started in the background inherits an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
gof(np.random.default_rng(0).normal(size=20), n_resamples=10**9, progress=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_stops_a_long_run():
    with subprocess.Popen([sys.executable, "-c", ENDLESS_RUN], stderr=subprocess.PIPE) as child:
        try:
            # The bar is drawn once at the start, and again when replicates have come in.
            shown = b""
            while shown.count(b"/1000000000") < 2:
                shown += (more := child.stderr.read1())
                assert more, shown
            child.send_signal(signal.SIGINT)
            _, err = child.communicate(timeout=20)
        finally:
            child.kill()
    assert b"KeyboardInterrupt" in err
    assert child.returncode == -signal.SIGINT


ENDLESS_FIT = """
import signal, sys, threading, time
import numpy as np
from wgof_nb import gof, parametric_family

def fit(x):
    if threading.current_thread() is not threading.main_thread():
        print("fitting", flush=True)
        time.sleep(3600)  # like compiled code, this notices no exception
    return {"mean": x.mean()}

signal.signal(signal.SIGINT, signal.default_int_handler)
family = parametric_family("slow", sample=lambda p, n, rng: rng.normal(p["mean"], 1, n), fit=fit)
gof(np.random.default_rng(0).normal(size=20), family)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_ends_the_process_in_the_middle_of_a_fit():
    with subprocess.Popen([sys.executable, "-c", ENDLESS_FIT], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"fitting\n"
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=20) == -signal.SIGINT
        finally:
            child.kill()


def test_ctrl_c_between_replicates_stops_the_work_of_a_process_that_lives_on():
    started, stopped, give_up = threading.Event(), threading.Event(), time.monotonic() + 20

    def job(indices):
        try:
            while indices[0] == 1 and time.monotonic() < give_up:
                started.set()
        except SystemExit:
            stopped.set()
            raise
        return list(indices)

    def interrupted():
        with closing(Engine.of(0).run(job, 2)) as outcomes:
            assert next(outcomes) == 0
            started.wait(20)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert stopped.wait(20)


def test_early_stopping_ends_at_the_tenth_larger_replicate_on_any_executor():
    full = gof(LINE, n_resamples=199, rng=3)
    drawn = 1 + np.flatnonzero(full.null_distribution >= full.statistic)[9]
    with ThreadPoolExecutor(5) as pool:
        for executor in (None, pool):
            quick = gof(LINE, early_stop=True, rng=3, executor=executor)
            assert (quick.stopped_early, quick.pvalue) == (True, 10 / drawn)
            assert quick.null_distribution.tolist() == full.null_distribution[:drawn].tolist()
    low, high = quick.pvalue_interval
    assert stats.nbinom.cdf(drawn - 10, 10, low) == pytest.approx(0.025)
    assert stats.nbinom.sf(drawn - 11, 10, high) == pytest.approx(0.025)
    with pytest.raises(InputError, match="stopped early"):
        quick.critical_value()


def test_early_stopping_leaves_a_rejection_all_its_replicates():
    result = gof(np.exp(2 * LINE), early_stop=True, n_resamples=99, rng=0)
    assert (result.stopped_early, result.n_resamples, result.pvalue) == (False, 99, 0.01)


def test_early_stopping_holds_its_level():
    rng = np.random.default_rng(4)
    options = {"early_stop": 3, "n_resamples": 39, "rng": rng}
    pvalues = np.array([gof(rng.normal(size=8), **options).pvalue for _ in range(200)])
    for level in (0.05, 0.1, 0.25, 0.5):  # each is a value that the p-value can take
        low, high = stats.binom.interval(0.999, len(pvalues), level)
        assert low <= np.sum(pvalues <= level) <= high


def test_failures_do_not_pass_a_model_by_stopping_its_test():
    with pytest.raises(ModelError, match="too many"):
        gof(LINE, fragile_family(0.3), early_stop=True, rng=0)


def test_threads_that_overlap_in_a_family_leave_warnings_audible():
    def fit(x):
        with warnings.catch_warnings(action="ignore"):
            time.sleep(0.01 * abs(x[0, 0]))
        return {"loc": x.mean()}

    family = Family("hushed", lambda params: stats.norm(params["loc"]), fit=fit)
    with warnings.catch_warnings(record=True, action="always") as caught:
        with ThreadPoolExecutor(4) as pool:
            gof(LINE, family, n_resamples=19, rng=0, executor=pool)
        warnings.warn("heard", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["heard"]


@pytest.mark.parametrize("is_in_turn", [False, True])
def test_a_batch_holds_one_sample_of_a_million_values(is_in_turn):
    engine = Engine.of(0)._replace(is_in_turn=is_in_turn)
    sizes = engine.run(lambda indices: [len(indices)] * len(indices), 200, cells=10**6)
    assert list(sizes) == [1] * 200
