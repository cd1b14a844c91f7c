"""Render the notebooks, with their stored outputs, to the site in `_docs/`."""

import shutil
import subprocess
import sys
from pathlib import Path

from nbdev.serve import proc_nbs

ROOT = Path(__file__).parents[1]


def render_with_smalldocs(project: Path) -> None:
    """Fail on any warning, such as a broken link, except the one that nbdev causes on each page."""
    command = [Path(sys.executable).with_name("smalldocs"), "render", "--quiet"]
    run = subprocess.run(command, cwd=project, capture_output=True, text=True)
    lines = (run.stdout + run.stderr).splitlines()
    faults = [line for line in lines if "output-file is not read" not in line]
    if faults or run.returncode:
        sys.exit("\n".join(faults) or "smalldocs failed")


def main() -> None:
    staged = proc_nbs(str(ROOT / "nbs"), force=True, n_workers=0)
    shutil.copy(ROOT / "_quarto.yml", staged)
    if shutil.which("quarto"):
        subprocess.run(["quarto", "render"], cwd=staged, check=True)
    else:
        render_with_smalldocs(staged)
    shutil.rmtree(ROOT / "_docs", ignore_errors=True)
    shutil.move(staged / "_docs", ROOT)
    print("The site is ready: open _docs/index.html")


if __name__ == "__main__":
    main()
