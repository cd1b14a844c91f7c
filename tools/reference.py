"""Write the reference pages from the docstrings. Quarto runs this before it renders the site."""

import doctest
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import griffe
from public import Entry, entries

ENTRIES = entries()
STAGED = Path(__file__).parents[1] / "_proc"
# The longest signature that fits on one line of a page.
_LINE = 80
_HEADINGS = {"warns": "Warnings", "raises": "Errors"}
_INTRODUCTION = """\
These names keep working in every later release, as do the
[`wgof` command](../guide/command_line.ipynb) and its flags. Everything else is internal and
may change: any name that starts with an underscore, and every module path but those below.
[Families and copulas](../families.ipynb) lists the models that can be tested.
"""


def _link(name: str) -> str:
    return f"[`{name}`]({name}.qmd)"


def _linked(text: str, page: str) -> str:
    """Markdown in which each public name in backticks leads to its page."""

    def replace(match: re.Match[str]) -> str:
        name = match["name"]
        return _link(name) if name in ENTRIES and name != page else match[0]

    return re.sub(r"```.*?```|\[[^\]]*\]\(|`(?P<name>[^`]*)`", replace, text, flags=re.S)


def _code(text: str) -> str:
    return f"```python\n{text.strip()}\n```"


def _signature(name: str, signature: inspect.Signature) -> str:
    # The annotations name internal types. The descriptions say what each parameter takes.
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    line = name + str(inspect.Signature(bare))
    if len(line) > _LINE:
        parts = re.split(r", (?![^(]*\))", line[len(name) + 1 : -1])
        line = name + "(\n" + "".join(f"    {part},\n" for part in parts) + ")"
    return _code(line)


def _definition(term: str, description: str) -> str:
    # Pandoc needs a blank line before a list, which docstrings may leave out.
    description = re.sub(r"(?m)^(?![-\s])(.+)\n(?=- )", r"\1\n\n", description)
    return f"{term}\n\n:   " + description.replace("\n", "\n    ")


def _parameter(name: str, signature: inspect.Signature | None) -> str:
    parameter = signature.parameters.get(name) if signature else None
    if parameter is None or parameter.default is parameter.empty:
        return f"**`{name}`**"
    return f"**`{name}`** [default `{parameter.default!r}`]{{.default-value}}"


def _example(session: str) -> str:
    """A doctest as code that can be pasted, with what it prints as comments."""
    lines = []
    for example in doctest.DocTestParser().get_examples(session):
        lines.append(re.sub(r" *# doctest:.*", "", example.source).rstrip())
        lines += [f"#> {line}" for line in example.want.replace("<BLANKLINE>", "").splitlines()]
    return _code("\n".join(lines))


def _section(section: griffe.DocstringSection, entry: Entry, page: str) -> Iterator[str]:
    match section.kind.value:
        case "text":
            yield _linked(section.value, page)
        case "parameters" | "attributes" as kind:
            signature = entry.signature if kind == "parameters" else None
            for item in section.value:
                yield _definition(_parameter(item.name, signature), _linked(item.description, page))
        case "raises" | "warns":
            for item in section.value:
                term = _linked(f"`{item.annotation}`", page)
                yield _definition(term, _linked(item.description, page))
        case "returns":
            for item in section.value:
                # Griffe takes whatever precedes a colon for a type.
                text = ": ".join(filter(None, [item.annotation, item.description]))
                yield _linked(text, page)
        case "examples":
            for kind, text in section.value:
                yield _example(text) if kind.value == "examples" else _linked(text, page)
        case kind:
            raise ValueError(f"The reference cannot show the {kind} section of {entry.name}.")


def _body(entry: Entry, page: str, heading: str) -> Iterator[str]:
    if entry.signature is not None:
        yield _signature(
            entry.name if entry.name == page else f"{page}.{entry.name}", entry.signature
        )
    for section in entry.sections:
        if (kind := section.kind.value) != "text":
            yield heading.format(_HEADINGS.get(kind, kind.capitalize()))
        yield from _section(section, entry, page)


def _members(entry: Entry) -> Iterator[str]:
    inherited: dict[str, list[str]] = {}
    for name, (member, owner) in entry.members().items():
        # A private base's members are described on the page of its nearest public heir.
        heirs = [c.name for c in entry.lineage if issubclass(c.value, owner.value)]
        if (home := [heir for heir in heirs if heir in ENTRIES][-1]) != entry.name:
            inherited.setdefault(home, []).append(f"[`{name}`]({home}.qmd#{name})")
        else:
            yield f"## `{name}{'()' if member.signature is not None else ''}` {{#{name}}}"
            yield from _body(member, entry.name, "[{}]{{.part}}")
    for base in entry.lineage[1:]:
        if base.name in ENTRIES and base.described("attributes"):
            inherited.setdefault(base.name, []).append(
                f"[its attributes]({base.name}.qmd#attributes)"
            )
    if inherited:
        yield "## Inherited"
        yield from (f"From {_link(base)}: {', '.join(links)}." for base, links in inherited.items())


def _source(entry: Entry) -> Iterator[str]:
    notebook = entry.value.__module__.replace("wgof_nb", "api", 1).replace(".", "/") + ".ipynb"
    if notebook.startswith("api/"):
        yield f"[[How it works, and its source](../{notebook})]{{.source}}"


def _document(title: str, blocks: Iterable[str], **settings: object) -> str:
    header = "".join(f"{k}: {json.dumps(v)}\n" for k, v in {"title": title, **settings}.items())
    return f"---\n{header}body-classes: reference\n---\n\n" + "\n\n".join(blocks) + "\n"


def entry_page(entry: Entry, order: int) -> str:
    imports = [f"`from {entry.module} import {entry.name}`"] if entry.module else []
    blocks = [*imports, *_body(entry, entry.name, "## {}"), *_members(entry), *_source(entry)]
    return _document(entry.name, blocks, order=order)


def index_page(names: list[str]) -> str:
    blocks = [_INTRODUCTION, "## By name", " · ".join(map(_link, names))]
    for topic in dict.fromkeys(entry.topic for entry in ENTRIES.values()):
        listed = [ENTRIES[name] for name in names if ENTRIES[name].topic == topic]
        rows = [f"| {_link(e.name)} | {_linked(e.summary, e.name)} |" for e in listed]
        blocks += [f"## {topic}", f"In `{listed[0].module}`." if listed[0].module else ""]
        blocks += ["\n".join(["| | |", "|---|---------|", *rows])]
    return _document("Reference", blocks)


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    names = sorted(ENTRIES, key=str.casefold)
    found = {f"{name}.qmd": entry_page(ENTRIES[name], order) for order, name in enumerate(names)}
    return found | {"index.qmd": index_page(names)}


def write_pages() -> None:
    (STAGED / "reference").mkdir(exist_ok=True)
    for name, text in pages().items():
        path = STAGED / "reference" / name
        # A preview renders a page again whenever it is written.
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_pages()
