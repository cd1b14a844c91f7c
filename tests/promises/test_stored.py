"""A stored calibration gives the results that it gave under the release that wrote it."""

import json
from pathlib import Path

import numpy as np
import pytest
from stored import CASES, Plugin, digits

from wgof_nb.plugins import register, unregister

FOLDER = Path(__file__).parents[1] / "data" / "calibrations"


@pytest.mark.parametrize("name", CASES)
def test_a_file_keeps_its_results(name):
    plugin = register(Plugin())
    try:
        found = digits(FOLDER / f"{name}.npz")
    finally:
        unregister(plugin)
    np.testing.assert_allclose(
        found, json.loads((FOLDER / "stored.json").read_text())[name], rtol=1e-3
    )
