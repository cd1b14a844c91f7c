"""Render the site to `_docs/` from the notebooks' stored outputs, and check it."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml
from nbdev.quarto_render import render_quarto
from nbdev.serve import proc_nbs

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_docs"


def render() -> None:
    staged = proc_nbs(str(ROOT / "nbs"), force=True, n_workers=0)
    # nbdev renders on one core if Quarto has a script to run first, so the script runs here.
    settings = yaml.safe_load((staged / "_quarto.yml").read_text(encoding="utf-8"))
    subprocess.run([sys.executable, settings["project"].pop("pre-render")], cwd=staged, check=True)
    (staged / "_quarto.yml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    shutil.rmtree(SITE, ignore_errors=True)
    render_quarto(staged, SITE)
    shutil.rmtree(staged)


def page_faults(site: Path) -> Iterator[str]:
    """What Quarto lets pass: a page that the sidebar lacks, and a formula left as TeX."""
    home = (site / "index.html").read_text(encoding="utf-8")
    listed = re.findall(r'<a href="(?:\./)?([^"]+)" class="sidebar-item-text', home)
    for page in sorted(site.rglob("*.html")):
        name = page.relative_to(site).as_posix()
        if name not in listed:
            yield f"{name} is missing from the sidebar. Add it to nbs/_quarto.yml."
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
    print("The site is ready: open _docs/index.html")


if __name__ == "__main__":
    main()
