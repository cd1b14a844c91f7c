"""Put the source notebooks in the sidebar, in the order to read them. Quarto runs this first.

The table in `api/index.ipynb` names each part of the course, and the pages to start it with.
Every other page follows the pages that it imports, so a new notebook needs no line anywhere.
"""

import json
import re
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).parents[1]
OPENING = "api/index.ipynb"


def _text(page: Path) -> str:
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    exported = (cell for cell in cells if re.match(r"# ?\| export", "".join(cell["source"])))
    return "\n".join(
        "".join(cell["source"]) for cell in (cells if page.stem == "index" else exported)
    )


def _in_order(folder: Path, first: list[Path]) -> list[Path]:
    pages = list(first)

    def add(page: Path) -> None:
        if page not in pages:
            for name in re.findall(rf"^from wgof_nb\.{folder.name}\.(\w+) ", _text(page), re.M):
                add(folder / f"{name}.ipynb")
            pages.append(page)

    for page in sorted(folder.glob("*.ipynb")):
        add(page)
    return pages


def contents(nbs: Path) -> list[Any]:
    """The entries of the sidebar for the notebooks in `api`."""
    source, entries = nbs / "api", list[Any]()
    rows = re.findall(r"^\| (\w[^|]*?) \|.*?(\[.*)", _text(nbs / OPENING), re.M)
    titles, starts = {}, {}
    for title, links in rows:
        for link in re.findall(r"\]\(([^)#]+)", links):
            titles.setdefault(part := source / link.partition("/")[0], title)
            starts.setdefault(part, []).append(source / link)
    others = (path for path in sorted(source.iterdir()) if path.name[0].isalpha())
    for part in dict.fromkeys([*starts, *others]):
        if part.is_dir():
            pages = [
                each.relative_to(nbs).as_posix() for each in _in_order(part, starts.get(part, []))
            ]
            entries.append({"section": titles.get(part, part.name.capitalize()), "contents": pages})
        elif part.suffix == ".ipynb" and part != nbs / OPENING:
            entries.append(part.relative_to(nbs).as_posix())
    return entries


def fill_sidebar(settings: Path) -> None:
    project = yaml.safe_load(settings.read_text(encoding="utf-8"))
    (section,) = (e for e in project["website"]["sidebar"]["contents"] if OPENING in str(e))
    # A preview renders every page again whenever the settings are written.
    if section["contents"] != (entries := contents(ROOT / "nbs")):
        section["contents"] = entries
        settings.write_text(yaml.safe_dump(project, sort_keys=False), encoding="utf-8")


if __name__ == "__main__":
    fill_sidebar(ROOT / "_proc" / "_quarto.yml")
