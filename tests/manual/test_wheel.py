"""The README's and the manual's examples run as written, from a wheel, each in an empty folder."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NBS = ROOT / "nbs"
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [NBS / f"{name}.ipynb" for name in ("index", "choosing", "families")]
PAGES += sorted([*NBS.glob("guide/*.ipynb"), *NBS.glob("tutorials/*.ipynb")])
PIP = [sys.executable, "-m", "pip", "--quiet"]

# The copy is saved with its outputs, for comparison with the stored ones.
RUN_PAGE = """
from execnb.shell import CaptureShell
CaptureShell().execute("page.ipynb", "page.ipynb", exc_stop=True)
"""

# An editable install of the checkout could supply a module that the wheel lacks.
PRINT_SOURCES = """
import sys
for name, module in list(sys.modules.items()):
    if name.partition(".")[0] == "wgof_nb":
        print("loaded from", module.__file__)
"""


def blocks(language, markdown):
    return re.findall(rf"```{language}\n(.*?)```", markdown, re.S)


def text_of(page, kind):
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)


def numbered(examples):
    assert examples
    return [pytest.param(example, id=str(number)) for number, example in enumerate(examples, 1)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that holds the installed wheel, and nothing of the checkout."""
    source, wheels, target = (tmp_path_factory.mktemp(name) for name in ("source", "dist", "site"))
    shutil.copytree(ROOT / "wgof_nb", source / "wgof_nb")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([*PIP, "wheel", "--no-deps", "-w", wheels, source], check=True)
    subprocess.run([*PIP, "install", "--no-deps", "-t", target, *wheels.iterdir()], check=True)
    return target


def run(site, folder, *command):
    environment = os.environ | {
        "PATH": f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(site),
        "MPLBACKEND": "agg",
    }
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_python(site, folder, code):
    output = run(site, folder, sys.executable, "-c", code + PRINT_SOURCES)
    sources = re.findall(r"^loaded from (.*)", output, re.M)
    assert sources
    assert [source for source in sources if not Path(source).is_relative_to(site)] == []
    return output


@pytest.mark.parametrize("code", numbered(blocks("python", README)))
def test_the_python_in_the_readme(site, tmp_path, code):
    assert "p-value" in run_python(site, tmp_path, code)


def test_the_installed_command(site, tmp_path):
    """The manual's page calls the command's function, and so would miss a broken entry point."""
    script = "wgof data faithful > faithful.csv; wgof test faithful.csv --seed 0 --plot fit.png"
    assert "p-value" in run(site, tmp_path, "sh", "-ec", script)
    assert (tmp_path / "fit.png").stat().st_size


@pytest.mark.parametrize(
    "page", [page for page in PAGES if text_of(page, "code")], ids=lambda page: page.stem
)
def test_every_cell_of_a_page(site, tmp_path, page):
    shutil.copy(page, tmp_path / "page.ipynb")
    run_python(site, tmp_path, RUN_PAGE)


def test_the_package_that_the_plugin_tutorial_ships(site, tmp_path):
    prose = text_of(NBS / "guide/plugins.ipynb", "markdown")
    (module,), (settings,) = blocks("python", prose), blocks("toml", prose)
    source, installed = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    (source / "lifetimes.py").write_text(module, encoding="utf-8")
    (source / "pyproject.toml").write_text(settings, encoding="utf-8")
    subprocess.run([*PIP, "install", "--no-deps", "-t", installed, source], check=True)
    code = (
        "from wgof_nb import datasets, gof\n"
        "print(gof(datasets.faithful(), 'exponential', n_resamples=19, rng=0))"
    )
    # Python finds the plugin in its working folder, which keeps it from the other tests.
    assert "group test, exact level" in run_python(site, installed, code)
