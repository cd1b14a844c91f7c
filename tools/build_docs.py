"""Render the site to `_docs/` from the notebooks' stored outputs, and check it."""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from nbdev.serve import proc_nbs

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_docs"
# The folder of the literate source, which has about half of the pages.
SOURCE = "api"


def render_part(staged: Path, inputs: list[str], copy: Path) -> Path:
    """Render some pages in a copy of the project, since two Quartos cannot share one."""
    shutil.copytree(staged, copy)
    subprocess.run(["quarto", "render", *inputs, "--no-cache", "--no-clean"], cwd=copy, check=True)
    return copy / SITE.name


def merge(parts: list[Path]) -> None:
    """The part with the home page comes last, to replace the stand-in that the others have."""
    shutil.rmtree(SITE, ignore_errors=True)
    search = []
    for part in parts:
        search += json.loads((part / "search.json").read_text(encoding="utf-8"))
        shutil.copytree(part, SITE, dirs_exist_ok=True)
    (SITE / "search.json").write_text(json.dumps(search), encoding="utf-8")


def render() -> None:
    """Do what `nbdev-docs` does, on two cores.

    nbdev's own workers take a page at a time, and Quarto reads the whole project again for each.
    """
    staged = proc_nbs(str(ROOT / "nbs"), force=True, n_workers=0)
    # Quarto would run these scripts again for every input.
    settings = yaml.safe_load((staged / "_quarto.yml").read_text(encoding="utf-8"))
    scripts = settings["project"].pop("pre-render")
    (staged / "_quarto.yml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    for script in scripts:
        subprocess.run([sys.executable, script], cwd=staged, check=True)
    pages = [path for path in staged.rglob("*") if path.suffix in (".ipynb", ".qmd")]
    others = sorted({page.relative_to(staged).parts[0] for page in pages} - {SOURCE})
    with TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        halves = [
            pool.submit(render_part, staged, inputs, Path(folder, inputs[0]))
            for inputs in ([SOURCE], others)
        ]
        merge([half.result() for half in halves])
    shutil.rmtree(staged)


def page_faults(site: Path) -> Iterator[str]:
    """What Quarto lets pass: a page that the sidebar lacks, and a formula left as TeX."""
    home = (site / "index.html").read_text(encoding="utf-8")
    listed = re.findall(r'<a href="(?:\./)?([^"]+)" class="sidebar-item-text', home)
    for page in sorted(site.rglob("*.html")):
        name = page.relative_to(site).as_posix()
        if name not in listed:
            yield f"{name} is missing from the sidebar. Move it into one of the folders of nbs."
        text = page.read_text(encoding="utf-8")
        for formula in re.findall(r'<span class="math \w+">([^<]+)', text):
            yield f"{name} has a formula that Pandoc cannot read: {formula}"


def link_faults(site: Path) -> Iterator[str]:
    """Links to pages, anchors and files that the site lacks. Other sites are not visited."""
    lychee = Path(sys.executable).with_name("lychee")
    options = ["--offline", "--include-fragments", "--no-progress", "--no-ignore"]
    run = subprocess.run([lychee, *options, "**/*.html"], cwd=site, capture_output=True, text=True)
    if run.returncode:
        yield run.stdout + run.stderr


def main() -> None:
    render()
    if faults := [*page_faults(SITE), *link_faults(SITE)]:
        sys.exit("\n".join(faults))
    print(
        "The site is in _docs/. Its search needs a web server, so run\n"
        "    python3 -m http.server --bind 127.0.0.1 --directory _docs\n"
        "and open http://127.0.0.1:8000"
    )


if __name__ == "__main__":
    main()
