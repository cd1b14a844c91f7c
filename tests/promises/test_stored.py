"""A stored calibration gives the results that it gave under the release that wrote it."""

import json
from pathlib import Path

import numpy as np
import pytest
from stored import CASES, COMBINED, Plugin, digits, pvalues

from wgof_nb import Calibration, gof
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


@pytest.mark.parametrize("name", COMBINED)
def test_a_combined_file_keeps_its_views_and_their_pvalues(name, tmp_path):
    released = json.loads((FOLDER / "combined.json").read_text())[name.replace("_v3", "_v2")]
    Calibration.load(FOLDER / f"{name}.npz").save(tmp_path / f"{name}.npz")
    for folder in (FOLDER, tmp_path):
        for found, expected in zip(pvalues(folder / f"{name}.npz"), released, strict=True):
            assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*calibration cannot know")
@pytest.mark.parametrize("name", ["simple_v2", "affine_v2", "location_scale_v2"])
def test_a_combined_file_keeps_its_pvalues_on_rounded_data(name):
    released = json.loads((FOLDER / "rounded.json").read_text())[name]
    for found, expected in zip(pvalues(FOLDER / f"{name}.npz", 0), released, strict=True):
        assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
def test_an_older_file_gets_the_search_that_made_it():
    """The first release's statistics, which today's search exceeds by 1.5% to 3.3%."""
    calibration = Calibration.load(FOLDER / "many_rows_v1.npz")
    for seed, then in {500: 1.890532e-3, 501: 1.914693e-3, 502: 2.198211e-3}.items():
        x = np.random.default_rng(seed).normal(size=(2000, 2))
        assert gof(x, p=4, calibration=calibration).statistic == pytest.approx(then, rel=5e-3)
