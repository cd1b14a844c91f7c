"""The manual's sidebar holds every notebook, and a broken link cannot pass unseen."""

import re
from pathlib import Path

import pytest
from build_docs import link_faults, page_faults

ROOT = Path(__file__).parents[2]
NBS = ROOT / "nbs"


def test_the_sidebar_lists_every_notebook_and_no_other():
    entries = re.findall(r"\S+\.ipynb", (ROOT / "_quarto.yml").read_text())
    listed = {entry: set(NBS.glob(entry)) for entry in entries}
    assert [entry for entry, pages in listed.items() if not pages] == []
    pages = {page for page in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in page.parts}
    assert set().union(*listed.values()) == pages


def test_the_links_in_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    headings = re.findall(r"^#+ (.*)", readme, re.M)
    anchors = {"#" + re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}
    links = set(re.findall(r"\]\((?!http)([^)]+)\)", readme))
    assert links
    assert [link for link in links - anchors if not (ROOT / link).exists()] == []


def test_a_page_outside_the_sidebar_and_a_raw_formula_are_faults(tmp_path):
    (tmp_path / "index.html").write_text('<a href="./index.html" class="sidebar-item-text">')
    assert list(page_faults(tmp_path)) == []
    (tmp_path / "lost.html").write_text(r'<span class="math inline">$\unknown$</span>')
    lost, formula = page_faults(tmp_path)
    assert "lost.html is missing from the sidebar" in lost
    assert r"\unknown" in formula


@pytest.mark.parametrize(
    ("link", "is_broken"),
    [
        ("sub/page.html#part", False),
        ("sub/page.html#gone", True),
        ("sub/gone.ipynb", True),
        ("#gone", True),
    ],
)
def test_a_broken_link_is_a_fault(tmp_path, link, is_broken):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/page.html").write_text('<h2 id="part">Part</h2>')
    (tmp_path / "index.html").write_text(f'<a href="{link}">there</a>')
    assert ["gone" in fault for fault in link_faults(tmp_path)] == [True] * is_broken
