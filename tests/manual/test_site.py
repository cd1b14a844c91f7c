"""The manual's sidebar holds every notebook, and a broken link cannot pass unseen."""

import json
import re
from pathlib import Path

import pytest
from build_docs import link_faults, page_faults
from course import contents

ROOT = Path(__file__).parents[2]
NBS = ROOT / "nbs"


def course(nbs):
    entries = (entry["contents"] if "section" in entry else [entry] for entry in contents(nbs))
    return [page for pages in entries for page in pages]


def test_the_course_lists_each_source_notebook_once_and_ends_with_the_errors():
    pages = {page.relative_to(NBS).as_posix() for page in NBS.glob("api/**/[!.]*.ipynb")}
    listed = course(NBS)
    assert sorted([*listed, "api/index.ipynb"]) == sorted(p for p in pages if "/." not in p)
    assert (listed[0], listed[-1]) == ("api/transport/sites.ipynb", "api/errors.ipynb")


def test_a_new_notebook_joins_the_course_after_those_that_it_imports(tmp_path):
    sources = {
        "index": "| Old part | Why? | [start](old/start.ipynb) |",
        "old/start": "#| export",
        "old/added": "#| export\nfrom wgof_nb.old.needed import name",
        "old/needed": "#| export",
        "new/page": "#| export",
    }
    for name, source in sources.items():
        (page := tmp_path / "api" / f"{name}.ipynb").parent.mkdir(parents=True, exist_ok=True)
        page.write_text(json.dumps({"cells": [{"source": source}]}))
    expected = ["old/start", "old/needed", "old/added", "new/page"]
    assert course(tmp_path) == [f"api/{name}.ipynb" for name in expected]
    assert [entry["section"] for entry in contents(tmp_path)] == ["Old part", "New"]


def test_the_stored_outputs_stay_small():
    notebooks = (json.loads(page.read_bytes()) for page in NBS.rglob("*.ipynb"))
    outputs = [cell.get("outputs", []) for notebook in notebooks for cell in notebook["cells"]]
    assert len(json.dumps(outputs)) < 11e6, "run make export, which shrinks the pictures"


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
