"""Render the notebooks, with their stored outputs, to the site in `_docs/`."""

import shutil
import subprocess
import sys
from pathlib import Path

from nbdev.serve import proc_nbs

ROOT = Path(__file__).parents[1]


def main() -> None:
    staged = proc_nbs(str(ROOT / "nbs"), force=True, n_workers=0)
    shutil.copy(ROOT / "_quarto.yml", staged)
    smalldocs = [str(Path(sys.executable).with_name("smalldocs")), "render", "--strict", "--quiet"]
    subprocess.run(
        ["quarto", "render"] if shutil.which("quarto") else smalldocs, cwd=staged, check=True
    )
    shutil.rmtree(ROOT / "_docs", ignore_errors=True)
    shutil.move(staged / "_docs", ROOT)
    print("The site is ready: open _docs/index.html")


if __name__ == "__main__":
    main()
