"""The stored level study covers every registered family, and supports what the manual says."""

import subprocess
import sys
from pathlib import Path

# In a process of its own, no other test's plugin is registered.
CHECK = """
from level import is_liberal, level_cells, rounding_cells, view_cells
from running import load

plans = {"level": level_cells(), "rounding": rounding_cells(), "own_views": view_cells()}
for study, planned in plans.items():
    cells = load(study)
    assert cells.keys() == planned.keys(), f"run make studies: {cells.keys() ^ planned.keys()}"
    assert not (liberal := [name for name in cells if is_liberal(name, cells)]), liberal
"""


def test_no_family_is_left_out_and_none_is_liberal():
    folder = Path(__file__).parents[2] / "nbs" / "studies"
    run = subprocess.run([sys.executable, "-c", CHECK], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
