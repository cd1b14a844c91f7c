"""The manual's sidebar holds every notebook, and the README's links lead somewhere."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
NBS = ROOT / "nbs"


def test_the_sidebar_lists_every_notebook_and_no_other():
    entries = re.findall(r"\S+\.ipynb", (NBS / "_quarto.yml").read_text())
    listed = {entry: set(NBS.glob(entry)) for entry in entries}
    assert [entry for entry, pages in listed.items() if not pages] == []
    pages = {page for page in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in page.parts}
    assert set().union(*listed.values()) == pages


def test_the_links_in_the_readme():
    links = re.findall(r"\]\((?!http)([^)]+)\)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []
