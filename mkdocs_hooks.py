"""Generate the manual's reference from the installed code, while MkDocs builds."""

import html
import importlib
import inspect
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import griffe
import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import burnframe
from burnframe import aliases
from burnframe.cli.app import app
from burnframe.recipes import describe
from burnframe.recipes.schema import recipe_schema

Data = dict[str, Any]

# The page of each package. Core's is python.md.
PACKAGES = {"python.md": "burnframe"} | {
    f"python-{part}.md": f"burnframe_{part}"
    for part in ("sensors", "unmix", "classify", "validate")
}
SECTIONS = ("Functions", "Classes", "Components", "Constants and types")
FORMER_NAMES = set(re.findall(r"^(\w+) = ", inspect.getsource(aliases), re.MULTILINE))


class Shapes(griffe.Extension):
    """Keep "ndarray, shape (n,)" as text, which mkdocstrings would parse as a Python tuple."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^(\S.*\w), shape \(", r"\1 of shape (", obj.docstring.value, flags=re.MULTILINE
            )


def on_files(files: Files, config: MkDocsConfig) -> Files:
    schema = recipe_schema()
    pages = {
        "commands.md": commands(),
        "components.md": components(),
        **{page: api(package) for page, package in PACKAGES.items()},
        "recipes.md": recipes(),
        "schema.md": schema_keys(schema),
        "recipe.schema.json": [json.dumps(schema, indent=2)],
    }
    for name, paragraphs in pages.items():
        files.append(File.generated(config, f"reference/{name}", content="\n\n".join(paragraphs)))
    for file in [file for file in files if file.src_uri.endswith(".ipynb")]:
        page = file.src_uri.removesuffix(".ipynb") + ".md"
        files.append(File.generated(config, page, content="\n\n".join(notebook(file))))
    return files


def commands() -> Iterator[str]:
    yield "# Commands"
    group: Any = typer.main.get_command(app)
    root = typer.Context(group, info_name="burnframe")
    for name, command in group.commands.items():
        yield f"## `{name}`"
        yield f"```text\n{command.get_help(typer.Context(command, root, name))}\n```"


def components() -> Iterator[str]:
    yield "# Components"
    yield "`burnframe plugins NAME` prints the same for any installed component."
    for kind, members in groupby(describe.plugins()["components"], itemgetter("kind")):
        yield f"## {'Indices' if kind == 'index' else kind.title() + 's'}"
        for member in members:
            for described in describe.components(f"{member['distribution']}:{member['name']}"):
                if described["kind"] == kind:  # a reader and an instrument may share a name
                    yield from _component(described)


def api(package: str) -> Iterator[str]:
    """List a package's public names for mkdocstrings, which renders their docstrings."""
    module = importlib.import_module(package)
    yield f"# `{package}`"
    yield f"{module.__doc__.splitlines()[0]} Import each name from `{package}` itself."
    sections = defaultdict(list)
    for name in sorted(module.__all__):
        if package != "burnframe" or name not in FORMER_NAMES:
            sections[_section(getattr(module, name))].append(name)
    for title in sorted(sections, key=SECTIONS.index):
        yield f"## {title}"
        yield from (f"::: {package}.{name}" for name in sections[title])


def notebook(file: File) -> Iterator[str]:
    """Write a notebook's cells as Markdown, with a link to the file under its title."""
    link = f"[Download this notebook]({Path(file.src_uri).name}) to run it in Jupyter."
    for number, cell in enumerate(json.loads(file.content_string)["cells"]):
        text = "".join(cell["source"])
        yield text if cell["cell_type"] == "markdown" else f"```python\n{text}\n```"
        if number == 0:
            yield link


def recipes() -> Iterator[str]:
    yield "# Built-in recipes"
    for listed in describe.recipes():
        yield f"## `{listed['name']}`"
        yield f"{listed['description']}. In `{listed['distribution']}`."
        text = describe.recipe(listed["name"])["file"].read_text(encoding="utf-8")
        yield f"```toml\n{text}```"


def schema_keys(schema: Data) -> Iterator[str]:
    yield "# Recipe schema"
    yield (
        "[recipe.schema.json](recipe.schema.json) has these keys, and the ports and options of "
        "each [component](components.md). `burnframe schema` prints it with your own plugins'."
    )
    definitions = schema["$defs"]
    for title, model in {
        "The file": schema,
        "`inputs.NAME`": definitions["InputSpec"],
        "`steps.NAME`": definitions["StepSpec"],
    }.items():
        yield f"## {title}"
        yield model["description"]
        yield _table(
            ("Key", "Type", "Required", "Meaning"),
            (
                (
                    f"`{name}`",
                    _schema_type(key),
                    "yes" if name in model.get("required", ()) else "",
                    key.get("description", ""),
                )
                for name, key in model["properties"].items()
            ),
        )


def _component(described: Data) -> Iterator[str]:
    yield f"### `{described['name']}`"
    yield described["help"]
    facts = [f"In `{described['distribution']}`."]
    if ports := described.get("ports"):
        facts.append(f"Ports: {', '.join(_port(name, port) for name, port in ports.items())}.")
    if parts := described.get("parts"):
        facts.append(f"Parts: {', '.join(f'`{name}` ({kind})' for name, kind in parts.items())}.")
    if channels := described.get("channels"):
        facts.append(f"Bands: {', '.join(channel['name'] for channel in channels)}.")
    yield " ".join(facts)
    if options := described["options"]:
        yield _table(
            ("Option", "Type", "Default", "Meaning"),
            (
                (f"`{name}`", html.escape(option["type"]), _default(option), option["help"])
                for name, option in options.items()
            ),
        )


def _section(value: Any) -> str:
    if inspect.isclass(value):
        return "Components" if issubclass(value, burnframe.Component) else "Classes"
    return "Functions" if inspect.isroutine(value) else "Constants and types"


def _port(name: str, port: Data) -> str:
    optional = "" if port["required"] else "optional "
    return f"`{name}` ({optional}{'list of ' if port['list'] else ''}{port['type']})"


def _default(option: Data) -> str:
    if option["required"]:
        return "required"
    return "" if option["default"] is None else html.escape(json.dumps(option["default"]))


def _schema_type(key: Data) -> str:
    if "anyOf" in key:
        return " or ".join(dict.fromkeys(map(_schema_type, key["anyOf"])))
    if choices := key.get("enum") or ("const" in key and [key["const"]]):
        return ", ".join(f"`{choice}`" for choice in choices)
    return {"object": "table", "array": "list"}.get(key.get("type", ""), key.get("type", "any"))


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    cells = ([" ".join(cell.split()).replace("|", "&#124;") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
