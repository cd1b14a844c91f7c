"""The page of families and copulas, as it is stored, lists all that is built in."""

import inspect
import json
from pathlib import Path

from wgof_nb.plugins.registry import registry

PAGE = Path(__file__).parents[2] / "nbs" / "families.ipynb"


def table(*header):
    """The rows of the table whose first columns have these headings."""
    for cell in json.loads(PAGE.read_text(encoding="utf-8"))["cells"]:
        shown = [output["data"]["text/markdown"] for output in cell.get("outputs", [])]
        lines = "".join(shown[0] if shown else cell["source"]).splitlines()
        rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("|")]
        if rows and tuple(rows[0][: len(header)]) == header:
            return [[text.replace("`", "").replace('"', "") for text in row] for row in rows[2:]]
    raise AssertionError(f"No table starts with the columns {header}.")


def built_in(kind):
    offers = registry().plugins["wgof_nb"]
    return {name: offer for (offered, name), offer in offers.items() if offered == kind}


def test_every_family_is_described_and_has_its_parameters():
    assert {row[0] for row in table("name", "laws")} == set(built_in("family"))
    assert {row[0] for row in table("family", "with")} == set(built_in("family"))


def test_every_option_has_its_default():
    assert {tuple(row[:3]) for row in table("family", "option", "default")} == {
        (name, option, str(parameter.default))
        for name, make in built_in("family").items()
        for option, parameter in inspect.signature(make).parameters.items()
    }


def test_every_copula_has_its_class_and_its_tails():
    classes = {name: kind.__name__ for name, kind in built_in("copula").items()}
    listed = {name: row[1] for row in table("name", "class") for name in row[0].split(", ")}
    assert listed == classes
    assert {row[0] for row in table("class", "independence at")} == set(classes.values())
