"""Generate the manual's reference from the installed code, while MkDocs builds."""

import html
import inspect
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import burnframe
from burnframe.cli.app import app
from burnframe.recipes import describe
from burnframe.recipes.schema import recipe_schema

Data = dict[str, Any]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    schema = recipe_schema()
    pages = {
        "commands.md": commands(),
        "components.md": components(),
        "python.md": python(),
        "recipes.md": recipes(),
        "schema.md": schema_keys(schema),
        "recipe.schema.json": [json.dumps(schema, indent=2)],
    }
    for name, paragraphs in pages.items():
        files.append(File.generated(config, f"reference/{name}", content="\n\n".join(paragraphs)))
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


def python() -> Iterator[str]:
    yield "# Python"
    yield "These are the public names of `burnframe`. Each sibling's are its components."
    values = {name: getattr(burnframe, name) for name in burnframe.__all__}
    own = {n: v for n, v in values.items() if getattr(v, "__module__", "").startswith("burnframe.")}
    yield f"Constants and array types: {', '.join(f'`{n}`' for n in values if n not in own)}."
    for name, value in own.items():
        yield f"## `{name}`"
        if inspect.isfunction(value):
            yield f"`{name}{_parameters(value)}`"
        yield f"```text\n{inspect.getdoc(value)}\n```"
        if members := list(_members(value)):
            yield _table(("Member", "Does"), members)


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


def _members(value: Any) -> Iterator[tuple[str, str]]:
    owners = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("burnframe.")]
    names = dict.fromkeys(name for c in owners for name in vars(c))
    for name in (n for n in names if n == "__call__" or not n.startswith(("_", "model_"))):
        member = getattr(value, name, None)
        if isinstance(member, property) or inspect.isroutine(member):
            call = "" if isinstance(member, property) else _parameters(member)
            yield f"`{name}{call}`", (member.__doc__ or "").split("\n\n")[0]


def _parameters(function: Any) -> str:
    """Spell a signature without its annotations."""
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return re.sub(r"\(self(, )?(/(, )?)?", "(", str(inspect.Signature(bare)))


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
