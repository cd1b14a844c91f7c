"""The README's and the tutorials' examples run as written, from a wheel, outside the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "nbs/index.ipynb", ROOT / "nbs/choosing.ipynb", *ROOT.glob("nbs/tutorials/*.ipynb")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that holds the installed wheel, and nothing of the checkout."""
    source, wheels, target = (tmp_path_factory.mktemp(name) for name in ("source", "dist", "site"))
    shutil.copytree(ROOT / "wgof_nb", source / "wgof_nb")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", wheels, source], check=True)
    subprocess.run([*pip, "install", "--no-deps", "-t", target, *wheels.iterdir()], check=True)
    return target


def run(site, *command):
    environment = os.environ | {"PYTHONPATH": str(site), "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_is_what_gets_imported(site):
    found = run(site, sys.executable, "-c", "import wgof_nb; print(wgof_nb.__file__)")
    assert Path(found.strip()).is_relative_to(site)


@pytest.mark.parametrize(
    "code", re.findall(r"```python\n(.*?)```", README, re.S), ids=["first", "compare", "own model"]
)
def test_the_python_in_the_readme(site, code):
    assert "p-value" in run(site, sys.executable, "-c", code)


def test_the_commands_in_the_readme(site):
    for line in re.findall(r"^wgof (.*)", README, re.M):
        arguments, _, target = line.partition(" > ")
        output = run(site, site / "bin" / "wgof", *shlex.split(arguments, comments=True))
        if target:
            (site / target.split()[0]).write_text(output, encoding="utf-8")
    assert "p-value" in output
    assert (site / "fit.png").stat().st_size


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.stem)
def test_every_cell_of_a_page(site, page):
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert "finished" in run(site, sys.executable, "-c", f"{code}\nprint('finished')")
