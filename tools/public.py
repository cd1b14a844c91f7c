"""The package's public names, and what their docstrings say."""

import importlib
import inspect
import re
from collections.abc import Iterator
from dataclasses import MISSING, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import griffe


class Topic(NamedTuple):
    title: str
    module: str
    names: tuple[str, ...] = ()  # if empty, the module's `__all__`


TOPICS = (
    Topic("Tests, distances and power", "wgof_nb"),
    Topic("Fully specified laws", "wgof_nb.distributions"),
    Topic("Copulas", "wgof_nb.copulas"),
    Topic("Families with a law of their own", "wgof_nb.families"),
    Topic("Plugins", "wgof_nb.plugins"),
    Topic("Classical tests", "wgof_nb.classical"),
    Topic("Data sets", "wgof_nb.datasets"),
    Topic(
        "Errors and warnings",
        "wgof_nb.errors",
        (
            *("InputError", "InputTypeError", "ModelError"),
            *("AccuracyWarning", "DataWarning", "ModelWarning"),
        ),
    ),
)
# Users meet these without importing them, so their modules are not public.
RESULTS = {
    "GofResult": "wgof_nb.inference.result",
    "GroupedResult": "wgof_nb.inference.grouped",
    "ViewResult": "wgof_nb.reports.summary",
    "Gap": "wgof_nb.diagnostics.gaps",
    "TailCount": "wgof_nb.diagnostics.gaps",
    "NormalityTests": "wgof_nb.inference.normality",
    "Comparison": "wgof_nb.inference.compare",
    "WassersteinResult": "wgof_nb.inference.distance",
    "PowerResult": "wgof_nb.studies.rates",
}
HOOKS = "wgof_nb.plugins.hooks"
# Only the package calls these constructors.
_MADE_BY_THE_PACKAGE = {*RESULTS, "Calibration", "ClassicalResult"}
_METHODS = (classmethod, staticmethod)
_PROPERTIES = (property, cached_property)


@dataclass(frozen=True)
class Entry:
    """A public name, or a method or property of one."""

    name: str
    value: Any
    module: str = ""  # to import it from
    topic: str = ""

    @property
    def docstring(self) -> str:
        if self.name == "hookimpl":
            # The object is pluggy's. Our text follows the assignment, where only a parser sees it.
            path = Path(inspect.getfile(importlib.import_module(HOOKS)))
            module = griffe.visit(HOOKS, path, path.read_text(encoding="utf-8"))
            return module[self.name].docstring.value
        return inspect.cleandoc(self.value.__doc__ or "")

    @property
    def summary(self) -> str:
        return " ".join(self.docstring.split("\n\n")[0].split())

    @cached_property
    def sections(self) -> list[griffe.DocstringSection]:
        return griffe.Docstring(self.docstring).parse(
            "google", warnings=False, returns_multiple_items=False, returns_named_value=False
        )

    def described(self, kind: str) -> dict[str, str]:
        """The descriptions of its "parameters" or "attributes", by name."""
        items = [item for part in self.sections if part.kind.value == kind for item in part.value]
        return {name.strip(" *"): i.description for i in items for name in i.name.split(",")}

    @property
    def signature(self) -> inspect.Signature | None:
        """How users call it, or None if they do not."""
        if inspect.isclass(self.value):
            is_made = self.name not in _MADE_BY_THE_PACKAGE and not issubclass(
                self.value, Exception
            )
            if not is_made:
                return None
        elif not inspect.isroutine(self.value) or isinstance(self.value, _PROPERTIES):
            return None
        signature = inspect.signature(self.value)
        shown = {
            name: p for name, p in signature.parameters.items() if not re.match("self$|_", name)
        }
        for name, field in getattr(self.value, "__dataclass_fields__", {}).items():
            if name in shown and field.default_factory is not MISSING:
                shown[name] = shown[name].replace(default=field.default_factory())
        return signature.replace(parameters=list(shown.values()))

    @property
    def lineage(self) -> list["Entry"]:
        """The class and those of its bases that are ours, nearest first."""
        classes = self.value.__mro__ if inspect.isclass(self.value) else ()
        return [Entry(c.__name__, c) for c in classes if c.__module__.startswith("wgof_nb")]

    def members(self) -> dict[str, tuple["Entry", "Entry"]]:
        """Each public method and property, and the nearest class that documents it."""
        found: dict[str, tuple[Entry, Entry]] = {}
        for owner in self.lineage:
            for name, value in vars(owner.value).items():
                is_member = inspect.isfunction(value) or isinstance(value, _METHODS + _PROPERTIES)
                is_documented = name in found and found[name][0].docstring
                if is_member and not name.startswith("_") and not is_documented:
                    found[name] = Entry(name, getattr(owner.value, name)), owner
        return found


def _candidates() -> Iterator[Entry]:
    for topic in TOPICS:
        module = importlib.import_module(topic.module)
        for name in topic.names or module.__all__:
            yield Entry(name, getattr(module, name), topic.module, topic.title)
    for name, path in RESULTS.items():
        yield Entry(name, getattr(importlib.import_module(path), name), topic="Results")
    for name, hook in vars(importlib.import_module(HOOKS)).items():
        if hasattr(hook, "wgof_nb_spec"):
            yield Entry(name, hook, topic="Plugin hooks")


def entries() -> dict[str, Entry]:
    """Every public name. One that two modules offer is listed under the first."""
    found: dict[str, Entry] = {}
    for entry in _candidates():
        if found.setdefault(entry.name, entry).value is not entry.value:
            raise ValueError(f"Two public objects are called {entry.name}, and need a page each.")
    return found
