"""Every notebook runs to its end, each in a process of its own so that no state leaks."""

import subprocess
import sys
from pathlib import Path

import pytest

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(path for path in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
RUN_NOTEBOOK = """
import sys
from nbdev.test import test_nb

passed, _ = test_nb(sys.argv[1], skip_flags=["slow"])
sys.exit(not passed)
"""


def run_notebook(path):
    command = [sys.executable, "-c", RUN_NOTEBOOK, str(path)]
    return subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)


def test_notebooks_are_found():
    assert NOTEBOOKS


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.relative_to(NBS).as_posix())
def test_notebook_runs(path):
    run = run_notebook(path)
    assert run.returncode == 0, run.stdout + run.stderr
