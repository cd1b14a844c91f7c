"""Every public name has a reference entry, which describes all of it and nothing stale."""

import ast
import doctest
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from public import Entry
from reference import ENTRIES, entry_page, pages

import wgof_nb

RELEASES = Path(__file__).parents[1] / "data" / "release"
CLASSES = {name: entry for name, entry in ENTRIES.items() if entry.lineage}
DOCUMENTED = ENTRIES | {
    f"{owner.name}.{name}": member
    for entry in CLASSES.values()
    for name, (member, owner) in entry.members().items()
}


def test_every_name_that_a_package_offers_has_a_page():
    folders = [found.name for found in pkgutil.iter_modules(wgof_nb.__path__) if found.ispkg]
    modules = [wgof_nb, *(importlib.import_module(f"wgof_nb.{name}") for name in folders)]
    offered = {name for module in modules for name in getattr(module, "__all__", ())}
    written = pages()
    assert {"gof", "Clayton", "check_family"} <= offered
    assert [name for name in offered if f"{name}.qmd" not in written] == []
    assert [name for name in ENTRIES if f"]({name}.qmd)" not in written["index.qmd"]] == []
    # macOS and Windows would write two such pages to one file.
    assert len({name.casefold() for name in written}) == len(written)


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.json")), ids=lambda path: path.stem)
def test_every_released_name_has_a_page(release):
    names = [name for name in json.loads(release.read_text()) if name.startswith("wgof_")]
    assert names
    assert [name for name in names if not ENTRIES.keys() & set(name.split("."))] == []


@pytest.mark.parametrize("name", DOCUMENTED)
def test_each_parameter_is_described_and_no_other(name):
    entry = DOCUMENTED[name]
    assert entry.summary
    described = entry.described("parameters")
    assert all(described.values())
    if entry.signature is not None:
        assert sorted(described) == sorted(entry.signature.parameters)


@pytest.mark.parametrize("name", ENTRIES)
def test_a_page_shows_each_parameter(name):
    page = entry_page(ENTRIES[name], 0)
    assert [p for p in ENTRIES[name].described("parameters") if f"{p}`**" not in page] == []


@pytest.mark.parametrize("name", [n for n, e in ENTRIES.items() if inspect.isfunction(e.value)])
def test_a_function_says_what_it_returns_and_has_an_example(name):
    kinds = {section.kind.value for section in ENTRIES[name].sections}
    assert "examples" in kinds
    assert "returns" in kinds or ENTRIES[name].signature.return_annotation is None


def test_the_hook_marker_has_our_text_and_not_that_of_pluggy():
    assert "wgof_families" in entry_page(ENTRIES["hookimpl"], 0)


def attributes(kind):
    """The public names that a class declares, or assigns to on `self`."""
    tree = ast.parse(inspect.getsource(kind))
    names = {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }
    return {name for name in names | set(inspect.get_annotations(kind)) if name[0] != "_"}


@pytest.mark.parametrize("name", CLASSES)
def test_each_attribute_is_described_and_no_other(name):
    entry = CLASSES[name]
    actual = {found for base in entry.lineage for found in attributes(base.value)}
    described = {found for base in entry.lineage for found in base.described("attributes")}
    assert actual - described - set(entry.described("parameters")) - set(entry.members()) == set()
    assert described - actual - set(dir(entry.value)) == set()


def test_a_page_from_a_known_docstring():
    def area(width: float, *, unit: str = "m") -> float:
        """A square's area, unlike `gof`.

        Args:
            width: Its side.
            unit: One of:
                - `"m"`

        Returns:
            One number: the area.

        Warns:
            DataWarning: If it is tiny.

        Examples:
            >>> area(2)
            4
        """

    page = entry_page(Entry("area", area), 0)
    for part in (
        "area(width, *, unit='m')",
        "unlike [`gof`](gof.qmd)",
        "default `'m'`]{.default-value}\n\n:   One of:\n    \n    - `\"m\"`",
        "## Returns\n\nOne number: the area.",
        "## Warnings\n\n[`DataWarning`](DataWarning.qmd)\n\n:   If it is tiny.",
        "area(2)\n#> 4",
    ):
        assert part in page


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n, e in DOCUMENTED.items() if ">>>" in e.docstring])
def test_an_example_runs_as_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(DOCUMENTED[name].docstring, {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed
