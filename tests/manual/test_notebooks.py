"""Every notebook runs to its end, each in a process of its own so that no state leaks."""

import multiprocessing
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
from nbdev import test as nbdev_test

NBS = Path(__file__).parents[2] / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)

# The server imports the slow libraries once. JAX may be forked until its first computation.
PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
PROCESSES.set_forkserver_preload(
    ["IPython", "matplotlib.pyplot", "nbdev.test", "pandas", "pytest", "wgof_nb"]
)


def run_notebook(path, log, skip_flags):
    with log.open("w") as stream, redirect_stdout(stream), redirect_stderr(stream):
        passed, _ = nbdev_test.test_nb(str(path), skip_flags=skip_flags)
    sys.exit(not passed)


def test_notebooks_are_found():
    assert NOTEBOOKS


def runs_of(path):
    name = path.relative_to(NBS).as_posix()
    yield pytest.param(path, ["slow"], id=name)
    # The guide and the tutorials run whole from a wheel, in test_wheel.py.
    if name.startswith(("api/", "paper/")) and b"#| slow" in path.read_bytes():
        yield pytest.param(path, [], id=f"{name}, whole", marks=pytest.mark.slow)


@pytest.mark.parametrize(("path", "skipped"), [run for path in NOTEBOOKS for run in runs_of(path)])
def test_notebook_runs(path, skipped, tmp_path):
    process = PROCESSES.Process(target=run_notebook, args=(path, tmp_path / "log", skipped))
    process.start()
    process.join(timeout=600)
    process.kill()
    assert process.exitcode == 0, (tmp_path / "log").read_text()
