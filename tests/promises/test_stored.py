"""A stored calibration gives the results that it gave under the release that wrote it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from stored import CASES, COMBINED, Plugin, digits, pvalues

from wgof_nb import Calibration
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


MANY_ROWS = """
import sys
import numpy as np
from wgof_nb import Calibration, gof

calibration = Calibration.load(sys.argv[1])
for seed in (500, 501, 502):
    x = np.random.default_rng(seed).normal(size=(2000, 2))
    print(gof(x, p=4, calibration=calibration).statistic)
"""


def statistics_under(root):
    command = [sys.executable, "-c", MANY_ROWS, FOLDER / "many_rows_v1.npz"]
    return np.array(subprocess.check_output(command, cwd=root).split(), dtype=float)


@pytest.mark.slow
def test_an_older_file_gets_the_search_that_made_it(tmp_path):
    """That search stops at a place that depends on the processor, so the first release is run."""
    root = Path(__file__).parents[2]
    release = subprocess.run(
        ["git", "archive", "5559927", "wgof_nb"], cwd=root, capture_output=True
    )
    if release.returncode:
        pytest.skip("This copy lacks the first release's commit.")
    subprocess.run(["tar", "x"], input=release.stdout, cwd=tmp_path, check=True)
    np.testing.assert_allclose(statistics_under(root), statistics_under(tmp_path), rtol=5e-3)
