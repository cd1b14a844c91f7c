"""Fixtures for more than one test file."""

import os
from pathlib import Path

import numpy as np
import pytest

from wgof_nb.simulation import helpers
from wgof_nb.transport import ascent

DISTANCES = Path(__file__).parent / "data" / "distances"
# A bare `pytest` stays out of the user's own cache, as `make test` does.
os.environ.setdefault("WGOF_CACHE_DIR", str(Path(__file__).parents[1] / ".venv" / "cache"))


@pytest.fixture(scope="session", autouse=True)
def no_helpers():
    """The suite's own workers fill the cores. `test_helpers.py` turns helpers on again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(helpers, "_WORTH_STARTING", np.inf)
        yield


@pytest.fixture(scope="session")
def reference_sample():
    """A function from a file's name in `data/distances` to its rows."""
    return lambda name: np.loadtxt(DISTANCES / name, delimiter=",")


@pytest.fixture
def hurried_solver(monkeypatch):
    """The solvers stop at the first potential, converged or not."""
    monkeypatch.setattr(ascent, "_MOST_ROUNDS", 0)
